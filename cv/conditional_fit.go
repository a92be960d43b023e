package cv

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// fitted is conditional, less a separated function that is fitted to what that leaves.
type fitted struct {
	*conditional
	*remainder
}

// A remainder is a function of the leading normals. They are standard in any
// market, so its mean holds in any, and a stale one costs variance only.
//
// It is not a [pde.Surface], and is never stored: the fit takes a moment, and is a
// pure function of the job, so another process finds the same one.
type remainder struct {
	id         string
	rank, axes int
	kernel     *tensor.Kernel
	mean       float64
}

// fitSeed is far from any seed that a user would type, so prices come from points
// that the fit has not seen.
const fitSeed = 0x6b6f6c6d6f666974

// newFitted keeps the job's remainder from an earlier market, if it can.
func (j *Job) newFitted() (estimator, error) {
	e, err := j.newConditional()
	if err != nil {
		return nil, err
	}
	if old, ok := j.estimator.(fitted); ok && old.axes <= e.width {
		return fitted{e, old.remainder}, nil
	}
	r, err := e.fit(j.builder.Context(), j.options.Rank)
	return fitted{e, r}, err
}

// fit returns the greedy fit, of at most the given rank if that is not 0.
func (e *conditional) fit(ctx context.Context, rank int) (*remainder, error) {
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
	return &remainder{
		id: fmt.Sprintf("%x", sum[:6]), rank: f.Rank, axes: axes, kernel: f.Kernel(nil),
		mean: f.Heat(make([]float64, axes), slices.Repeat([]float64{1}, axes)).Value(),
	}, nil
}

// training returns Sobol points in the leading normals, and what is left there.
func (e *conditional) training(blocks, axes int) (points, values []simd.Row) {
	arena := simd.NewArena()
	defer arena.Release()
	points, values = simd.Rows(blocks*axes), simd.Rows(blocks)
	sample, src := e.sampler(arena), paths.NewSobol(fitSeed, e.width, []float64{1}, 1).NewSource(arena)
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

func (e fitted) surfacePrice() float64 { return e.taylor.mean + e.mean }

func (e fitted) at(plan *payoff.Plan) (estimator, bool) {
	model, ok := e.model.At(plan)
	return fitted{e.aim(model), e.remainder}, ok
}

func (e fitted) worker(arena *simd.Arena) worker {
	sample, control, scratch := e.sampler(arena), arena.Row(), arena.Rows(e.kernel.Scratch())
	return func(out []simd.Row, src *paths.Source) {
		normals := src.Next()
		if sample(out, normals); !e.exact {
			e.kernel.Eval(control, normals, scratch)
			simd.Affine(control, control, 1, -e.mean)
			simd.Sub(&out[priceChannel], &out[priceChannel], control)
		}
	}
}
