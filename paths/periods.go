package paths

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/law"
)

// Steps can share their tables only if they see the same local vol. So where steps are
// many, they are grouped into periods, and each step takes its period's root mean square
// vol. That keeps the variance to the end of every period, and the error within one is of
// second order in its length. A split model has more periods, so that a measure of the
// steps' bias includes theirs.

// mostPeriods returns how many periods each of so many assets may have. Few assets
// get many, since their prices are wanted to the smallest errors.
func mostPeriods(assets int, o ModelOptions) int {
	return max(min(8192/max(assets*assets*assets, 1), 100), o.Steps/32, 4) * max(o.Split, 1)
}

// periodEnds returns the last step of each period of a vol. The error
// of a period goes as its length times the vol's change over it, so that product is
// kept under a bound, which no more than about most periods can reach.
func periodEnds(m *Model, vol law.LocalVol, most int) []int {
	vols := make([]law.Slice, len(m.Steps))
	for k, s := range m.Steps {
		vols[k] = vol.Slice(m.Start(k), s.Time)
	}
	changes, total := make([]float64, len(vols)), 0.0
	for k := 1; k < len(vols); k++ {
		changes[k] = distance(vols[k], vols[k-1])
		total += changes[k]
	}
	bound := 0.0
	if len(vols) > most {
		bound = total * m.Steps[len(vols)-1].Time / float64(most*most)
	}
	var ends []int
	start, change := 0.0, 0.0
	for k := 1; k < len(vols); k++ {
		if change += changes[k]; change*(m.Steps[k].Time-start) > bound {
			ends, start, change = append(ends, k-1), m.Start(k), 0
		}
	}
	return append(ends, len(vols)-1)
}

// distance returns the largest relative difference between two slices of one vol,
// or 0 if that is only rounding. A vol with no knots does not change with time.
func distance(s, other law.Slice) float64 {
	_, vols := s.Knots()
	_, others := other.Knots()
	largest := 0.0
	for j, a := range vols {
		if b := others[j]; math.Abs(a-b) > 1e-12*a {
			largest = max(largest, math.Abs(a-b)/max(a, b))
		}
	}
	return largest
}
