package paper

import (
	"context"
	"fmt"

	"github.com/kolmo-mc/kolmo/bench/paper/internal/gridfit"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// Table 1 of the paper, for 1 to 8 assets.
var paperTerms = []int{1, 2, 10, 22, 101, 228, 1077, 3974}

const nodes, tolerance = 11, 1e-5

type termsRow struct {
	label
	Strike     float64 `json:"strike"`
	Assets     int     `json:"assets"`
	Paper      int     `json:"paper_terms,omitempty"`
	Pure       int     `json:"pure_terms"`
	PureError  float64 `json:"pure_error"`
	Refit      int     `json:"refit_terms"`
	RefitError float64 `json:"refit_error"`
}

func terms(ctx context.Context, r *report) error {
	show := tableOf(r, termsColumns())
	for _, k := range []float64{1, 0.5} {
		chart := func(variant string) plot.Chart {
			return plot.Chart{
				Title: fmt.Sprintf("K = %g, %s", k, variant),
				X:     plot.Axis{Label: "terms", Log: true}, Y: plot.Axis{Label: "relative error", Log: true},
			}
		}
		pure, refit := chart("pure greedy"), chart("earlier terms refitted")
		for d := 1; d <= len(paperTerms); d++ {
			r.working("K = %g, %s", k, assets(d))
			put := gridfit.NewRidge(d, nodes, func(mean float64) float64 { return max(k-mean, 0) })
			fit := func(c *plot.Chart, variant gridfit.Variant, most int) (int, float64, error) {
				f, result, err := gridfit.Fit(ctx, put, variant, tensor.Limits{Rank: most, Tolerance: tolerance}, 1)
				if err != nil {
					return 0, 0, err
				}
				if d > 1 {
					history := result.History[1:]
					for i, e := range history {
						history[i] = max(e, tolerance/10) // an exact fit has no place on a log axis
					}
					c.Series = append(c.Series, counted(assets(d), history))
				}
				return f.Rank, result.Error, nil
			}
			row := termsRow{label: r.label(), Strike: k, Assets: d}
			var err error
			if row.Pure, row.PureError, err = fit(&pure, gridfit.Pure, r.size(1500, 4000)); err != nil {
				return err
			}
			if row.Refit, row.RefitError, err = fit(&refit, gridfit.Refit, r.size(60, 150)); err != nil {
				return err
			}
			if k == 1 {
				row.Paper = paperTerms[d-1]
			}
			show(row)
		}
		r.charts = append(r.charts, pure, refit)
	}
	return nil
}

func termsColumns() []output.Column[termsRow] {
	needed := func(terms int, left float64) output.Cell {
		if left > tolerance {
			return output.Shown(float64(terms), "> "+output.Grouped(int64(terms)))
		}
		return output.Count(terms)
	}
	return []output.Column[termsRow]{
		column("strike", "K", func(t termsRow) output.Cell { return output.Number(t.Strike, 2) }),
		column("assets", "ASSETS", func(t termsRow) output.Cell { return output.Count(t.Assets) }),
		column("paper_terms", "PAPER", func(t termsRow) output.Cell { return output.Count(t.Paper).If(t.Paper > 0) }),
		column("pure_terms", "PURE", func(t termsRow) output.Cell { return needed(t.Pure, t.PureError) }),
		column("pure_error", "ERROR", func(t termsRow) output.Cell { return small(t.PureError) }),
		column("refit_terms", "REFITTED", func(t termsRow) output.Cell { return needed(t.Refit, t.RefitError) }),
		column("refit_error", "ERROR", func(t termsRow) output.Cell { return small(t.RefitError) }),
	}
}

func small(x float64) output.Cell   { return output.Shown(x, fmt.Sprintf("%.1e", x)) }
func percent(x float64) output.Cell { return output.Shown(x, fmt.Sprintf("%.2f%%", 100*x)) }
