package coverage

import "math"

// A value is today's worth of a contract at one of its dates, given the level there
// of one lognormal underlying. It may jump or bend at the breaks.
type value struct {
	at     func(level float64) float64
	breaks []float64
}

// A diffusion gives a lognormal underlying's law at any date.
type diffusion func(date float64) lognormal

// mean returns today's mean of a value at a date.
func (f diffusion) mean(v value, date float64) float64 {
	l := f(date)
	return expect(func(z float64) float64 { return v.at(l.at(z)) }, l.deviation, l.scores(v.breaks)...)
}

func (l lognormal) scores(levels []float64) (scores []float64) {
	for _, level := range levels {
		scores = append(scores, l.score(level))
	}
	return scores
}

// back returns the mean of a value at one date, given the level at an earlier one.
// Gauss–Legendre panels end at the breaks, so that jumps cost no accuracy.
func (f diffusion) back(v value, from, to float64) func(level float64) float64 {
	early, late := f(from), f(to)
	kept := early.deviation / late.deviation // the correlation of the two dates
	step := math.Sqrt(1 - kept*kept)
	ends := panels(-farthest-1, farthest+1+late.deviation, 2*min(step, 1/late.deviation), late.scores(v.breaks))
	var nodes, masses []float64
	for p, hi := range ends[1:] {
		for i, u := range legendreNodes {
			z := ends[p] + (hi-ends[p])*u
			nodes, masses = append(nodes, z), append(masses, legendreWeights[i]*(hi-ends[p])*v.at(late.at(z)))
		}
	}
	return func(level float64) (sum float64) {
		centre := kept * early.score(level)
		for i, z := range nodes {
			if gap := (z - centre) / step; -farthest < gap && gap < farthest+late.deviation {
				sum += masses[i] * math.Exp(-gap*gap/2)
			}
		}
		return sum / (step * math.Sqrt2 * math.SqrtPi)
	}
}
