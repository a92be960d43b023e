package cv

import (
	"fmt"
	"math"
	"testing"
)

// A fit that has no training points beside a jump looks good on its fresh points
// too, so only real paths can tell.
func TestADigitalIsFittedWhereverItsStrikeLies(t *testing.T) {
	for strike := 75; strike <= 135; strike += 5 {
		m, c := trade(t, "rate: 0.05, assets: [{name: A, spot: 100, vol: 0.25}]", fmt.Sprintf("type: digital-call, maturity: 1, strike: %d", strike))
		e := finished(t, prepared(t, m, c, Options{Method: PDE, Paths: 1 << 18}))
		if want := geometricCall(c.Strike, true, 1)(m, 1); e.VarianceReduction < 50 || math.Abs(e.SurfacePrice-want) > 1e-3 {
			t.Errorf("strike %d: variance falls %.0f times, and the surface says %.5f for %.5f", strike, e.VarianceReduction, e.SurfacePrice, want)
		}
	}
}
