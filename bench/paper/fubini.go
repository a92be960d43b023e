package paper

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/bench/paper/internal/gridfit"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
)

type fubiniRow struct {
	label
	Method string  `json:"method"`
	Terms  int     `json:"terms,omitempty"`
	Paths  int64   `json:"paths,omitempty"`
	Price  float64 `json:"price"`
	Low    float64 `json:"low,omitempty"`
	High   float64 `json:"high,omitempty"`
}

var sevenAssets = setting{7, 0.1}

// fubiniPrices returns the put's price after each number of terms.
func (s setting) fubiniPrices(ctx context.Context, terms int) ([]float64, error) {
	const size = 9 // a node for each standard deviation
	return gridfit.Integral{
		Forwards:   s.each(strike * growth),
		Covariance: mat.NewSymDense(s.assets, s.covariance(0, 1)),
		Payoff:     func(spots []float64) float64 { return max(strike-stat.Mean(spots, nil), 0) / growth },
	}.Fubini(ctx, size, terms, 1)
}

func fubini(ctx context.Context, r *report) error {
	most := r.size(100, 400)
	r.working("%d terms", most)
	prices, err := sevenAssets.fubiniPrices(ctx, most)
	if err != nil {
		return err
	}
	show := tableOf(r, fubiniColumns())
	for _, n := range []int{1, 3, 10, 30, 100, 400} {
		if n <= len(prices) {
			show(fubiniRow{label: r.label(), Method: "fubini", Terms: n, Price: prices[n-1]})
		}
	}
	chart := plot.Chart{
		Title: fmt.Sprintf("Put on %s, ρ = %g, and 95%% bands of simulations", assets(sevenAssets.assets), sevenAssets.rho),
		X:     plot.Axis{Label: "terms"}, Y: plot.Axis{Label: "price"},
		Series: []plot.Series{counted("Fubini", prices)},
	}
	simulated := func(e cv.Estimate) fubiniRow {
		return fubiniRow{label: r.label(), Method: string(e.Method), Paths: e.Paths, Price: e.Price, Low: e.Low, High: e.High}
	}
	for _, paths := range []int64{1e4, 1e5, 1e6} {
		e, err := sevenAssets.price(ctx, strike, cv.Options{Method: cv.Plain, Paths: paths})
		if err != nil {
			return err
		}
		show(simulated(e))
		chart.Bands = append(chart.Bands, plot.Band{
			Name: output.Grouped(paths) + " paths",
			X:    []float64{0, float64(len(prices))}, Low: []float64{e.Low, e.Low}, High: []float64{e.High, e.High},
		})
	}
	// The control variate leaves next to no error, and so gives the true price.
	e, err := sevenAssets.price(ctx, strike, cv.Options{Method: cv.PDE, Paths: 1e7})
	if err != nil {
		return err
	}
	show(simulated(e))
	r.charts = append(r.charts, chart)
	return nil
}

func fubiniColumns() []output.Column[fubiniRow] {
	return []output.Column[fubiniRow]{
		column("method", "METHOD", func(f fubiniRow) output.Cell { return output.Text(f.Method) }),
		column("terms", "TERMS", func(f fubiniRow) output.Cell { return output.Count(f.Terms).If(f.Terms > 0) }),
		column("paths", "PATHS", func(f fubiniRow) output.Cell { return output.Count(f.Paths).If(f.Paths > 0) }),
		column("price", "PRICE", func(f fubiniRow) output.Cell { return money(f.Price) }),
		column("low", "LOW", func(f fubiniRow) output.Cell { return money(f.Low).If(f.Paths > 0) }),
		column("high", "HIGH", func(f fubiniRow) output.Cell { return money(f.High).If(f.Paths > 0) }),
	}
}

func money(x float64) output.Cell { return output.Shown(x, fmt.Sprintf("%.3f", x)) }
