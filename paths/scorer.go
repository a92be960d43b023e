package paths

import "github.com/kolmo-mc/kolmo/internal/simd"

// A Scorer sums [Scores] along a block of paths.
type Scorer struct {
	// Spots holds the score of each log spot, once step 0 is taken.
	Spots []simd.Row
	// Odd and Even hold, by parameter, the parts of the score of a run of steps,
	// once its last is taken.
	Odd, Even []simd.Row

	scores   *Scores
	u, image []simd.Row
}

// NewScorer returns a scorer whose rows are the arena's.
func (s *Scores) NewScorer(arena *simd.Arena) *Scorer {
	d := len(s.Precision)
	return &Scorer{
		Spots: arena.Rows(d), Odd: arena.Rows(d + shared), Even: arena.Rows(d + shared),
		scores: s, u: arena.Rows(d), image: arena.Rows(d),
	}
}

// Begin starts the run of steps from first to last.
func (s *Scorer) Begin(first, last int) {
	for p := range s.Even {
		simd.Fill(&s.Odd[p], 0)
		simd.Fill(&s.Even[p], s.scores.traces[first][p]-s.scores.traces[last+1][p])
	}
}

// Step adds step k, which has the given normals.
func (s *Scorer) Step(k int, normals []simd.Row) {
	step, u := &s.scores.steps[k], s.u
	if k == 0 {
		u = s.Spots
	}
	step.whitening.packed.Apply(u, normals, nil)
	step.vol.packed.Apply(s.image, u, nil)
	for i := range u {
		simd.AddScaled(&s.Odd[i], &s.Odd[i], &u[i], step.volDrift[i])
		simd.MulAdd(&s.Even[i], &u[i], &s.image[i], &s.Even[i])
	}
	for p := range shared {
		odd, even := &s.Odd[len(u)+p], &s.Even[len(u)+p]
		if step.drift[p] != nil {
			simd.Combine(&s.image[0], step.drift[p], u)
			simd.Add(odd, odd, &s.image[0])
		}
		if step.spread[p].packed != nil {
			step.spread[p].packed.Apply(s.image, u, nil)
			for i := range u {
				simd.MulAdd(even, &u[i], &s.image[i], even)
			}
		}
	}
}
