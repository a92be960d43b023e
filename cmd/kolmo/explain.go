package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/risk"
)

// explainCommand holds the flags of kolmo explain.
type explainCommand struct {
	book      bookFlags
	contracts []string
	options   cv.Options
	format    *output.Format
}

func newExplainCommand() *cobra.Command {
	var e explainCommand
	cmd := &cobra.Command{
		Use:   "explain OLD NEW",
		Short: "Split the change in value from one book to another",
		Long: `Split the change in each holding's value, and in the totals, from one book to a later one.

The steps are taken in this order, on common random numbers: time, spots, vols,
rates, dividends, correlation and trades. They add up to TOTAL. CASH is what was
paid meanwhile. It has left the value as part of TIME, so the profit is TOTAL + CASH.

--tol, --paths and --time hold for the price of one contract at each step.`,
		Example: `  kolmo explain monday.yaml tuesday.yaml
  kolmo explain monday.yaml tuesday.yaml --tol 0.001 --sticky strike --format csv`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 2 {
				return fmt.Errorf("want two book files, the old and the new, got %d arguments", len(args))
			}
			return nil
		},
		RunE: e.run,
	}
	cmd.Flags().SortFlags = false
	simulationFlags(cmd, &e.options, "each price")
	e.format = formatFlag(cmd)
	cmd.Flags().StringArrayVar(&e.contracts, "contract", nil, "take only the contract with this `ID`; may be repeated")
	completeFlag(cmd, "contract", completeContract)
	stickyFlag(cmd, &e.options.Sticky, "what the step of the spots leaves as it is in an implied smile")
	e.book.addReading(cmd)
	return cmd
}

// simulationFlags adds the stop rules, --method, --seed and --threads, for a command that estimates what is named.
func simulationFlags(cmd *cobra.Command, o *cv.Options, what string) {
	positiveFlag(cmd, &o.Tol, "tol", "stop when "+what+" has the standard error `E`")
	positiveFlag(cmd, &o.Paths, "paths", "stop "+what+" at `N` paths")
	positiveFlag(cmd, &o.Time, "time", "stop "+what+" after `D`, such as 500ms or 2m")
	methodFlag(cmd, &o.Method)
	cmd.Flags().Uint64Var(&o.Seed, "seed", 0, "the seed `N` of the random numbers")
	positiveFlag(cmd, &o.Threads, "threads", "cores to use (default: all)")
}

func (e *explainCommand) run(cmd *cobra.Command, args []string) error {
	e.book.now = time.Now() // two books with no date are of one moment
	var books [2]*book.Book
	for i, path := range args {
		var err error
		if books[i], err = e.book.load(cmd, path); err != nil {
			return err
		}
	}
	count, err := e.choose(books)
	if err != nil {
		return err
	}
	var failed error // the first in writing
	out := output.NewWriter(cmd.OutOrStdout(), *e.format, explanationColumns())
	bar := startProgress(cmd, count)
	bar.update(0, "explaining")
	err = risk.Explain(cmd.Context(), books[0], books[1], e.options, func(row risk.Explanation) {
		bar.next(func() {
			if row.Warning != "" && *e.format == output.Table {
				notef(cmd, "warning: %s: %s", cmp.Or(row.Contract, "total of "+row.Portfolio), row.Warning)
			}
			failed = cmp.Or(failed, out.Write(row))
		})
	})
	bar.stop()
	return errors.Join(err, failed, out.Flush())
}

// choose drops the contracts that --contract did not name, and counts the ids that are left. An id need be in only one book.
func (e *explainCommand) choose(books [2]*book.Book) (int, error) {
	kept := map[string]bool{}
	unwanted := func(id string) bool {
		if len(e.contracts) == 0 || slices.Contains(e.contracts, id) {
			kept[id] = true
		}
		return !kept[id]
	}
	for _, b := range books {
		b.Contracts = slices.DeleteFunc(b.Contracts, func(c *contract.Contract) bool { return unwanted(c.ID) })
		b.Invalid = slices.DeleteFunc(b.Invalid, func(bad book.Invalid) bool { return unwanted(bad.ID) })
	}
	for _, id := range e.contracts {
		if !kept[id] {
			return 0, badInputf("--contract %q: neither book has such a contract", id)
		}
	}
	if len(kept) == 0 {
		return 0, badInputf("neither book has any contracts")
	}
	return len(kept), nil
}

func explanationColumns() []output.Column[risk.Explanation] {
	type (
		row    = risk.Explanation
		cell   = output.Cell
		column = output.Column[row]
	)
	// A table rounds all of a row to its largest error, and shows no more than seven digits of its value.
	number := func(name, title string, get func(row) float64) column {
		return column{Name: name, Title: title, Cell: func(r row) cell {
			if r.Change == nil {
				return cell{}
			}
			precision := max(r.StdErr, r.TimeStdErr, r.SpotsStdErr, r.VolsStdErr, r.RatesStdErr, r.DividendsStdErr, r.CorrelationStdErr, r.TradesStdErr,
				1e-5*math.Abs(r.Old), 1e-5*math.Abs(r.New))
			if get(r) == 0 {
				return output.Shown(0, "0")
			}
			return output.Measured(get(r), precision)
		}}
	}
	shown := func(name string, get func(row) float64) column { return number(name, strings.ToUpper(name), get) }
	return []column{
		{Name: "contract", Cell: func(r row) cell { return output.Text(r.Contract) }},
		{Title: "CONTRACT", Cell: func(r row) cell { return output.Text(cmp.Or(r.Contract, "total of "+r.Portfolio)) }},
		{Name: "portfolio", Cell: func(r row) cell { return output.Text(r.Portfolio) }},
		{Name: "currency", Title: "CCY", Cell: func(r row) cell { return output.Text(r.Currency) }},
		number("old", "", func(r row) float64 { return r.Old }),
		number("new", "", func(r row) float64 { return r.New }),
		shown("total", func(r row) float64 { return r.Total }),
		shown("stderr", func(r row) float64 { return r.StdErr }),
		{Name: "step_bias", Title: "STEP BIAS", Cell: func(r row) cell {
			if r.Change == nil || r.StepBias == 0 {
				return cell{}
			}
			return output.Number(r.StepBias, 2)
		}},
		shown("time", func(r row) float64 { return r.Time }),
		shown("spots", func(r row) float64 { return r.Spots }),
		shown("vols", func(r row) float64 { return r.Vols }),
		shown("rates", func(r row) float64 { return r.Rates }),
		shown("dividends", func(r row) float64 { return r.Dividends }),
		shown("correlation", func(r row) float64 { return r.Correlation }),
		shown("trades", func(r row) float64 { return r.Trades }),
		shown("cash", func(r row) float64 { return r.Cash }),
		number("time_stderr", "", func(r row) float64 { return r.TimeStdErr }),
		number("spots_stderr", "", func(r row) float64 { return r.SpotsStdErr }),
		number("vols_stderr", "", func(r row) float64 { return r.VolsStdErr }),
		number("rates_stderr", "", func(r row) float64 { return r.RatesStdErr }),
		number("dividends_stderr", "", func(r row) float64 { return r.DividendsStdErr }),
		number("correlation_stderr", "", func(r row) float64 { return r.CorrelationStdErr }),
		number("trades_stderr", "", func(r row) float64 { return r.TradesStdErr }),
		{Name: "warning", Cell: func(r row) cell { return output.Text(r.Warning) }},
		{Name: "error", Cell: func(r row) cell { return output.Text(r.Error) }},
	}
}
