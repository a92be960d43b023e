package market

import (
	"math"
	"testing"
)

func TestHestonShiftsAndRollsForward(t *testing.T) {
	vol := Vol{Heston: &Heston{V0: 0.04, Kappa: 2, Theta: 0.09, Xi: 0.5, Rho: -0.7}}
	if h := vol.Shifted(0.1).Heston; math.Abs(h.V0-0.09) > 1e-15 || math.Abs(h.Theta-0.16) > 1e-15 || h.Xi != 0.5 {
		t.Errorf("ten points higher: %+v", h)
	}
	if h := vol.Forward(math.Ln2/2, 1).Heston; math.Abs(h.V0-0.065) > 1e-15 {
		t.Errorf("after one half-life: %+v", h)
	}
	m := &Market{Assets: []Asset{{Name: "A", Spot: 1, Vol: vol}}}
	low := &Market{Assets: []Asset{{Name: "A", Spot: 1, Vol: vol.Shifted(-0.25)}}}
	if m.Validate() != nil || low.Validate() == nil {
		t.Errorf("as given: %v; with a negative vol: %v", m.Validate(), low.Validate())
	}
	if low.Diff(m) != VolsChanged || low.Fingerprint() == m.Fingerprint() {
		t.Error("a change of Heston's numbers goes unnoticed")
	}
}
