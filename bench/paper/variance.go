package paper

import (
	"context"
	"fmt"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
)

// paperRatios holds the variance without the control over that with it, from
// the paper's Tables 2 and 3.
var paperRatios = map[setting]float64{
	{4, 0.9}: 0.1233 / 0.0012, {5, 0.9}: 0.1204 / 0.0034, {6, 0.9}: 0.1197 / 0.0078, {7, 0.9}: 0.1245 / 0.0113, {8, 0.9}: 0.1257 / 0.0254,
	{4, 0.1}: 0.1256 / 0.0023, {5, 0.1}: 0.1248 / 0.0045, {6, 0.1}: 0.1230 / 0.0096, {7, 0.1}: 0.1199 / 0.0158, {8, 0.1}: 0.1232 / 0.0296,
}

type varianceRow struct {
	label
	Rho    float64 `json:"correlation"`
	Assets int     `json:"assets"`
	Paper  float64 `json:"paper_ratio,omitempty"`
	// PaperGain is the paper's ratio at the cost of our ito path: the paper gives no times.
	PaperGain float64 `json:"paper_gain,omitempty"`
	Ito       float64 `json:"ito_ratio"`
	ItoGain   float64 `json:"ito_gain"`
	ItoSolve  float64 `json:"ito_solve_seconds"`
	PDE       float64 `json:"pde_ratio"`
	PDEGain   float64 `json:"pde_gain"`
	PDESolve  float64 `json:"pde_solve_seconds"`
}

// A trial is what a method did on the at-the-money put.
type trial struct{ ratio, pathSeconds, solveSeconds float64 }

// try runs a method on one thread, and then times one of its batches.
func (s setting) try(ctx context.Context, method cv.Method, paths int64) (trial, error) {
	job, err := s.prepare(ctx, strike, cv.Options{Method: method, Paths: paths, Threads: 1})
	if err != nil {
		return trial{}, err
	}
	e, err := job.Run(ctx)
	if err != nil {
		return trial{}, err
	}
	var batch cv.Batch
	seconds, tally := fastest(func() { batch = job.Batch(job.Batches() / 2) }), job.NewTally()
	tally.Add(batch)
	return trial{e.VarianceReduction, seconds / float64(tally.Estimate().Paths), e.SolveSeconds}, nil
}

func variance(ctx context.Context, r *report) error {
	show := tableOf(r, varianceColumns())
	for _, rho := range []float64{0.9, 0.1} {
		series := []plot.Series{{Name: "paper"}, {Name: "ito"}, {Name: "pde"}}
		for d := 4; d <= r.size(8, 10); d++ {
			r.working("%s, ρ = %g", assets(d), rho)
			s := setting{d, rho}
			plain, err := s.try(ctx, cv.Plain, 1<<22)
			if err != nil {
				return err
			}
			ito, err := s.try(ctx, cv.Ito, 1<<15)
			if err != nil {
				return err
			}
			exact, err := s.try(ctx, cv.PDE, 1<<22)
			if err != nil {
				return err
			}
			gain := func(ratio float64, t trial) float64 { return ratio * plain.pathSeconds / t.pathSeconds }
			show(varianceRow{
				r.label(), rho, d, paperRatios[s], gain(paperRatios[s], ito),
				ito.ratio, gain(ito.ratio, ito), ito.solveSeconds,
				exact.ratio, gain(exact.ratio, exact), exact.solveSeconds,
			})
			for i, ratio := range []float64{paperRatios[s], ito.ratio, exact.ratio} {
				series[i].X, series[i].Y, series[i].Style = append(series[i].X, float64(d)), append(series[i].Y, ratio), plot.LinePoints
			}
		}
		r.charts = append(r.charts, plot.Chart{
			Title: fmt.Sprintf("ρ = %g", rho), Series: series,
			X: plot.Axis{Label: "assets", Whole: true}, Y: plot.Axis{Label: "variance ratio", Log: true},
		})
	}
	return nil
}

func varianceColumns() []output.Column[varianceRow] {
	factor := func(x float64) output.Cell { return output.Factor(x).If(x > 0) }
	return []output.Column[varianceRow]{
		column("correlation", "ρ", func(v varianceRow) output.Cell { return output.Number(v.Rho, 2) }),
		column("assets", "ASSETS", func(v varianceRow) output.Cell { return output.Count(v.Assets) }),
		column("paper_ratio", "PAPER", func(v varianceRow) output.Cell { return factor(v.Paper) }),
		column("paper_gain", "GAIN", func(v varianceRow) output.Cell { return factor(v.PaperGain) }),
		column("ito_ratio", "ITO", func(v varianceRow) output.Cell { return factor(v.Ito) }),
		column("ito_gain", "GAIN", func(v varianceRow) output.Cell { return factor(v.ItoGain) }),
		column("ito_solve_seconds", "SOLVE", func(v varianceRow) output.Cell { return output.Seconds(v.ItoSolve) }),
		column("pde_ratio", "PDE", func(v varianceRow) output.Cell { return factor(v.PDE) }),
		column("pde_gain", "GAIN", func(v varianceRow) output.Cell { return factor(v.PDEGain) }),
		column("pde_solve_seconds", "SOLVE", func(v varianceRow) output.Cell { return output.Seconds(v.PDESolve) }),
	}
}
