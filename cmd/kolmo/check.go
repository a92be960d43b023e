package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

func newCheckCommand() *cobra.Command {
	var flags bookFlags
	cmd := &cobra.Command{
		Use:   "check BOOK",
		Short: "Validate a book, and show how it was understood",
		Long: `Check reads a book and its table files, reports every fault with its line, and
prints what it understood, with the defaults filled in. It prices nothing.
For events it prints the timetable: what each date reads, does and pays, and when.

The table shortens long lists, and CSV has them whole. JSON is a book that
stands on its own, with its tables written out and its schedules as lists.`,
		Example: `  kolmo check book.yaml
  kolmo check book.yaml --nearest-correlation --format json > repaired.json`,
		Args: oneBook,
	}
	flags.add(cmd)
	format := formatFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		b, err := flags.load(cmd, args[0])
		if err != nil {
			return err
		}
		report := newFactWriter(cmd.OutOrStdout(), *format)
		if *format != output.JSON {
			report.write(marketFacts(b.Market, b.Pinned, *format == output.CSV))
		}
		var faults error
		if len(b.Contracts)+len(b.Invalid) > 0 {
			faults = eachContract(cmd, b, func(c *contract.Contract) error {
				plan, err := payoff.Resolve(b.Market, c)
				if err != nil {
					return badInput(err)
				}
				agenda, warnings := plan.Agenda()
				for _, warning := range warnings {
					notef(cmd, "warning: contract %q: events: %s", c.ID, warning)
				}
				if *format != output.JSON {
					report.write(contractFacts(c, plan, b.Market.Date))
					report.write(timetableFacts(c.ID, agenda, *format == output.CSV))
				}
				return nil
			})
		}
		if *format == output.JSON {
			return errors.Join(faults, json.NewEncoder(cmd.OutOrStdout()).Encode(b))
		}
		return errors.Join(faults, report.flush())
	}
	return cmd
}

// A fact is one line of what was understood.
type fact struct {
	of, key string
	values  []string
}

// A factWriter writes facts as CSV, or else under headings for a person to read.
type factWriter struct {
	out     *bufio.Writer
	csv     *output.Writer[fact]
	heading string
}

func newFactWriter(out io.Writer, format output.Format) *factWriter {
	w := &factWriter{out: bufio.NewWriter(out)}
	if format == output.CSV {
		w.csv = output.NewWriter(w.out, format, []output.Column[fact]{
			{Name: "of", Cell: func(f fact) output.Cell { return output.Text(f.of) }},
			{Name: "key", Cell: func(f fact) output.Cell { return output.Text(f.key) }},
			{Name: "value", Cell: func(f fact) output.Cell { return output.Text(strings.Join(f.values, ", ")) }},
		})
	}
	return w
}

// write leaves any error for flush to return.
func (w *factWriter) write(facts []fact) {
	for _, f := range facts {
		if w.csv != nil {
			_ = w.csv.Write(f)
			continue
		}
		if f.of != w.heading {
			if w.heading != "" {
				fmt.Fprintln(w.out)
			}
			fmt.Fprintln(w.out, output.Safe(f.of))
			w.heading = f.of
		}
		shown := strings.Join(f.values, ", ")
		if n := len(f.values); n > longestList {
			shown = fmt.Sprintf("%s, … %s (%d in all)", strings.Join(f.values[:3], ", "), strings.Join(f.values[n-2:], ", "), n)
		}
		fmt.Fprintf(w.out, "  %-15s %s\n", output.Safe(f.key), output.Safe(shown))
	}
}

func (w *factWriter) flush() error { return w.out.Flush() }

// longestList is the number of items that the table shows in full.
const longestList = 12

func spell(x float64) string { return strconv.FormatFloat(x, 'g', 10, 64) }

func spellAll[T any](xs []T, spell func(T) string) []string {
	words := make([]string, len(xs))
	for i, x := range xs {
		words[i] = spell(x)
	}
	return words
}

func marketFacts(m *market.Market, pinned, whole bool) (facts []fact) {
	add := func(of, key string, values ...string) { facts = append(facts, fact{of, key, values}) }
	if pinned {
		add("market", "date", contract.Time{Date: m.Date}.String())
	} else {
		add("market", "date", "now")
	}
	add("market", "rate", m.Rate.Describe())
	for _, a := range m.Assets {
		values := []string{"spot " + spell(a.Spot), "vol " + a.Vol.Describe(), "dividend " + a.Dividend.Describe()}
		if len(a.Dividends) > 0 {
			values[2] += fmt.Sprintf(" and %d on dates", len(a.Dividends))
		}
		if a.Currency != "" {
			values = append(values, "in "+a.Currency)
		}
		if a.Close != nil {
			values = append(values, "closes at "+a.Close.String())
		}
		add("assets", a.Name, values...)
	}
	for _, c := range m.Currencies {
		add("currencies", c.Name, "rate "+c.Rate.Describe(), "fx "+c.FX)
	}
	for _, name := range slices.Sorted(maps.Keys(m.Funding)) {
		add("funding", name, m.Funding[name].Describe())
	}
	low, high := 1.0, -1.0
	for i, row := range m.Correlation {
		for _, rho := range row[:i] {
			low, high = min(low, rho), max(high, rho)
		}
	}
	switch {
	case spell(low) == spell(high): // a repair leaves rounding noise
		add("correlation", "every pair", spell(low))
	case len(m.Correlation) > longestList && !whole:
		add("correlation", "range", spell(low)+" to "+spell(high))
	default:
		for i, row := range m.Correlation {
			add("correlation", m.Assets[i].Name, spellAll(row, spell)...)
		}
	}
	for i, f := range m.Fixings {
		if n := len(m.Fixings); n > longestList && !whole && i >= 3 && i < n-2 {
			if i == 3 {
				add("fixings", "…", fmt.Sprint(n, " dates in all"))
			}
			continue
		}
		var spots []string
		for name, spot := range f.Spots {
			spots = append(spots, name+" "+spell(spot))
		}
		slices.Sort(spots)
		add("fixings", contract.Time{Date: f.Time}.String(), spots...)
	}
	return facts
}

func contractFacts(c *contract.Contract, plan *payoff.Plan, now time.Time) (facts []fact) {
	of := "contract " + c.ID
	add := func(key string, values ...string) { facts = append(facts, fact{of, key, values}) }
	c.Describe(now, plan.Names, add)
	switch {
	case plan.Over():
		add("state", "settled")
	case plan.Start.State[payoff.Knocked] > 0:
		add("state", "knocked in")
	}
	return facts
}
