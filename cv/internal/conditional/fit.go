package conditional

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Remainder is a function of the leading normals. They are standard in any
// market, so its mean holds in any, and a stale one costs variance only.
//
// It is not a [pde.Surface], and is never stored: the fit takes a moment, and is a
// pure function of the job, so another process finds the same one.
type Remainder struct {
	id         string
	rank, axes int
	kernel     *tensor.Kernel
	mean       float64
}

// fitSeed is far from any seed that a user would type, so prices come from points
// that the fit has not seen.
const fitSeed = 0x6b6f6c6d6f666974

// Fit returns the greedy fit, of at most the given rank if that is not 0.
func (e *Estimator) Fit(ctx context.Context, rank int) (*Remainder, error) {
	const blocks, mostAxes, knots = 256, 24, 9
	f, axes := new(tensor.Func), 0
	if !e.exact {
		axes = min(e.width, mostAxes)
		random := tensor.NewRandom(fitSeed)
		points, values := e.training(blocks, axes)
		samples := tensor.NewSamples(points, values, nil, random)
		samples.Knots = max(tensor.MaxKnots/axes, knots)
		for j := range axes {
			f.Axes = append(f.Axes, samples.HatAxis(j, knots))
		}
		limits := tensor.Limits{Rank: cmp.Or(rank, 8), Tolerance: 1e-12 * e.model.Plan.Size(), Gain: 0.05, Patience: 2}
		var err error
		if f, _, err = tensor.Greedy(ctx, f, samples, limits, random); err != nil {
			return nil, err
		}
	}
	sum := sha256.Sum256(fmt.Append(nil, e.model.Plan.ID, *f))
	return &Remainder{
		id: fmt.Sprintf("%x", sum[:6]), rank: f.Rank, axes: axes, kernel: f.Kernel(nil),
		mean: f.Heat(make([]float64, axes), slices.Repeat([]float64{1}, axes)).Value(),
	}, nil
}

// training returns Sobol points in the leading normals, and what is left there.
func (e *Estimator) training(blocks, axes int) (points, values []simd.Row) {
	arena := simd.NewArena()
	defer arena.Release()
	points, values = simd.Rows(blocks*axes), simd.Rows(blocks)
	sample, src := e.Sampler(arena), paths.NewSobol(fitSeed, e.width, []float64{1}, 1).NewSource(arena)
	src.Seek(0, 0)
	for b := range values {
		src.Begin()
		normals := src.Next()
		sample(values[b:b+1], normals)
		simd.Affine(&values[b], &values[b], 1, -e.taylor.mean)
		copy(points[b*axes:(b+1)*axes], normals)
	}
	return points, values
}

// ID identifies the function by its content.
func (r *Remainder) ID() string { return r.id }

// Rank returns its number of terms.
func (r *Remainder) Rank() int { return r.rank }

// Fits reports whether the estimator has all the normals that it reads.
func (r *Remainder) Fits(e *Estimator) bool { return r.axes <= e.width }

// Price returns the one that the estimator and the function give with no paths.
func (r *Remainder) Price(e *Estimator) float64 { return e.taylor.mean + r.mean }

// Sampler is [Estimator.Sampler], with the function as a control.
func (r *Remainder) Sampler(e *Estimator, arena *simd.Arena) func(out, normals []simd.Row) {
	sample, control, scratch := e.Sampler(arena), arena.Row(), arena.Rows(r.kernel.Scratch())
	return func(out, normals []simd.Row) {
		if sample(out, normals); !e.exact {
			r.kernel.Eval(control, normals, scratch)
			simd.Affine(control, control, 1, -r.mean)
			simd.Sub(&out[priceChannel], &out[priceChannel], control)
		}
	}
}
