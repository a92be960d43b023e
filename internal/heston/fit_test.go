package heston

import (
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/smile"
)

// quotesOf returns a model's own vols, from 2 deviations below the forward to 1.5 above, plus a function of the deviations.
func quotesOf(m Model, plus func(z float64) float64, times ...float64) *smile.Quotes {
	last := times[len(times)-1]
	q := &smile.Quotes{Spot: 100, Times: []float64{0, last}, Growth: []float64{0, 0.03 * last}}
	for _, t := range times {
		e := smile.Expiry{Time: t}
		for z := -2.0; z <= 1.5; z += 0.5 {
			x := z * math.Sqrt(m.mean(t/2)*t)
			vol, _ := quote{0.2, x, math.Sqrt(t)}.implied(m.Prices(t, []float64{x})[0])
			e.Strikes, e.Vols = append(e.Strikes, q.Forward(t)*math.Exp(x)), append(e.Vols, vol+plus(z))
		}
		q.Expiries = append(q.Expiries, e)
	}
	return q
}

func nothing(float64) float64 { return 0 }

var usual = Model{0.03, 1.2, 0.06, 0.6, -0.7}

func TestFitRecoversAModel(t *testing.T) {
	for _, want := range []Model{usual, {0.04, 0.5, 0.04, 1, -0.9}, {0.5, 8, 0.1, 2, 0.4}, {0.006, 0.2, 0.02, 0.05, 0}} {
		got, _ := Fit(quotesOf(want, nothing, 0.05, 0.5, 2, 7))
		for _, miss := range []float64{got.V0/want.V0 - 1, got.Kappa/want.Kappa - 1, got.Theta/want.Theta - 1, got.Xi/want.Xi - 1, got.Rho - want.Rho} {
			if !(math.Abs(miss) < 1e-3) {
				t.Errorf("got %v, want %v", got, want)
				break
			}
		}
	}
}

// One expiry leaves the five numbers open, and no model has these quotes. A vega must still not depend on its bump.
func TestFitIsSmoothInTheQuotes(t *testing.T) {
	for _, times := range [][]float64{{1}, {0.1, 1, 3}} {
		price := func(h float64) float64 {
			m, _ := Fit(quotesOf(usual, func(z float64) float64 { return h + 0.004*math.Sin(3*z) }, times...))
			return m.Prices(5, []float64{-0.3})[0]
		}
		wide, narrow := (price(1e-3)-price(-1e-3))/2e-3, (price(1e-4)-price(-1e-4))/2e-4
		if !(wide > 0.1 && math.Abs(narrow/wide-1) < 1e-3) {
			t.Errorf("expiries %v: vega is %v by 10 bp, and %v by 1 bp", times, wide, narrow)
		}
	}
}

func TestTooFewQuotesAreNamed(t *testing.T) {
	q := quotesOf(usual, nothing, 1, 2, 3)
	if err := CheckQuotes(q); err != nil {
		t.Error(err)
	}
	for _, c := range []struct {
		each int
		want string
	}{{2, "at least 3 quotes"}, {1, "not 3"}} {
		for i, e := range q.Expiries {
			q.Expiries[i].Strikes, q.Expiries[i].Vols = e.Strikes[:c.each], e.Vols[:c.each]
		}
		if err := CheckQuotes(q); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%d quotes an expiry: got %v, want %q", c.each, err, c.want)
		}
	}
}

func BenchmarkFit(b *testing.B) {
	q := quotesOf(usual, func(z float64) float64 { return 0.004 * math.Sin(3*z) }, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5)
	for b.Loop() {
		Fit(q)
	}
}
