package heston

import (
	"math"
	"slices"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/smile"
)

func lever(m Model, q *smile.Quotes) (*smile.Fit, *Leverage) {
	local := q.Fit()
	return local, m.Lever(q, local.Spots, local.Local)
}

// This holds the forward equation to the characteristic function, with the Feller condition failing.
func TestAModelNeedsNoLeverageForItsOwnQuotes(t *testing.T) {
	var times []float64
	for k := 1.0; k <= 16; k++ {
		times = append(times, k/8)
	}
	local, l := lever(usual, quotesOf(usual, nothing, times...))
	for _, spot := range []float64{75, 90, 100, 115} {
		knot, share := locate(local.Spots, spot)
		// The local vol is constant between expiries, so only the middle of such a period is the model's.
		row, _ := slices.BinarySearch(l.Times, 1.43)
		if got := (place{knot, share}).of(l.Values[row]); !(math.Abs(got-1) < 0.02) {
			t.Errorf("the leverage at %v is %v, want 1", spot, got)
		}
	}
}

func TestLeverageRepricesTheLocalVol(t *testing.T) {
	q := quotesOf(usual, nothing, 0.02, 0.5, 1, 3)
	q.Drops = []smile.Drop{{Time: 0.001, Cash: 0.5}, {Time: 0.5, Cash: 2}, {Time: 1.7, Cash: 1, Proportional: 0.02}}
	for m, within := range map[Model]float64{
		{0.04, 2, 0.09, 0, -0.5}: 1e-7, {0.04, 1.5, 0.04, 0.3, 0.5}: 10e-4, {0.02, 1, 0.05, 0.7, -0.7}: 15e-4, {0, 20, 0.04, 0.5, -1}: 15e-4,
	} {
		_, l := lever(m, q)
		if misses := slices.Concat(l.Misses...); !(max(slices.Max(misses), -slices.Min(misses)) < within) {
			t.Errorf("%v: misses from %v to %v", m, slices.Min(misses), slices.Max(misses))
		}
		if !slices.IsSorted(l.Times) || len(l.Times) != len(l.Values) {
			t.Errorf("%v: %d rows at the times %v", m, len(l.Values), l.Times)
		}
	}
}

// With Kappa 0 most paths lose all their variance for good, and no leverage can move them again.
func TestMissesShowWhatLeverageCannotDo(t *testing.T) {
	_, l := lever(Model{0.04, 0, 0.04, 1, 0}, quotesOf(usual, nothing, 3))
	if worst := slices.Min(l.Misses[0]); !(worst < -0.02) {
		t.Errorf("the worst miss is %v", worst)
	}
}

func BenchmarkLever(b *testing.B) {
	q := quotesOf(usual, nothing, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5)
	local := q.Fit()
	for b.Loop() {
		usual.Lever(q, local.Spots, local.Local)
	}
}
