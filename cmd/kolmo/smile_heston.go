package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/market"
)

// hestonNumbers are the five numbers of an asset's model, as given or fitted, under their keys in a book.
type hestonNumbers struct {
	V0    float64 `json:"v0"`
	Kappa float64 `json:"kappa"`
	Theta float64 `json:"theta"`
	Xi    float64 `json:"xi"`
	Rho   float64 `json:"rho"`
}

// addHeston gives a quote's row the five numbers and the leverage, if its model has them.
func (r *smileRow) addHeston(fit *market.SmileFit, q market.FittedQuote) {
	if h := fit.Heston; h != nil {
		r.Heston = &hestonNumbers{h.V0, h.Kappa, h.Theta, h.Xi, h.Rho}
	}
	if fit.Leverage != nil {
		r.Leverage = new(market.Vol{Local: fit.Leverage}.At(q.Years, q.Strike))
	}
}

// hestonColumns returns the further columns of kolmo smile, if any of the assets has a Heston model.
// A table has the five numbers above it, and so only the leverage here.
func hestonColumns(m *market.Market, assets []int) []output.Column[smileRow] {
	if !slices.ContainsFunc(assets, func(i int) bool { return m.FitSmile(i).Heston != nil }) {
		return nil
	}
	columns := []output.Column[smileRow]{{Name: "leverage", Title: "LEVERAGE", Cell: func(r smileRow) output.Cell {
		if r.Leverage == nil {
			return output.Cell{}
		}
		return output.Shown(*r.Leverage, fmt.Sprintf("%.3f", *r.Leverage))
	}}}
	for n, name := range []string{"v0", "kappa", "theta", "xi", "rho"} {
		columns = append(columns, output.Column[smileRow]{Name: name, Cell: func(r smileRow) output.Cell {
			if h := r.Heston; h != nil {
				return output.Number([]float64{h.V0, h.Kappa, h.Theta, h.Xi, h.Rho}[n], 6)
			}
			return output.Cell{}
		}})
	}
	return columns
}

// writeHestons writes the five numbers of each asset that has them, as a book would give them, and how well its model fits.
func writeHestons(w io.Writer, m *market.Market, assets []int) error {
	for _, i := range assets {
		fit := m.FitSmile(i)
		h := fit.Heston
		if h == nil {
			continue
		}
		how := "as given"
		if hestonFitOf(m, i) != market.HestonGiven {
			how = "fitted"
		}
		if fit.Leverage != nil {
			how += ", with a leverage"
		}
		var sum, largest, count float64
		for _, q := range fit.Quotes {
			if move := math.Abs(q.Model - q.Vol); q.Model > 0 {
				sum, largest, count = sum+move, max(largest, move), count+1
			}
		}
		_, err := fmt.Fprintf(w, "%s: heston: {v0: %.5g, kappa: %.5g, theta: %.5g, xi: %.5g, rho: %.5g}, %s\nIts vols are %.1f bp from the quotes on average, and %.1f bp at most.\n\n",
			output.Safe(m.Assets[i].Name), h.V0, h.Kappa, h.Theta, h.Xi, h.Rho, how, 1e4*sum/max(count, 1), 1e4*largest)
		if err != nil {
			return err
		}
	}
	return nil
}
