package market

import (
	"math"
	"slices"
)

// Shifted returns c with every rate higher by h, where 0.01 is one percentage
// point. The result has its times in years, and no dates.
func (c Curve) Shifted(h float64) Curve {
	if len(c.Values) == 0 {
		return Flat(h)
	}
	return Curve{Times: c.Times, Values: plus(c.Values, h)}
}

// Shifted returns v with every vol that it is given by higher by h, where 0.01 is one
// vol point. The result is not checked: h can make it negative. It has its times in years,
// unless it is a smile. Heston's vols are the roots of V0 and Theta, or else its smile's quotes.
func (v Vol) Shifted(h float64) Vol {
	switch {
	case v.CEV != nil:
		return Vol{CEV: &CEV{Level: v.CEV.Level + h, Beta: v.CEV.Beta, At: v.CEV.At}}
	case v.Local != nil:
		grid := &Grid{Times: v.Local.Times, Spots: v.Local.Spots}
		for _, row := range v.Local.Values {
			grid.Values = append(grid.Values, plus(row, h))
		}
		return Vol{Local: grid}
	case v.Smile != nil:
		return Vol{Smile: v.Smile.shifted(h), Heston: v.Heston}
	case v.Heston != nil:
		return Vol{Heston: v.Heston.shifted(h)}
	}
	return Vol{Implied: v.Implied.Shifted(h)}
}

func plus(values []float64, h float64) []float64 {
	values = slices.Clone(values)
	for i := range values {
		values[i] += h
	}
	return values
}

// Forward returns the curve of rates that c implies for start years from now, with
// its times counted from then. It is exact up to end years from now.
func (c Curve) Forward(start, end float64) Curve {
	return forward(c, start, end, c.Integral, func(rate float64) float64 { return rate })
}

// Forward is [Curve.Forward] for a vol. That of a smile depends on the rest of the market. It is
// its fitted model if the smile comes from [Market.FittedVol], and otherwise the same quotes. Heston starts
// from the variance that it expects by then.
func (v Vol) Forward(start, end float64) Vol {
	switch {
	case v.Smile != nil && v.Smile.fit != nil:
		return v.Smile.fit.forward(start, end)
	case v.Smile != nil:
		return v
	case v.Heston != nil:
		return Vol{Heston: v.Heston.forward(start)}
	}
	if v.Local == nil {
		v.Implied = forward(v.Implied, start, end, v.Variance, func(variance float64) float64 { return math.Sqrt(max(variance, 0)) })
		return v
	}
	grid := Grid{Times: []float64{0}, Spots: v.Local.Spots, Values: make([][]float64, 1)}
	for _, spot := range grid.Spots {
		grid.Values[0] = append(grid.Values[0], v.At(start, spot))
	}
	for i, t := range v.Local.Times {
		if t > start {
			grid.Times, grid.Values = append(grid.Times, t-start), append(grid.Values, v.Local.Values[i])
		}
	}
	return Vol{Local: &grid}
}

// forward returns the curve that c implies from start, exact up to end. The quantity
// that c interpolates is accrued(t), and value turns its mean over a period into a
// point of the curve.
func forward(c Curve, start, end float64, accrued, value func(float64) float64) Curve {
	if len(c.Times) == 0 || end <= start {
		return c
	}
	var later Curve
	knots := slices.DeleteFunc(slices.Clone(c.Times), func(t float64) bool { return t <= start || t >= end })
	for _, t := range append(knots, end) {
		later.Times = append(later.Times, t-start)
		later.Values = append(later.Values, value((accrued(t)-accrued(start))/(t-start)))
	}
	return later
}
