package smile

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// surface returns quotes at strikes up to 2.5 deviations from the forward. They follow the SSVI
// formula of Gatheral and Jacquier (2014), which is free of arbitrage.
func surface(vol, skew float64, times ...float64) *Quotes {
	last := times[len(times)-1]
	q := &Quotes{Spot: 100, Times: []float64{0, last}, Growth: []float64{0, 0.02 * last}}
	for _, t := range times {
		e, deviation := Expiry{Time: t}, vol*math.Sqrt(t)
		for z := -2.5; z <= 2.5; z += 0.5 {
			e.Strikes = append(e.Strikes, q.Forward(t)*math.Exp(z*deviation))
			e.Vols = append(e.Vols, vol*math.Sqrt((1+skew*z+math.Sqrt((z+skew)*(z+skew)+1-skew*skew))/2))
		}
		q.Expiries = append(q.Expiries, e)
	}
	return q
}

func largestMove(q *Quotes, f *Fit) (largest float64) {
	for i, e := range q.Expiries {
		for j, vol := range e.Vols {
			if f.Vols[i][j] != 0 {
				largest = max(largest, math.Abs(f.Vols[i][j]-vol))
			}
		}
	}
	return largest
}

func TestFitReachesSoundQuotes(t *testing.T) {
	for name, q := range map[string]*Quotes{
		"index":         surface(0.18, -0.7, 1./52, 1./12, 0.25, 0.5, 1, 2, 5),
		"day to decade": surface(0.2, -0.5, 1./365, 0.1, 1, 10),
		"currency":      surface(0.03, 0.2, 0.25, 1),
		"wild":          surface(1.1, 0.3, 0.02, 0.5),
		"one expiry":    surface(0.4, -0.6, 3),
	} {
		if move := largestMove(q, q.Fit()); !(move < 1e-3*q.Expiries[0].Vols[5]) {
			t.Errorf("%s: a quote moved by %.1f bp", name, 1e4*move)
		}
		if slices.ContainsFunc(slices.Concat(q.Breaches()...), func(b Breach) bool { return b.Kind != "" }) {
			t.Errorf("%s: found arbitrage", name)
		}
	}
}

// This holds the forward equation to Black's formula.
func TestFlatQuotesGiveAFlatLocalVol(t *testing.T) {
	q := surface(0.25, 0, 0.02, 0.5, 3)
	q.Drops = []Drop{{Time: 0.3, Proportional: 0.04}}
	for _, e := range q.Expiries {
		copy(e.Vols, slices.Repeat([]float64{0.25}, len(e.Vols)))
	}
	for i, row := range q.Fit().Local {
		if lo, hi := slices.Min(row), slices.Max(row); lo < 0.249 || hi > 0.2505 {
			t.Errorf("expiry %d: the local vol is from %v to %v", i, lo, hi)
		}
	}
}

func TestSlopesAreThoseOfTheVols(t *testing.T) {
	q := surface(0.25, -0.6, 1)
	q.Drops = []Drop{{Time: 0.3, Cash: 4}}
	f, s, arena := q.Fit(), &q.slices()[0], simd.NewArena()
	defer arena.Release()
	d, calls := newDupire(q, f.Spots, -3, 0.3, 3, arena)
	vol := func(slopes *simd.Row, knot int, h float64) float64 {
		local := slices.Clone(f.Local[0])
		local[knot] *= math.Exp(h)
		d.solve(calls, local, 0, 1)
		return d.vol(slopes, s, 80)
	}
	var slopes, unused simd.Row
	vol(&slopes, 0, 0)
	for knot, slope := range slopes {
		if want := (vol(&unused, knot, 1e-4) - vol(&unused, knot, -1e-4)) / 2e-4; math.Abs(slope-want) > 1e-7 {
			t.Errorf("knot %d: the slope is %v, want %v", knot, slope, want)
		}
	}
}

func TestArbitrageIsNamedAndMoved(t *testing.T) {
	q := surface(0.2, -0.5, 0.5, 1)
	q.Expiries[1].Vols[5] += 0.04
	f, breach := q.Fit(), q.Breaches()[1][5]
	if move := q.Expiries[1].Vols[5] - f.Vols[1][5]; breach.Kind != Butterfly || move < breach.Size || move > 0.04 {
		t.Errorf("the breach is %v, and the quote fell by %v", breach, move)
	}

	// Total variance falls, and the two expiries share the move.
	q = surface(0.2, -0.5, 1, 1.05)
	for j := range q.Expiries[0].Vols {
		q.Expiries[0].Vols[j] += 0.015
	}
	f, breach = q.Fit(), q.Breaches()[1][5]
	down, up := q.Expiries[0].Vols[5]-f.Vols[0][5], f.Vols[1][5]-q.Expiries[1].Vols[5]
	if breach.Kind != Calendar || min(down, up) < 0.8*breach.Size || max(down, up) > 1.3*breach.Size {
		t.Errorf("the breach is %v, and the quotes moved by %v and %v", breach, -down, up)
	}
}

func TestNoisyQuotesGiveASmoothLocalVol(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	q := surface(0.3, -0.6, 0.25)
	e := &q.Expiries[0]
	dense := Expiry{Time: e.Time}
	for strike := 72.0; strike < 135; strike++ {
		dense.Strikes, dense.Vols = append(dense.Strikes, strike), append(dense.Vols, interpolate(e.Strikes, e.Vols, strike)+0.003*random.NormFloat64())
	}
	*e = dense
	f := q.Fit()
	for j, vol := range f.Local[0][1:] {
		if math.Abs(math.Log(vol/f.Local[0][j])) > 0.25 {
			t.Errorf("the local vol goes from %v to %v in one knot", f.Local[0][j], vol)
		}
	}
	if move := largestMove(q, f); move > 0.01 {
		t.Errorf("a quote moved by %v", move)
	}
}

// A Greek is the difference of two fits, so the fit must have a derivative that any small bump finds.
func TestFitIsSmoothInEachQuote(t *testing.T) {
	for _, stale := range []float64{0, 0.04} {
		slopes := func(h float64) (slopes []float64) {
			var fits [2]*Fit
			for side := range fits {
				q := surface(0.2, -0.6, 0.1, 0.5, 1)
				q.Expiries[1].Vols[5] += stale + h*float64(2*side-1)
				fits[side] = q.Fit()
			}
			for j, vol := range slices.Concat(fits[1].Vols...) {
				slopes = append(slopes, (vol-slices.Concat(fits[0].Vols...)[j])/(2*h))
			}
			return slopes
		}
		wide := slopes(2e-4)
		for j, slope := range slopes(1e-5) {
			if math.Abs(slope) > 1.01 || math.Abs(slope-wide[j]) > 0.005 {
				t.Errorf("stale by %v: vol %d has the slope %v, and %v by a wider bump", stale, j, slope, wide[j])
			}
		}
	}
}

func BenchmarkFit(b *testing.B) {
	q := surface(0.18, -0.7, 1./52, 1./12, 1./6, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5)
	for b.Loop() {
		q.Fit()
	}
}
