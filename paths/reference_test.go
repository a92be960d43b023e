package paths

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// margrabe returns the price of the right to give the second asset for the first
// (Margrabe 1978), given their spots less dividends.
func margrabe(a, b, volA, volB, rho, years float64) float64 {
	sd := math.Sqrt((volA*volA + volB*volB - 2*rho*volA*volB) * years)
	d := math.Log(a/b)/sd + sd/2
	return a*distuv.UnitNormal.CDF(d) - b*distuv.UnitNormal.CDF(d-sd)
}

const (
	pair     = "rate: 0.04, correlation: -0.3, assets: [{name: A, spot: 100, vol: 0.2, dividend: 0.03}, {name: B, spot: 90, vol: "
	exchange = "type: call, strike: 0, weights: [1, -1], maturity: 2"
)

// exchangeValue is the value of exchange in the market pair, after a shift of one number.
func exchangeValue(logSpot, vol, rho, years float64) float64 {
	return margrabe(100*math.Exp(logSpot-0.03*(2-years)), 90, 0.2+vol, 0.35, rho-0.3, 2-years)
}

// walkBlocks walks Sobol paths, and calls step after each step of each block.
func walkBlocks(m *Model, blocks int, step func(w *Walker, k int, normals []simd.Row)) {
	arena := simd.NewArena()
	defer arena.Release()
	w, src := m.NewWalker(arena), NewSobol(1, m.Width, m.Times(), 1).NewSource(arena)
	src.Seek(0, 0)
	for range blocks {
		src.Begin()
		for k := range m.Steps {
			normals := src.Next()
			w.Step(k, normals)
			step(w, k, normals)
		}
	}
}

func TestEveryKindOfFlatVolGivesMargrabesPrice(t *testing.T) {
	const blocks = 2048
	for _, vol := range []string{
		"0.35",
		"{cev: {level: 0.35, beta: 1, at: 70}}",
		"{local: {times: [0, 1], spots: [50, 150], values: [[0.35, 0.35], [0.35, 0.35]]}}",
	} {
		mk, plan := resolved(t, pair+vol+"}]", exchange)
		m, got := NewModel(mk, plan, ModelOptions{Steps: 3}), 0.0
		walkBlocks(m, blocks, func(w *Walker, k int, _ []simd.Row) {
			if k == len(m.Steps)-1 {
				for _, cash := range w.Cash {
					got += cash / (blocks * simd.Lanes)
				}
			}
		})
		if want := exchangeValue(0, 0, 0, 0); !(math.Abs(got-want) < 0.01) {
			t.Errorf("vol %s: %v, want %v", vol, got, want)
		}
	}
}

func TestScoresGiveMargrabesGreeks(t *testing.T) {
	const blocks, h = 8192, 1e-5
	mk, plan := resolved(t, pair+"0.35}]", exchange)
	m := NewModel(mk, plan, ModelOptions{Steps: 2, ForceSteps: true})
	scores, ok := m.Scores(mk)
	if !ok {
		t.Fatal("there are no scores")
	}
	scorer := scores.NewScorer(simd.NewArena())
	var got [5]float64
	walkBlocks(m, blocks, func(w *Walker, k int, normals []simd.Row) {
		if k == 0 {
			scorer.Begin(0, 1)
		}
		if scorer.Step(k, normals); k == 1 {
			for i, score := range []*simd.Row{&scorer.Spots[0], &scorer.Total[0], &scorer.Total[2+byCorrelation], &scorer.Total[2+byTime], &scorer.Total[2+byRate]} {
				got[i] += simd.Dot(score, w.Cash) / (blocks * simd.Lanes)
			}
		}
	})
	// Scores leave out the change in discounting.
	price := exchangeValue(0, 0, 0, 0)
	for i, want := range []float64{
		(exchangeValue(h, 0, 0, 0) - price) / h,
		(exchangeValue(0, h, 0, 0) - price) / h,
		(exchangeValue(0, 0, h, 0) - price) / h,
		(exchangeValue(0, 0, 0, h)-price)/h - 0.04*price,
		2 * price,
	} {
		if !(math.Abs(got[i]/want-1) < 0.01) {
			t.Errorf("derivative %d is %v, want %v", i, got[i], want)
		}
	}
}

func TestCoupledNormalsUndoARotation(t *testing.T) {
	base := mat.NewDense(2, 2, []float64{0.2, 0, 0.1, 0.3})
	var turned mat.Dense
	turned.Mul(base, mat.NewDense(2, 2, []float64{0.6, -0.8, 0.8, 0.6}))
	normals, mixed, got, want := simd.Rows(2), simd.Rows(2), simd.Rows(2), simd.Rows(2)
	normals[0][0], normals[1][1] = 1, 1
	CoupleNormals([]*mat.Dense{&turned}, []*mat.Dense{base}, 2)[0].Apply(mixed, normals, nil)
	Pack(&turned).Apply(got, mixed, nil)
	Pack(base).Apply(want, normals, nil)
	for i := range 4 {
		if a, b := got[i/2][i%2], want[i/2][i%2]; math.Abs(a-b) > 1e-12 {
			t.Errorf("normal %d moves asset %d by %v, and by %v in the base", i%2, i/2, a, b)
		}
	}
}

func TestWithNoVolTheForwardSettles(t *testing.T) {
	for vol, certain := range map[string]bool{"0": true, "{cev: {level: 0, beta: 0.5, at: 100}}": true, "0.001": false} {
		got, ok := Settle(resolved(t, "rate: 0.04, assets: [{name: A, spot: 100, dividend: 0.01, vol: "+vol+"}]", "type: call, strike: 90, maturity: 2"))
		if want := 100*math.Exp(-0.02) - 90*math.Exp(-0.08); ok != certain || ok && math.Abs(got-want) > 1e-9 {
			t.Errorf("vol %s: %v, %v; want %v, %v", vol, got, ok, want, certain)
		}
	}
}
