package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/market"
)

// A volSlice is a local vol over a span of time, as a function of the spot alone.
type volSlice struct {
	cev *market.CEV
	// For a grid, vols holds the root mean square over that span at each of spots.
	spots, vols []float64
}

func newVolSlice(vol market.Vol, from, to float64) volSlice {
	if vol.CEV != nil {
		return volSlice{cev: vol.CEV}
	}
	cuts := []float64{from}
	for _, t := range vol.Local.Times {
		if t > from && t < to {
			cuts = append(cuts, t)
		}
	}
	cuts = append(cuts, to)
	s := volSlice{spots: vol.Local.Spots, vols: make([]float64, len(vol.Local.Spots))}
	for j, spot := range s.spots {
		for p := range len(cuts) - 1 {
			a, b := vol.At(cuts[p], spot), vol.At(cuts[p+1], spot)
			s.vols[j] += (a*a + a*b + b*b) / 3 * (cuts[p+1] - cuts[p]) / (to - from)
		}
		s.vols[j] = math.Sqrt(s.vols[j])
	}
	return s
}

func (s volSlice) at(spot float64) float64 {
	if s.cev != nil {
		return market.Vol{CEV: s.cev}.At(0, spot)
	}
	j, _ := slices.BinarySearch(s.spots, spot)
	if j == 0 || j == len(s.spots) {
		return s.vols[max(j-1, 0)]
	}
	return s.vols[j-1] + (s.vols[j]-s.vols[j-1])*(spot-s.spots[j-1])/(s.spots[j]-s.spots[j-1])
}

func (s volSlice) largest() float64 {
	if s.cev != nil {
		return 0
	}
	return floats.Max(s.vols)
}

// degenerate reports whether the vol somewhere falls far below that at the anchor.
func (s volSlice) degenerate(anchor float64) bool {
	if s.cev != nil {
		return s.cev.Level == 0
	}
	return floats.Min(s.vols) <= s.at(anchor)/6 || s.at(anchor) <= s.largest()/20
}

// coordinate returns Lamperti's x for a spot, by the midpoint rule. It only
// sizes the tables.
func (s volSlice) coordinate(anchor, spot float64) float64 {
	const n = 32
	x, h := math.Log(anchor), math.Log(spot/anchor)/n
	for i := range n {
		x += h * s.at(anchor) / s.at(anchor*math.Exp((float64(i)+0.5)*h))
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

// tabulate returns the spot at each node of g, by inverting Lamperti's map, for a
// step with the given sd.
func (s volSlice) tabulate(g grid, anchor, sd float64) []float64 {
	spots := make([]float64, g.pieces+1)
	if s.cev != nil {
		width := 0.6 * max(sd, 2*g.spacing()) // as sharp as the tables and the quadrature can follow
		for i := range spots {
			spots[i] = anchor * cevSpot(g.node(i)-math.Log(anchor), 1-s.cev.Beta, width)
		}
		return spots
	}
	// Runge–Kutta on d log S / dx = σ(S) / σ(anchor), outward from the anchor.
	own := s.at(anchor)
	slope := func(y float64) float64 { return s.at(math.Exp(y)) / own }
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
