package main

import (
	"math"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// firstDate returns the years to the first time, from now on, at which c reads a spot.
func firstDate(m *market.Market, c *contract.Contract) float64 {
	times := slices.Concat(c.Averaging, c.Exercise, c.Observations)
	if c.Barrier != nil {
		times = append(times, c.Barrier.Times...)
	}
	first := c.Maturity.From(m.Date)
	for _, t := range times {
		if years := t.From(m.Date); years >= 0 {
			first = min(first, years)
		}
	}
	return first
}

// age returns m and c as they will be in some years, up to c's first date, if
// the spots stay put and rates and vols follow their forwards.
func age(m *market.Market, c *contract.Contract, years float64) (*market.Market, *contract.Contract) {
	if years == 0 {
		return m, c
	}
	maturity := c.Maturity.From(m.Date)
	rates := func(curve market.Curve) market.Curve {
		return forwardCurve(curve, years, maturity, curve.Integral, func(rate float64) float64 { return rate })
	}
	later := *m
	later.Date = m.Date.Add(time.Duration(years * 365 * 24 * float64(time.Hour)))
	later.Rate = rates(m.Rate)
	later.Assets = slices.Clone(m.Assets)
	for i, a := range m.Assets {
		later.Assets[i].Dividend = rates(a.Dividend)
		later.Assets[i].Vol = forwardVol(a.Vol, years, maturity)
	}

	// What is to come is counted in years, so that rounding cannot put a first
	// date in the past. What is past is a date, by which its fixing is found.
	shift := func(t contract.Time) contract.Time {
		from := t.From(m.Date)
		if from >= 0 {
			return contract.Time{Years: from - years}
		}
		if t.Date.IsZero() {
			t.Years -= years
		}
		return t
	}
	shiftAll := func(times []contract.Time) []contract.Time {
		times = slices.Clone(times)
		for i, t := range times {
			times[i] = shift(t)
		}
		return times
	}
	aged := *c
	aged.Maturity = shift(c.Maturity)
	aged.Averaging, aged.Exercise, aged.Observations = shiftAll(c.Averaging), shiftAll(c.Exercise), shiftAll(c.Observations)
	if c.Barrier != nil {
		barrier := *c.Barrier
		barrier.Times = shiftAll(barrier.Times)
		aged.Barrier = &barrier
	}
	return &later, &aged
}

// forwardCurve returns the curve that c implies from start, exact up to end.
// The quantity that c interpolates is accrued(t), and value turns its mean over
// a period into a point of the curve.
func forwardCurve(c market.Curve, start, end float64, accrued, value func(float64) float64) market.Curve {
	if len(c.Times) == 0 || end <= start {
		return c
	}
	var forward market.Curve
	knots := slices.DeleteFunc(slices.Clone(c.Times), func(t float64) bool { return t <= start || t >= end })
	for _, t := range append(knots, end) {
		forward.Times = append(forward.Times, t-start)
		forward.Values = append(forward.Values, value((accrued(t)-accrued(start))/(t-start)))
	}
	return forward
}

// forwardVol returns the volatility that v implies from start, exact up to end.
func forwardVol(v market.Vol, start, end float64) market.Vol {
	if v.Local == nil {
		v.Implied = forwardCurve(v.Implied, start, end, v.Variance, func(variance float64) float64 { return math.Sqrt(max(variance, 0)) })
		return v
	}
	grid := market.Grid{Times: []float64{0}, Spots: v.Local.Spots, Values: make([][]float64, 1)}
	for _, spot := range grid.Spots {
		grid.Values[0] = append(grid.Values[0], v.At(start, spot))
	}
	for i, t := range v.Local.Times {
		if t > start {
			grid.Times, grid.Values = append(grid.Times, t-start), append(grid.Values, v.Local.Values[i])
		}
	}
	return market.Vol{Local: &grid}
}
