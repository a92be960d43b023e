package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/risk"
)

// A ladderAxis is one of the lists of moves that a ladder was given.
type ladderAxis struct {
	label string
	moves int
	// place gives a cell's place along the axis, and name says that in a legend.
	place func(estimate.Cell) float64
	name  func(estimate.Cell) string
}

// ladderAxes returns those of a ladder. The first is the one to draw along: the spots, unless they make only one move.
func ladderAxes(l risk.Ladder) []ladderAxis {
	type cell = estimate.Cell
	which := "s"
	if len(l.Assets) == 1 {
		which = " of " + l.Assets[0]
	} else if len(l.Assets) > 1 {
		which = "s of " + strings.Join(l.Assets, ", ")
	}
	axes := slices.DeleteFunc([]ladderAxis{
		{"Move in the spot" + which + " (%)", len(l.Spots), func(c cell) float64 { return 100 * c.Spot }, func(c cell) string { return "spots " + signedPercent(c.Spot) }},
		{"Move in the vol" + which + " (points)", len(l.Vols), func(c cell) float64 { return 100 * c.Vol }, func(c cell) string { return "vols " + signedPercent(c.Vol) }},
		{"Days from now", len(l.Days), func(c cell) float64 { return c.Days }, func(c cell) string { return fmt.Sprint("day ", c.Days) }},
	}, func(a ladderAxis) bool { return a.moves == 0 })
	slices.SortStableFunc(axes, func(a, b ladderAxis) int { return min(b.moves, 2) - min(a.moves, 2) })
	return axes
}

// ladderCharts draws the change in the whole book, and then in each portfolio.
func ladderCharts(totals []risk.Total, axes []ladderAxis) []plot.Chart {
	const mostCharts = 12
	whole, parts := totals[len(totals)-1], totals[:len(totals)-1]
	charts := []plot.Chart{ladderChart("The whole book", whole, axes)}
	if len(parts) >= mostCharts {
		charts[0].Title += fmt.Sprintf(", and the first %d of its %d portfolios", mostCharts-1, len(parts))
	}
	for _, t := range parts[:min(len(parts), mostCharts-1)] {
		charts = append(charts, ladderChart(t.Portfolio, t, axes))
	}
	return charts
}

// ladderChart has a line along the first axis for each combination of the others. A cell that
// lacks a contract which today's total has would mislead, and is left out.
func ladderChart(title string, t risk.Total, axes []ladderAxis) plot.Chart {
	if len(t.Failures) > 0 {
		title += fmt.Sprintf(" (%d of %d contracts in error)", len(t.Failures), t.Contracts)
	}
	chart := plot.Chart{Title: title, X: plot.Axis{Label: axes[0].label}, Y: plot.Axis{Label: "Change in value"}}
	if t.Currency != "" {
		chart.Y.Label += " (" + t.Currency + ")"
	}
	cells := slices.SortedStableFunc(slices.Values(t.Ladder), func(a, b estimate.Cell) int { return cmp.Compare(axes[0].place(a), axes[0].place(b)) })
	lines := map[string]int{}
	for _, c := range cells {
		var words []string
		for _, axis := range axes[1:] {
			words = append(words, axis.name(c))
		}
		name := strings.Join(words, ", ")
		if _, ok := lines[name]; !ok {
			lines[name], chart.Series = len(chart.Series), append(chart.Series, plot.Series{Name: name, Style: plot.LinePoints})
		}
		if c.Errors > t.Errors {
			c.Change = math.NaN()
		}
		s := &chart.Series[lines[name]]
		s.X, s.Y = append(s.X, axes[0].place(c)), append(s.Y, c.Change)
	}
	return chart
}
