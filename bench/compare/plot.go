package compare

import (
	"context"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/market"
)

// Plot draws, from the rows that [Run] gave for a contract, error against time, and
// variance reduction against a move of all spots with nothing solved or fitted again.
func Plot(ctx context.Context, path string, m *market.Market, c *contract.Contract, rows []Row) error {
	errors := plot.Chart{
		Title: c.ID + " (dashed: Sobol points)",
		X:     plot.Axis{Label: "seconds in simulation", Log: true}, Y: plot.Axis{Label: "standard error", Log: true},
	}
	moves := plot.Chart{
		Title: "after all spots move, with no new solve",
		X:     plot.Axis{Label: "spot move, %"}, Y: plot.Axis{Label: "variance reduction", Log: true},
	}
	for _, row := range rows {
		if row.Result == nil || row.job == nil || row.Method == cv.Auto {
			continue
		}
		series := plot.Series{X: row.times, Y: row.errors, Style: plot.Dashed, Colour: slices.Index(Methods(), row.Method) + 1}
		if row.Sampler == cv.Pseudo {
			series.Name, series.Style = string(row.Method), plot.Line
		}
		errors.Series = append(errors.Series, series)
		if row.Sampler == cv.Pseudo {
			series.Style, series.X, series.Y = plot.LinePoints, nil, nil
			for percent := -30.0; percent <= 30 && ctx.Err() == nil; percent += 5 {
				series.X, series.Y = append(series.X, percent), append(series.Y, reductionAfter(row.job, m, 1+percent/100))
			}
			moves.Series = append(moves.Series, series)
		}
	}
	if err := ctx.Err(); err != nil || errors.Series == nil {
		return err
	}
	return plot.Save(path, errors, moves)
}

// reductionAfter returns a job's variance reduction once every spot is multiplied
// by a factor, or NaN if it has none there.
func reductionAfter(job *cv.Job, m *market.Market, factor float64) float64 {
	const paths = 1 << 15
	spots := make(map[string]float64, len(m.Assets))
	for _, a := range m.Assets {
		spots[a.Name] = a.Spot * factor
	}
	m, err := m.WithSpots(spots)
	if err == nil {
		job, err = job.Reprice(m)
	}
	if err != nil || job.Batches() == 0 {
		return math.NaN()
	}
	tally := job.NewTally()
	for index := int64(0); ; index++ {
		tally.Add(job.Batch(index))
		if e := tally.Estimate(); e.Paths >= paths || e.Status == cv.StatusError {
			return e.VarianceReduction
		}
	}
}
