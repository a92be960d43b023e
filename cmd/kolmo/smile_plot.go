package main

import (
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/market"
)

// smileCharts returns an asset's Black vols and what is behind them, in a colour for each expiry.
func smileCharts(m *market.Market, asset int, rows []smileRow) []plot.Chart {
	const mostExpiries = 6 // more cannot be told apart
	name := output.Safe(m.Assets[asset].Name)
	black := plot.Chart{Title: name + ": quotes and model", X: plot.Axis{Label: "strike"}, Y: plot.Axis{Label: "Black vol, %"}}
	beside := plot.Chart{Title: name + ": local vol"}
	expiries := slices.CompactFunc(slices.Clone(rows), func(a, b smileRow) bool { return a.Expiry == b.Expiry })
	shown := min(len(expiries), mostExpiries)
	if shown < len(expiries) {
		black.Title += fmt.Sprintf(", %d of %d expiries", shown, len(expiries))
	}
	for k := range shown {
		i := k * (len(expiries) - 1) / max(shown-1, 1)
		quotes, model := plot.Series{Style: plot.Points, Colour: k + 1}, plot.Series{Name: expiries[i].Expiry, Colour: k + 1}
		own := slices.DeleteFunc(slices.Clone(rows), func(r smileRow) bool { return r.Expiry != model.Name })
		for _, r := range own {
			if quotes.X, quotes.Y = append(quotes.X, r.Strike), append(quotes.Y, 100*r.Quote); r.Model != nil {
				model.X, model.Y = append(model.X, r.Strike), append(model.Y, 100**r.Model)
			}
		}
		title, across, up, xs, ys := besideQuotes(m.FitSmile(asset), i, own)
		beside.Title, beside.X.Label, beside.Y.Label = name+": "+title, across, up
		black.Series, beside.Series = append(black.Series, model, quotes), append(beside.Series, plot.Series{Name: model.Name, Colour: k + 1, X: xs, Y: ys})
	}
	return []plot.Chart{black, beside}
}

// besideQuotes returns the title and the axis of the chart that goes beside a model's Black vols, and its curve
// for the expiry at a position. That is the local vol, the leverage, or else what the five numbers miss.
func besideQuotes(fit *market.SmileFit, expiry int, rows []smileRow) (title, across, up string, xs, ys []float64) {
	if fit.Heston != nil && fit.Leverage == nil {
		for _, r := range rows {
			if r.Move != nil {
				xs, ys = append(xs, r.Strike), append(ys, 1e4**r.Move)
			}
		}
		return "Heston less the quotes", "strike", "bp of vol", xs, ys
	}
	title, up, values, scale := "local vol up to each expiry", "local vol, %", fit.Local.Values[2*expiry], 100.0 // that row is at the expiry
	if fit.Leverage != nil {
		row, _ := slices.BinarySearch(fit.Leverage.Times, fit.Local.Times[2*expiry])
		title, up, values, scale = "leverage at each expiry", "leverage", fit.Leverage.Values[row], 1
	}
	for j, spot := range fit.Local.Spots {
		if spot >= 0.9*rows[0].Strike && spot <= 1.1*rows[len(rows)-1].Strike {
			xs, ys = append(xs, spot), append(ys, scale*values[j])
		}
	}
	return title, "spot", up, xs, ys
}
