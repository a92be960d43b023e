package cv

import (
	"fmt"
	"math"
	"testing"
)

// Each pair spells one contract in two ways. On the same normals, they pay the same.
func TestTwoSpellingsGiveOnePrice(t *testing.T) {
	const (
		vols = "rate: 0.03, correlation: 0.4, assets: [{name: A, spot: 100, vol: %s}, {name: B, spot: 95, vol: 0.2}]"
		put  = "type: put, strike: 100"
		mean = put + ", averaging: {count: 8}" // a date to each step
	)
	flat := fmt.Sprintf(vols, "0.3")
	for name, c := range map[string]struct{ market, terms, like string }{
		"CEV with beta 1":     {fmt.Sprintf(vols, "{cev: {level: 0.3, beta: 1, at: 70}}"), mean, mean},
		"a flat grid":         {fmt.Sprintf(vols, "{local: {times: [0, 1], spots: [50, 200], values: [[0.3, 0.3], [0.3, 0.3]]}}"), mean, mean},
		"a flat vol curve":    {fmt.Sprintf(vols, "{times: [0.3, 2], values: [0.3, 0.3]}"), put, put},
		"one exercise date":   {flat, put + ", exercise: [0.5]", put},
		"one averaging date":  {flat, put + ", averaging: [0.5]", put},
		"a formula's basket":  {flat, "type: formula, payoff: 'max(100 - (A + B) / 2, 0)'", put},
		"a formula's worst":   {flat, "type: formula, initial: [100, 95], payoff: 'max(min(A, B) - 0.9, 0)'", "type: call, underlying: worst-of, initial: [100, 95], strike: 0.9"},
		"a formula's digital": {flat, "type: formula, payoff: 'A - B >= 5 ? 1 : 0'", "type: digital-call, weights: [1, -1], strike: 5"},
		"a formula's barrier": {flat, "type: formula, payoff: 'max(A, B) >= 120 ? 0 : max(A, B, 90) - 90'", "type: call, underlying: best-of, strike: 90, barrier: {kind: up-out, level: 120}"},
	} {
		t.Run(name, func(t *testing.T) {
			o := Options{Method: Plain, Paths: 1 << 12}
			want := pricedBy(t, flat, c.like+", maturity: 0.5", o)
			if c.terms == mean {
				o.Steps = 8
			}
			if got := pricedBy(t, c.market, c.terms+", maturity: 0.5", o); !(math.Abs(got.Price/want.Price-1) < 1e-7) {
				t.Errorf("%.10g, want %.10g", got.Price, want.Price)
			}
			slow(t)
			want = pricedBy(t, flat, c.like+", maturity: 0.5", Options{Method: Plain, Sampler: Sobol, Paths: 1 << 17})
			withinErrors(t, pricedBy(t, c.market, c.terms+", maturity: 0.5", Options{Method: PDE, Rank: 2, Paths: 1 << 15}), want.Price, want.StdErr)
		})
	}
}

func TestInAndOutMakeTheVanilla(t *testing.T) {
	slow(t)
	const call = "type: call, strike: 95, maturity: 1"
	o := Options{Method: PDE, Rank: 3, Paths: 1 << 15}
	vanilla := pricedBy(t, pair+"0.4", call, o)
	for side, level := range map[string]int{"down": 88, "up": 120} {
		barrier := func(kind string, seed uint64) Estimate {
			o.Seed = seed
			return pricedBy(t, pair+"0.4", fmt.Sprintf("%s, barrier: {kind: %s-%s, level: %d, times: {count: 3}}", call, side, kind, level), o)
		}
		in, out := barrier("in", 1), barrier("out", 2)
		withinErrors(t, in, vanilla.Price-out.Price, math.Hypot(vanilla.StdErr, out.StdErr))
	}
}

func TestEarlyExerciseIsBracketedForHolderAndWriter(t *testing.T) {
	// Three dates to come, by quadrature: each value is the better of exercise and the next one's mean.
	const nodes, width = 2001, 0.003
	spot := func(i int) float64 { return 100 * math.Exp(width*float64(i-nodes/2)) }
	holding := make([]float64, nodes)
	for range 3 {
		earlier := make([]float64, nodes)
		for i := range nodes {
			value := max(holding[i], 110-spot(i))
			for j := max(i-400, 0); j < min(i+400, nodes); j++ {
				z := (width*float64(i-j) - (0.03-0.25*0.25/2)/3) / (0.25 / math.Sqrt(3))
				earlier[j] += value * math.Exp(-z*z/2-0.05/3) * width / (0.25 * math.Sqrt(2*math.Pi/3))
			}
		}
		holding = earlier
	}
	for _, notional := range []float64{1, -2} {
		m, c := trade(t, lone, fmt.Sprintf("type: put, strike: 110, maturity: 1, exercise: [0, %v, %v], notional: %g", 1.0/3, 2.0/3, notional))
		j := prepared(t, m, c, Options{Method: PDE, Paths: 1 << 14})
		for _, move := range []int{0, -40, 60, -200} { // the last is exercised today
			e, i := repriced(t, j, scaled(m, spot(nodes/2+move)/100)), nodes/2+move
			want, margin := notional*max(holding[i], 110-spot(i)), 2*e.StdErr+2e-4
			if want < e.Low-margin || want > e.High+margin || e.High-e.Low > 0.003*math.Abs(want) {
				t.Errorf("notional %g at spot %.0f: %.5f to %.5f, want %.5f", notional, spot(i), e.Low, e.High, want)
			}
		}
	}
}

// After the rally the payoff is rare and the surface's policy poor, so the dual bound is loose.
func TestTheWritersBoundsAreTheHoldersTurnedOver(t *testing.T) {
	var sides [2]Estimate
	for i, notional := range []string{"1", "-1"} {
		m, c := trade(t, pair+"0.4", "type: put, underlying: worst-of, strike: 100, maturity: 1, exercise: [0.5], notional: "+notional)
		sides[i] = repriced(t, prepared(t, m, c, Options{Method: PDE, Rank: 1, Paths: 1 << 14}), scaled(m, 3))
	}
	holder, writer := sides[0], sides[1]
	if withinErrors(t, writer, -*holder.Upper, *holder.UpperStdErr); writer.StdErr < *holder.UpperStdErr/3 {
		t.Errorf("the writer is sure to %.2g of a bound that the holder knows to %.2g", writer.StdErr, *holder.UpperStdErr)
	}
}
