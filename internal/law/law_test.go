package law

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

var (
	term  = market.Vol{Implied: market.Curve{Times: []float64{1, 2}, Values: []float64{0.2, 0.3}}}
	power = market.Vol{CEV: &market.CEV{Level: 0.3, Beta: 0.5, At: 100}}
	smile = market.Vol{Local: &market.Grid{
		Times: []float64{0.25, 1, 1.5}, Spots: []float64{50, 100, 150},
		Values: [][]float64{{0.5, 0.3, 0.2}, {0.2, 0.4, 0.3}, {0.3, 0.15, 0.25}},
	}}
)

func lawOf(vol market.Vol, spot, yield float64) Law {
	return New(&market.Market{Rate: market.Flat(0.05), Assets: []market.Asset{{Spot: spot, Vol: vol, Dividend: market.Flat(yield)}}}, 0, "")
}

func TestAGaussianLawHasItsCurvesMoments(t *testing.T) {
	l := lawOf(term, 100, 0.01)
	const h = 1e-6
	vega := (lawOf(term.Shifted(h), 100, 0).Variance(1, 2) - lawOf(term.Shifted(-h), 100, 0).Variance(1, 2)) / (2 * h)
	for name, c := range map[string][2]float64{
		"growth":      {l.Growth(0.5, 2), 0.06},
		"variance":    {l.Variance(0.5, 1.5), 0.02 + 0.07},
		"vega":        {l.VarianceVega(1, 2), vega},
		"typical vol": {l.TypicalVol(2, 1), 0.3},
	} {
		if math.Abs(c[0]-c[1]) > 1e-9 {
			t.Errorf("%s is %v, want %v", name, c[0], c[1])
		}
	}
}

func TestALawHasOnlyWhatItDeclares(t *testing.T) {
	late := market.Vol{Local: &market.Grid{Times: []float64{1, 2}, Spots: []float64{100}, Values: [][]float64{{0}, {0.2}}}}
	for name, c := range map[string]struct {
		law  Law
		want [4]bool
	}{
		"nothing":  {Law{}, [4]bool{false, false, true, false}},
		"no vol":   {lawOf(market.Vol{}, 100, 0), [4]bool{true, false, false, false}},
		"term":     {lawOf(term, 100, 0), [4]bool{true, false, true, true}},
		"CEV":      {lawOf(power, 100, 0), [4]bool{false, true, true, true}},
		"late vol": {lawOf(late, 100, 0), [4]bool{false, true, false, false}},
	} {
		if got := [4]bool{c.law.Gaussian(), c.law.Local() != nil, c.law.Moves(1), c.law.Diffuses(1)}; got != c.want {
			t.Errorf("%s: Gaussian, local, moves and diffuses are %v, want %v", name, got, c.want)
		}
	}
}

func TestSlicesAreRootMeanSquares(t *testing.T) {
	const from, to, n = 0.1, 1.8, 5000
	for _, vol := range []market.Vol{power, smile} {
		slice, rows := lawOf(vol, 100, 0).Local().Slice(from, to), simd.Rows(2)
		spots := []float64{50, 100, 150, 30, 400} // between a grid's spots, a slice is only linear
		simd.Fill(&rows[0], 100)
		copy(rows[0][:], spots)
		slice.Vectorised(0.01)(&rows[1], &rows[0])
		for i, spot := range spots {
			mean := 0.0
			for k := range n {
				v := vol.At(from+(to-from)*(float64(k)+0.5)/n, spot)
				mean += v * v / n
			}
			if want := math.Sqrt(mean); math.Abs(slice.At(spot)-want) > 1e-6 || math.Abs(rows[1][i]-want) > 1e-6 {
				t.Errorf("%s at %v: %v, and %v in a row; want %v", vol.Describe(), spot, slice.At(spot), rows[1][i], want)
			}
		}
	}
}

func TestKeysOutliveTicksButNotRemarks(t *testing.T) {
	seen := map[Key]bool{}
	for _, vol := range []market.Vol{term, power, smile} {
		if lawOf(vol, 100, 0).Key() != lawOf(vol.Shifted(0), 93, 0).Key() {
			t.Errorf("%s: a copy at another spot has another key", vol.Describe())
		}
		for _, l := range []Law{lawOf(vol, 100, 0), lawOf(vol, 100, 0.01), lawOf(vol.Shifted(1e-9), 100, 0)} {
			seen[l.Key()] = true
		}
	}
	if len(seen) != 9 {
		t.Errorf("9 laws have %d keys", len(seen))
	}
}
