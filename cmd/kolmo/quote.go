package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/risk"
)

// quoteCommand holds the flags of kolmo quote.
type quoteCommand struct {
	book    bookFlags
	options cv.Options
	term    string
	price   string
	format  *output.Format
}

func newQuoteCommand() *cobra.Command {
	q := quoteCommand{}
	cmd := &cobra.Command{
		Use:   "quote BOOK --for NAME --price P",
		Short: "Find the coupon, strike or level that gives a price",
		Long: `Find the value of one term that gives each contract a price, with its standard error.

The term is coupon, strike, trigger, coupon_barrier or barrier, or for type events
one of its params. A list of coupons keeps its proportions and a list of levels its
steps, and VALUE is then the first. --tol, --paths and --time are those of the price.`,
		Example: `  kolmo quote book.yaml --contract note --for coupon --price 98.5
  kolmo quote book.yaml --for barrier --price 100 --tol 0.005 --format json`,
		Args: oneBook,
		RunE: q.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&q.term, "for", "", "solve for the term `NAME`")
	flags.StringVar(&q.price, "price", "", "the price `P` of one contract, in its currency")
	// These fail only for a flag that is missing.
	_, _ = cmd.MarkFlagRequired("for"), cmd.MarkFlagRequired("price")
	completeFlag(cmd, "for", cobra.FixedCompletions([]string{"coupon", "strike", "trigger", "coupon_barrier", "barrier"}, cobra.ShellCompDirectiveNoFileComp))
	simulationFlags(cmd, &q.options, "the price")
	q.format = formatFlag(cmd)
	q.book.add(cmd)
	return cmd
}

// A termRow is one line of kolmo quote.
type termRow struct {
	Contract string `json:"contract"`
	For      string `json:"for"`
	// The numbers are nil if there is an Error.
	Value    *float64 `json:"value,omitempty"`
	StdErr   *float64 `json:"stderr,omitempty"`
	Slope    *float64 `json:"slope,omitempty"`
	StepBias float64  `json:"step_bias,omitempty"`
	// Values has nil for a date with no level.
	Values  []*float64 `json:"values,omitempty"`
	Warning string     `json:"warning,omitempty"`
	Error   string     `json:"error,omitempty"`
}

func (q *quoteCommand) run(cmd *cobra.Command, args []string) error {
	price, err := strconv.ParseFloat(q.price, 64)
	if err != nil || !scalar.Finite(price) {
		return badInputf("--price %q: want the price of one contract in its currency, such as 98.5", q.price)
	}
	q.book.inEstimates = true
	b, err := q.book.load(cmd, args[0])
	if err != nil {
		return err
	}
	var failed error // the first in writing
	out := output.NewWriter(cmd.OutOrStdout(), *q.format, termColumns())
	write := func(row termRow) {
		if row.Warning != "" && *q.format == output.Table {
			notef(cmd, "warning: %s: %s", row.Contract, row.Warning)
		}
		if row.Error == "" || *q.format != output.Table {
			failed = cmp.Or(failed, out.Write(row))
		}
	}
	for _, bad := range b.Invalid {
		write(termRow{Contract: bad.ID, For: q.term, Error: bad.Err.Error()})
	}
	bar := startProgress(cmd, len(b.Contracts))
	err = eachContract(cmd, b, func(c *contract.Contract) error {
		bar.update(0, fmt.Sprintf("%s: solving for %s", c.ID, q.term))
		answer, err := risk.Quote(cmd.Context(), b.Market, c, q.term, price, q.options)
		row := termRow{Contract: c.ID, For: q.term, Warning: fault.Sentences(b.Warnings.For(c), answer.Warning)}
		switch {
		case cmd.Context().Err() != nil:
			return err
		case err != nil:
			row.Error = err.Error()
		default:
			row.take(answer)
		}
		bar.next(func() { write(row) })
		return err
	})
	bar.stop()
	return errors.Join(err, failed, out.Flush())
}

func (r *termRow) take(answer risk.Quotation) {
	r.Value, r.StdErr, r.Slope, r.StepBias = &answer.Value, &answer.StdErr, &answer.Slope, answer.StepBias
	r.Values = make([]*float64, len(answer.Values))
	for i, x := range answer.Values {
		if !math.IsInf(x, 0) {
			r.Values[i] = &x
		}
	}
}

// list writes the row's values as a book would.
func (r termRow) list(spell func(float64) string) output.Cell {
	words := make([]string, len(r.Values))
	for i, x := range r.Values {
		if words[i] = "null"; x != nil {
			words[i] = spell(*x)
		}
	}
	return output.Text("[" + strings.Join(words, ", ") + "]").If(len(words) > 0)
}

func termColumns() []output.Column[termRow] {
	type cell = output.Cell
	return []output.Column[termRow]{
		{Name: "contract", Title: "CONTRACT", Cell: func(r termRow) cell { return output.Text(r.Contract) }},
		{Name: "for", Title: "TERM", Cell: func(r termRow) cell { return output.Text(r.For) }},
		{Name: "value", Title: "VALUE", Cell: func(r termRow) cell { return measuredIfSet(r.Value, r.StdErr) }},
		{Name: "stderr", Title: "STDERR", Cell: func(r termRow) cell { return measuredIfSet(r.StdErr, r.StdErr) }},
		{Name: "step_bias", Title: "STEP BIAS", Cell: func(r termRow) cell { return output.Number(r.StepBias, 2).If(r.StepBias != 0) }},
		{Name: "slope", Title: "SLOPE", Cell: func(r termRow) cell { return output.Number(*cmp.Or(r.Slope, new(0.0)), 3).If(r.Slope != nil) }},
		{Title: "VALUES", Cell: func(r termRow) cell { return r.list(func(x float64) string { return output.Round(x, *r.StdErr) }) }},
		{Name: "values", Cell: func(r termRow) cell {
			return r.list(func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) })
		}},
		{Name: "warning", Cell: func(r termRow) cell { return output.Text(r.Warning) }},
		{Name: "error", Cell: func(r termRow) cell { return output.Text(r.Error) }},
	}
}
