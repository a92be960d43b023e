package paths

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A fineStep is one of a run of steps, between two times of a Brownian bridge. It takes a share of
// the move that is left of its run, and a pseudo-random normal times sd.
type fineStep struct {
	run       int
	first     bool
	share, sd float64
	scale     float64 // 1/√Δt
}

// NewCoarseSobol is [NewSobol] for very many steps. Its bridge has some tens of the times, and paths go
// between those on pseudo-random numbers. So every normal of a step keeps its Sobol dimensions,
// and the bridge stays in the processor's cache.
func NewCoarseSobol(seed uint64, width int, times []float64, scrambles int) *Sampler {
	const runs = 64
	if len(times) <= runs {
		return NewSobol(seed, width, times, scrambles)
	}
	var ends []float64
	var fine []fineStep
	from := 0.0
	for run := range runs {
		own := times[run*len(times)/runs : (run+1)*len(times)/runs]
		end := own[len(own)-1]
		for k, to := range own {
			share := (to - from) / (end - from)
			fine, from = append(fine, fineStep{run, k == 0, share, math.Sqrt(share * (end - to)), 1 / math.Sqrt(to-from)}), to
		}
		ends = append(ends, end)
	}
	s := NewSobol(seed, width, ends, scrambles)
	s.fine = fine
	return s
}

// refine sets the bridged normals of a step within a run.
func (s *Source) refine(step *fineStep) {
	quasi := s.sampler.quasi
	s.rand.Normals(s.normals[:quasi])
	for j := range quasi {
		left, move := &s.left[j], &s.normals[j]
		if step.first {
			simd.Sub(left, &s.motion[(step.run+1)*quasi+j], &s.motion[step.run*quasi+j])
		}
		simd.Affine(move, move, step.sd*step.scale, 0)
		simd.AddScaled(move, move, left, step.share*step.scale)
		simd.AddScaled(left, left, move, -1/step.scale)
	}
}
