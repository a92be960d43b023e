package paths

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/law"
)

// largestVol returns the largest vol at a slice's knots, or 0 if it has none.
func largestVol(s law.Slice) float64 {
	if _, vols := s.Knots(); vols != nil {
		return floats.Max(vols)
	}
	return 0
}

// degenerate reports whether Lamperti's coordinate, which divides by the vol, is of no use:
// the vol somewhere falls far below that at the anchor, or is itself very low there.
func degenerate(s law.Slice, anchor float64) bool {
	_, vols := s.Knots()
	return s.At(anchor) <= largestVol(s)/20 || vols != nil && floats.Min(vols) <= s.At(anchor)/6
}

// lampertiCoordinate returns Lamperti's x for a spot, by the midpoint rule. It only
// sizes the tables.
func lampertiCoordinate(s law.Slice, anchor, spot float64) float64 {
	const n = 32
	x, h := math.Log(anchor), math.Log(spot/anchor)/n
	for i := range n {
		x += h * s.At(anchor) / s.At(anchor*math.Exp((float64(i)+0.5)*h))
	}
	return x
}

// cevSpot returns the spot, over the anchor, at the distance u from it in
// Lamperti's coordinate: max(1 + power × u, 0)^(1 / power).
//
// The corner at which the spot is absorbed is rounded, by a Gaussian of the given
// width. A sharp one falls between the nodes of any table or quadrature, and leaks
// a share of the forward that does not shrink with the step.
func cevSpot(u, power, width float64) float64 {
	if power == 0 {
		return math.Exp(u)
	}
	z := (u + 1/power) / width
	if z > 9 {
		return math.Exp(math.Log1p(power*u) / power)
	}
	ramp := width * (z*distuv.UnitNormal.CDF(z) + distuv.UnitNormal.Prob(z))
	return math.Pow(power*max(ramp, 0), 1/power)
}

// lampertiSpots returns the spot at each node of g, by inverting Lamperti's map, for a
// step with the given standard deviation.
func lampertiSpots(s law.Slice, g grid, anchor, sd float64) []float64 {
	spots := make([]float64, g.pieces+1)
	if beta, ok := s.Power(); ok {
		width := 0.6 * max(sd, 2*g.spacing()) // as sharp as the tables and the quadrature can follow
		for i := range spots {
			spots[i] = anchor * cevSpot(g.node(i)-math.Log(anchor), 1-beta, width)
		}
		return spots
	}
	// Runge–Kutta on d log S / dx = σ(S) / σ(anchor), outward from the anchor.
	own := s.At(anchor)
	slope := func(y float64) float64 { return s.At(math.Exp(y)) / own }
	middle := min(max(int((math.Log(anchor)-g.lo)/g.spacing()), 0), g.pieces)
	for _, direction := range []int{1, -1} {
		x, y := math.Log(anchor), math.Log(anchor)
		for i := middle; i >= 0 && i <= g.pieces; i += direction {
			h := g.node(i) - x
			k1 := slope(y)
			k2 := slope(y + h*k1/2)
			k3 := slope(y + h*k2/2)
			x, y = g.node(i), min(y+h*(k1+2*k2+2*k3+slope(y+h*k3))/6, 300)
			spots[i] = math.Exp(y)
		}
	}
	return spots
}
