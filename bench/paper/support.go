package paper

import (
	"context"
	"slices"

	"github.com/kolmo-mc/kolmo/bench/paper/internal/gridfit"
	"github.com/kolmo-mc/kolmo/internal/output"
)

type supportRow struct {
	label
	Strike  float64 `json:"strike"`
	Assets  int     `json:"assets"`
	Nodes   int     `json:"nodes"`
	Visited int     `json:"visited"`
	// The times are those of one integral of the Euler equations.
	GridSeconds        float64 `json:"grid_seconds"`
	WalkSeconds        float64 `json:"walk_seconds"`
	ConvolutionSeconds float64 `json:"convolution_seconds"`
}

func support(ctx context.Context, r *report) error {
	show := tableOf(r, supportColumns())
	for d := 5; d <= r.size(5, 6); d++ {
		for _, k := range []float64{1, 0.5, 0.4, 0.3} {
			r.working("K = %g, %s", k, assets(d))
			if err := ctx.Err(); err != nil {
				return err
			}
			put := func(mean float64) float64 { return max(k-mean, 0) }
			atNode := func(node []int) float64 {
				var sum int
				for _, i := range node {
					sum += i
				}
				return put(float64(sum) / float64(d*(nodes-1)))
			}
			all := gridfit.Walk(d, nodes, func([]int) bool { return true }, atNode)
			walk := gridfit.Walk(d, nodes, func(node []int) bool { return atNode(node) > 0 }, atNode)
			show(supportRow{
				r.label(), k, d, all.Nodes(), walk.Nodes(),
				timeIntegral(all), timeIntegral(walk), timeIntegral(gridfit.NewRidge(d, nodes, put)),
			})
		}
	}
	return nil
}

func supportColumns() []output.Column[supportRow] {
	return []output.Column[supportRow]{
		column("assets", "ASSETS", func(s supportRow) output.Cell { return output.Count(s.Assets) }),
		column("strike", "K", func(s supportRow) output.Cell { return output.Number(s.Strike, 2) }),
		column("nodes", "NODES", func(s supportRow) output.Cell { return output.Count(s.Nodes) }),
		column("visited", "VISITED", func(s supportRow) output.Cell { return output.Count(s.Visited) }),
		column("grid_seconds", "FULL GRID", func(s supportRow) output.Cell { return output.Seconds(s.GridSeconds) }),
		column("walk_seconds", "WALK", func(s supportRow) output.Cell { return output.Seconds(s.WalkSeconds) }),
		column("", "SAVED", func(s supportRow) output.Cell { return percent(1 - s.WalkSeconds/s.GridSeconds) }),
		column("convolution_seconds", "CONVOLUTION", func(s supportRow) output.Cell { return output.Seconds(s.ConvolutionSeconds) }),
	}
}

// timeIntegral returns the mean seconds of a contraction, over the axes.
func timeIntegral(target gridfit.Target) (seconds float64) {
	dims, size := target.Shape()
	vectors, dst := slices.Repeat([][]float64{slices.Repeat([]float64{1}, size)}, dims), make([]float64, size)
	for free := range dims {
		seconds += fastest(func() { target.Contract(dst, free, vectors) })
	}
	return seconds / float64(dims)
}
