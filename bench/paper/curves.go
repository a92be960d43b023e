package paper

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/imex"
)

type curvesRow struct {
	label
	// Basket is the sum of the four spots, which are equal.
	Basket    float64 `json:"basket"`
	Coarse    float64 `json:"dx_0.2"`
	Fine      float64 `json:"dx_0.1"`
	Default   float64 `json:"default_mesh"`
	Simulated float64 `json:"simulated"`
}

// curves prices a put on the sum of four assets, for which the paper's centre
// K/d is at the money.
func curves(ctx context.Context, r *report) error {
	s := setting{4, 0.3}
	d, ones := float64(s.assets), s.each(1)
	payoff := func(dst *simd.Row, spots []simd.Row) {
		simd.Combine(dst, ones, spots)
		simd.Ramp(dst, dst, -1, strike)
	}
	chart := plot.Chart{Title: "Put on 4 assets at equal spots", X: plot.Axis{Label: "basket"}, Y: plot.Axis{Label: "price"}}
	var prices []func(basket float64) float64
	for _, mesh := range []struct {
		name string
		imex.Options
	}{
		{"Δx = 0.2", imex.Options{Intervals: 5, Uniform: true}},
		{"Δx = 0.1", imex.Options{Intervals: 10, Uniform: true}},
		{"default mesh", imex.Options{}},
	} {
		r.working("%s", mesh.name)
		price, err := s.solve(ctx, strike/d, payoff, mesh.Options)
		if err != nil {
			return err
		}
		along := func(basket float64) float64 { return price(s.each(basket / d)) }
		series := plot.Series{Name: mesh.name, X: floats.Span(make([]float64, 161), 0.4*strike, 2*strike)}
		for _, basket := range series.X {
			series.Y = append(series.Y, along(basket))
		}
		prices, chart.Series = append(prices, along), append(chart.Series, series)
	}
	show := tableOf(r, curvesColumns())
	simulated := plot.Series{Name: "simulation", Style: plot.Points, Colour: 7}
	for _, basket := range []float64{50, 70, 85, 100, 115, 130, 160} {
		// A put on the mean of four spots at the basket's level is the same put.
		e, err := s.price(ctx, basket, cv.Options{Method: cv.PDE, Paths: 1 << 20})
		if err != nil {
			return err
		}
		show(curvesRow{r.label(), basket, prices[0](basket), prices[1](basket), prices[2](basket), e.Price})
		simulated.X, simulated.Y = append(simulated.X, basket), append(simulated.Y, e.Price)
	}
	chart.Series = append(chart.Series, simulated)
	r.charts = append(r.charts, chart)
	return nil
}

func curvesColumns() []output.Column[curvesRow] {
	return []output.Column[curvesRow]{
		column("basket", "BASKET", func(c curvesRow) output.Cell { return output.Number(c.Basket, 3) }),
		column("dx_0.2", "Δx = 0.2", func(c curvesRow) output.Cell { return money(c.Coarse) }),
		column("dx_0.1", "Δx = 0.1", func(c curvesRow) output.Cell { return money(c.Fine) }),
		column("default_mesh", "DEFAULT MESH", func(c curvesRow) output.Cell { return money(c.Default) }),
		column("simulated", "SIMULATED", func(c curvesRow) output.Cell { return money(c.Simulated) }),
	}
}
