package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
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
				if err == nil && *format != output.JSON {
					report.write(contractFacts(c, plan, b.Market.Date))
				}
				return badInput(err)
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

func spell(x float64) string   { return strconv.FormatFloat(x, 'g', 10, 64) }
func percent(x float64) string { return spell(100*x) + "%" }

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
	add("market", "rate", spellCurve(m.Rate))
	for _, a := range m.Assets {
		add("assets", a.Name, "spot "+spell(a.Spot), "vol "+spellVol(a.Vol), "dividend "+spellCurve(a.Dividend))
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

func spellCurve(c market.Curve) string {
	if len(c.Times) == 0 {
		return percent(c.Integral(1))
	}
	points := make([]string, len(c.Times))
	for i, t := range c.Times {
		points[i] = fmt.Sprintf("%s to %.6gy", percent(c.Values[i]), t)
	}
	return "(" + strings.Join(points, "; ") + ")"
}

func spellVol(v market.Vol) string {
	switch {
	case v.CEV != nil:
		return fmt.Sprintf("CEV %s at %s with beta %s", percent(v.CEV.Level), spell(v.CEV.At), spell(v.CEV.Beta))
	case v.Local != nil:
		all := slices.Concat(v.Local.Values...)
		return fmt.Sprintf("local %s to %s on %d times by %d spots", percent(slices.Min(all)), percent(slices.Max(all)), len(v.Local.Times), len(v.Local.Spots))
	}
	return spellCurve(v.Implied)
}

func contractFacts(c *contract.Contract, plan *payoff.Plan, now time.Time) (facts []fact) {
	of := "contract " + c.ID
	add := func(key string, values ...string) {
		if len(values) > 0 {
			facts = append(facts, fact{of, key, values})
		}
	}
	when := func(t contract.Time) string {
		if t.Date.IsZero() {
			return fmt.Sprintf("%.6gy", t.Years)
		}
		return t.String()
	}
	if c.Type == contract.Formula {
		add("payoff", strings.Join(strings.Fields(c.Payoff), " "))
	} else {
		add("type", fmt.Sprint(c.Type, " on ", cmp.Or(c.Underlying, contract.Basket)))
	}
	if c.Assets != nil {
		add("assets", c.Assets...)
	} else {
		add("assets", plan.Names...)
	}
	add("initial", spellAll(c.Initial, spell)...)
	switch {
	case c.Weights != nil || c.Type == contract.Formula:
		add("weights", spellAll(c.Weights, spell)...)
	case len(plan.Names) > 1 && c.Underlying != contract.WorstOf && c.Underlying != contract.BestOf:
		add("weights", fmt.Sprintf("1/%d each", len(plan.Names)))
	}
	if c.Type != contract.Formula && (c.Type != contract.Autocall || c.Barrier != nil) {
		add("strike", spell(c.Strike))
	}
	if c.Maturity.Date.IsZero() {
		add("maturity", when(c.Maturity))
	} else {
		add("maturity", fmt.Sprintf("%v (%.6gy)", c.Maturity, c.Maturity.From(now)))
	}
	if c.Notional != nil {
		add("notional", spell(*c.Notional))
	}
	add("averaging", spellAll(c.Averaging, when)...)
	add("exercise", spellAll(c.Exercise, when)...)
	add("observations", spellAll(c.Observations, when)...)
	add("trigger", spellAll(c.Trigger, spell)...)
	if c.Coupon != 0 {
		memory := map[bool]string{true: "with", false: "without"}[c.Memory]
		add("coupon", fmt.Sprintf("%s at or above %s, %s memory", spell(c.Coupon), spell(c.CouponBarrier), memory))
	}
	if b := c.Barrier; b != nil {
		add("barrier", fmt.Sprint(b.Kind, " at ", spell(b.Level)))
		if b.Times == nil {
			add("watched", "at maturity")
		}
		add("watched", spellAll(b.Times, when)...)
	}
	switch {
	case plan.Over():
		add("state", "settled")
	case plan.Start.State[payoff.Knocked] > 0:
		add("state", "knocked in")
	}
	return facts
}
