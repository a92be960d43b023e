package law

import (
	"testing"

	"github.com/kolmo-mc/kolmo/market"
)

func TestALeveredHestonWithNoXiIsTheLocalVol(t *testing.T) {
	quotes := &market.Smile{Times: []market.Pillar{{Years: 1}}, Strikes: []float64{80, 100, 115}, Values: [][]float64{{0.25, 0.2, 0.174}}, Spot: 100}
	lawOf := func(h *market.Heston) Law {
		return New(&market.Market{Assets: []market.Asset{{Name: "A", Spot: 100, Vol: market.Vol{Heston: h, Smile: quotes}}}}, 0, "")
	}
	local := lawOf(nil)
	if still := lawOf(&market.Heston{V0: 0.03, Kappa: 2, Theta: 0.06}); still.Key() != local.Key() || still.Stochastic() != nil {
		t.Error("with no xi, the law is not the local vol's")
	}
	if l := lawOf(&market.Heston{V0: 0.03, Kappa: 2, Theta: 0.06, Xi: 0.3}); l.Key() == local.Key() || l.Stochastic().Leverage == nil {
		t.Error("with some xi, the law has no leverage")
	}
}
