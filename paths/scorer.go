package paths

import "github.com/kolmo-mc/kolmo/internal/simd"

// A Scorer sums [Scores] along a block of paths.
type Scorer struct {
	// Spots holds the score of each log spot, once step 0 is taken.
	Spots []simd.Row
	// Total holds, by parameter, the score of the runs of steps that have ended.
	Total []simd.Row
	// Odd and Even hold the two parts of the latest run's, unless it is the first.
	Odd, Even []simd.Row

	scores   *Scores
	u, image []simd.Row
	// The run's parts are summed in odd and even, up to its last step.
	odd, even   []simd.Row
	first, last int
}

// NewScorer returns a scorer whose rows are the arena's.
func (s *Scores) NewScorer(arena *simd.Arena) *Scorer {
	d := len(s.Precision)
	return &Scorer{
		Spots: arena.Rows(d), Total: arena.Rows(d + shared), Odd: arena.Rows(d + shared), Even: arena.Rows(d + shared),
		scores: s, u: arena.Rows(d), image: arena.Rows(d),
	}
}

// Begin starts the run of steps from first to last.
func (s *Scorer) Begin(first, last int) {
	s.first, s.last, s.odd, s.even = first, last, s.Total, s.Total
	if first > 0 {
		s.odd, s.even = s.Odd, s.Even
		clear(s.Odd)
	}
	for p := range s.even {
		simd.Fill(&s.even[p], s.scores.traces[first][p]-s.scores.traces[last+1][p])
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
		simd.AddScaled(&s.odd[i], &s.odd[i], &u[i], step.volDrift[i])
		simd.MulAdd(&s.even[i], &u[i], &s.image[i], &s.even[i])
	}
	for p := range shared {
		odd, even := &s.odd[len(u)+p], &s.even[len(u)+p]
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
	if k == s.last && s.first > 0 {
		for p := range s.Total {
			simd.Add(&s.Total[p], &s.Total[p], &s.Odd[p])
			simd.Add(&s.Total[p], &s.Total[p], &s.Even[p])
		}
	}
}
