package market

import "sort"

// A Curve holds continuously compounded zero rates by time in years. Rate ×
// time is linear between the points, and the rate is flat outside them. With
// no Times it is the constant Values[0]; the zero Curve is a rate of zero.
type Curve struct {
	Times, Values []float64
	// Dated, if some of the times are dates, is what Times and Values come from.
	Dated *Dated[float64] `json:",omitempty"`
}

// Flat returns the curve that is rate at all times.
func Flat(rate float64) Curve { return Curve{Values: []float64{rate}} }

// Integral returns the zero rate at t times t: minus the logarithm of the
// discount factor.
func (c Curve) Integral(t float64) float64 {
	return accrue(c, t, func(rate float64) float64 { return rate })
}

// accrue interpolates density(value) × time linearly between the points of c.
func accrue(c Curve, t float64, density func(float64) float64) float64 {
	if len(c.Values) == 0 {
		return 0
	}
	i := sort.SearchFloat64s(c.Times, t)
	if i == 0 || i == len(c.Times) {
		return density(c.Values[max(i-1, 0)]) * t
	}
	t0, t1 := c.Times[i-1], c.Times[i]
	a, b := density(c.Values[i-1])*t0, density(c.Values[i])*t1
	return a + (b-a)*(t-t0)/(t1-t0)
}
