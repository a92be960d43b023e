package axes

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/payoff"
)

// A Bias measures the error of a solution's steps, tables and bridges, as a function of
// the spots. It is the difference from a solution whose steps are twice as long, which is
// right for an error of first order and generous for one of second.
type Bias struct {
	// Fine and Coarse are the two values at the time of the solve, on these of the assets.
	Fine   *Stage `json:"fine"`
	Coarse *Stage `json:"coarse"`
	Assets []int  `json:"assets"`
	// It holds in the market with this fingerprint, while the contract's dates are about
	// where they were: as many, and with this many years to the last.
	Market  string  `json:"market"`
	Dates   int     `json:"dates"`
	Horizon float64 `json:"horizon"`
}

func (m *model) newBias(probe *model, fine, coarse *Stage) *Bias {
	return &Bias{fine, coarse, probe.assets, m.fingerprint(), len(m.plan.Dates), m.horizon()}
}

// holds reports whether the bias was measured for a model like m.
func (b *Bias) holds(m *model) bool {
	aged := b.Horizon - m.horizon()
	return b.Dates == len(m.plan.Dates) && math.Abs(aged) < b.Horizon/20 && b.Market == m.fingerprint() &&
		len(b.Fine.Values) == len(m.product.Sizes) && len(b.Coarse.Values) == len(m.product.Sizes)
}

// at returns the bias at a plan's spots. The difference can pass through zero by chance, so
// it takes the root mean square over some points around them.
func (b *Bias) at(m *model, plan *payoff.Plan) float64 {
	spots, modes := m.logSpots(plan), m.product.Modes(plan.Start.State)
	var differences []float64
	for _, move := range []float64{-0.1, 0, 0.1} {
		logs := make([]float64, len(b.Assets))
		for k, j := range b.Assets {
			logs[k] = spots[j] + move*m.laws[j].Deviation(0, m.horizon(), spots[j])
		}
		differences = append(differences, b.Fine.at(b.Fine.Values, logs, modes)-b.Coarse.at(b.Coarse.Values, logs, modes))
	}
	bias := max(math.Abs(differences[1]), floats.Norm(differences, 2)/math.Sqrt(3))
	if len(b.Assets) < len(m.laws) { // each further asset adds about as much as those before it
		bias *= float64(len(m.laws)-1) / float64(len(b.Assets)-1)
	}
	return bias
}

func (b *Bias) validate(assets int) error {
	if len(b.Assets) < min(assets, 2) || len(b.Assets) > assets || slices.Min(b.Assets) < 0 || slices.Max(b.Assets) >= assets {
		return errors.New("its step bias is for other assets")
	}
	return errors.Join(b.Fine.validate(len(b.Assets)), b.Coarse.validate(len(b.Assets)))
}
