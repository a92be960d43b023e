package cv

import (
	"math"
	"slices"
)

// A biased greekEstimator approximates, and can say how far that may move a Greek.
type biased interface {
	bias(t *Tally, channel int) float64
}

// A difference is how one Greek is bumped, as far as its bias goes.
type difference struct {
	// h is the bump, and share its part of the distance over which the price bends.
	h, share float64
	// The Greek is a derivative of this order, and its error is factor × the
	// price's difference of a higher order, over h to the Greek's own.
	order  int
	factor float64
	// higher holds the channels of the differences that the stencil can see beyond
	// its Greeks: the second with three points, or the third and fourth with five.
	higher []int
	// dual, with early exercise, is the channel of the same Greek of the upper bound.
	dual int
}

// bias estimates the first term that a Greek's stencil leaves out, from the last ones
// that it can see. Those of a kink do not fall off, and give a bias as large as the
// Greek's change across the bump.
func (e *bumped) bias(t *Tally, channel int) float64 {
	d, ok := e.differences[channel]
	if !ok {
		return 0
	}
	size := func(channel int) float64 { return math.Abs(t.replicates(channel).Mean) }
	scale := math.Pow(math.Abs(d.h), float64(d.order))
	before, last := size(channel)*scale, size(d.higher[0])
	if len(d.higher) > 1 {
		before, last = last, size(d.higher[1])
	}
	for range d.order {
		ratio := 1.0
		if last < before {
			ratio = max(last/before, 2*d.share)
		}
		before, last = last, ratio*max(last, ratio*before)
	}
	const rounding = 1e-14
	bias := (d.factor*last + rounding*size(priceChannel) + t.unseenCrossings()) / scale
	if d.dual > 0 { // the true price lies between two bounds, and a poor policy parts their slopes
		bias += math.Abs(t.replicates(d.dual).Mean - t.replicates(channel).Mean)
	}
	return bias
}

// stepBiases returns, by channel, how far time steps may move each Greek. Their bias
// in the price is a function of the market too, which changes over the same distances.
func stepBiases(j *Job, inPrice float64) map[int]float64 {
	if inPrice == 0 {
		return nil
	}
	r, l := j.scales(), j.greeks.layout()
	biases := map[int]float64{l.theta(): inPrice / r.time, l.correlation(): inPrice}
	for i, scale := range r.spots {
		move := j.plan.Spots[i] * min(scale, 1)
		biases[l.delta(i)], biases[l.gamma(i)], biases[l.vega(i)] = inPrice/move, inPrice/(move*move), inPrice/r.vols[i]
		biases[l.rho()] = max(biases[l.rho()], inPrice*j.plan.Horizon()/min(scale, 1))
	}
	for k, b := range l.buckets {
		biases[l.bucket(k)] = inPrice / b.scale
	}
	if e, ok := j.greeks.(*resolved); ok && e.coarse != nil {
		for _, b := range e.bumps {
			biases[b.channel] *= 2
		}
	}
	return biases
}

// greeksLackSurface reports whether the Greeks rest on a surface that the price does
// better without, at a vol so high that its tails are beyond any survey.
func (j *Job) greeksLackSurface() bool {
	const mostDeviation = 3
	if _, uses := j.estimator.(controlled); !uses || j.greeks == nil || j.rarity() == nil || !j.rarity().uncontrolled {
		return false
	}
	return slices.Max(j.scales().vols)*math.Sqrt(j.plan.Horizon()) > mostDeviation
}
