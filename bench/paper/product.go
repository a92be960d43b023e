package paper

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/sobol"
	"github.com/kolmo-mc/kolmo/internal/solver/imex"
)

type productRow struct {
	label
	Assets    int `json:"assets"`
	Intervals int `json:"intervals"`
	Terms     int `json:"terms"`
	// The relative L² error is taken at the inner nodes, which is the paper's
	// measure, and over the whole cube, on whose edges the price has jumps.
	AtNodes  float64 `json:"error_at_nodes"`
	OverCube float64 `json:"error_over_cube"`
}

// The product put pays (1 − Π Sᵢ)⁺, with spots counted in units of the mesh's
// centre c, so that Sᵢ = xᵢ/(1−xᵢ).
const productRho = 0.3

func productPayoff(dst *simd.Row, spots []simd.Row) {
	simd.Fill(dst, 1)
	for j := range spots {
		simd.Mul(dst, dst, &spots[j])
	}
	simd.Ramp(dst, dst, -1, 1)
}

// productPrice is the closed form: the product is lognormal.
func (s setting) productPrice(spots []float64) float64 {
	covariance := s.covariance(0, 1)
	variance := floats.Sum(covariance)
	forward := floats.Prod(spots) * math.Exp(float64(s.assets)*rate+(variance-imex.Trace(covariance))/2)
	d1 := (math.Log(forward) + variance/2) / math.Sqrt(variance)
	return (distuv.UnitNormal.CDF(math.Sqrt(variance)-d1) - forward*distuv.UnitNormal.CDF(-d1)) / growth
}

// solveProduct solves on the paper's mesh. It returns the price as a function
// of the spots, and its errors.
func (s setting) solveProduct(ctx context.Context, intervals, terms int) (func([]float64) float64, productRow, error) {
	price, err := s.solve(ctx, 1, productPayoff, imex.Options{Intervals: intervals, Steps: 100, Rank: terms, Uniform: true})
	if err != nil {
		return nil, productRow{}, err
	}
	n := float64(intervals)
	return price, productRow{
		Assets: s.assets, Intervals: intervals, Terms: terms,
		AtNodes:  s.productError(price, func(u float64) float64 { return math.Ceil(u*(n-1)) / n }),
		OverCube: s.productError(price, func(u float64) float64 { return u }),
	}, nil
}

// productError returns the relative L² error of price over Sobol points, each
// of whose uniform coordinates place turns into an x.
func (s setting) productError(price func([]float64) float64, place func(float64) float64) float64 {
	const blocks, seed = 512, 99
	points, uniforms, spots := sobol.New(s.assets, seed, 0), simd.Rows(s.assets), s.each(0)
	var missed, total float64
	for b := range uint64(blocks) {
		points.Uniforms(uniforms, b)
		for lane := range simd.Lanes {
			for j := range spots {
				x := place(uniforms[j][lane])
				spots[j] = x / (1 - x)
			}
			exact := s.productPrice(spots)
			miss := price(spots) - exact
			missed, total = missed+miss*miss, total+exact*exact
		}
	}
	return math.Sqrt(missed / total)
}

func product(ctx context.Context, r *report) error {
	const fine, coarse = 30, 10
	r.working("%s", assets(2))
	two := setting{2, productRho}
	price, row, err := two.solveProduct(ctx, fine, fine)
	if err != nil {
		return err
	}
	show := tableOf(r, productColumns())
	row.label = r.label()
	show(row)
	exact, ours := plot.Series{Name: "closed form"}, plot.Series{Name: "imex", Style: plot.Points}
	for i := 1; i < 4*fine; i++ {
		x := float64(i) / (4 * fine)
		spots := two.each(x / (1 - x))
		exact.X, exact.Y = append(exact.X, x), append(exact.Y, two.productPrice(spots))
		if i%4 == 0 {
			ours.X, ours.Y = append(ours.X, x), append(ours.Y, price(spots))
		}
	}
	convergence := plot.Chart{
		Title: "Convergence, Δx = 0.1",
		X:     plot.Axis{Label: "terms", Log: true}, Y: plot.Axis{Label: "relative L² error at the nodes", Log: true},
	}
	for _, d := range []int{2, 3, 4, 5, 6, 8, 10}[:r.size(5, 7)] {
		series := plot.Series{Name: assets(d), Style: plot.LinePoints}
		for _, terms := range []int{1, 2, 4, 8, 16, 32, 64}[:r.size(6, 7)] {
			r.working("%s, %d terms", assets(d), terms)
			if _, row, err = (setting{d, productRho}).solveProduct(ctx, coarse, terms); err != nil {
				return err
			}
			series.X, series.Y = append(series.X, float64(terms)), append(series.Y, row.AtNodes)
		}
		row.label, convergence.Series = r.label(), append(convergence.Series, series)
		show(row)
	}
	r.charts = append(r.charts, plot.Chart{
		Title: "2 assets, Δx = 1/30, on the diagonal",
		X:     plot.Axis{Label: "x = S / (S + c)"}, Y: plot.Axis{Label: "price"},
		Series: []plot.Series{exact, ours},
	}, convergence)
	return nil
}

func productColumns() []output.Column[productRow] {
	return []output.Column[productRow]{
		column("assets", "ASSETS", func(p productRow) output.Cell { return output.Count(p.Assets) }),
		column("intervals", "1/Δx", func(p productRow) output.Cell { return output.Count(p.Intervals) }),
		column("terms", "TERMS", func(p productRow) output.Cell { return output.Count(p.Terms) }),
		column("error_at_nodes", "L² ERROR AT NODES", func(p productRow) output.Cell { return percent(p.AtNodes) }),
		column("error_over_cube", "OVER THE CUBE", func(p productRow) output.Cell { return percent(p.OverCube) }),
	}
}
