package axes

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/payoff"
)

// A Bias measures the error of a solution's steps, tables and bridges, as a function of
// the spots. It comes from two solutions, one with steps half as long as the other's. Their
// difference is the finer one's error if that is of first order, and more if it is of second.
type Bias struct {
	// Fine and Coarse are the two values at the time of the solve, on these of the assets.
	Fine   *Stage `json:"fine"`
	Coarse *Stage `json:"coarse"`
	Assets []int  `json:"assets"`
	// Scale takes their difference to the bias. Least is what tables and bridges leave at any step.
	Scale float64 `json:"scale"`
	Least float64 `json:"least"`
	// It holds while the contract has as many dates, and the model's traits are near these.
	Dates  int       `json:"dates"`
	Traits []float64 `json:"traits"`
}

// newBias returns the bias of the fine steps. It was measured on the probe's assets, and
// each further asset adds about as much as those before it.
func (m *model) newBias(probe *model, fine, coarse *Stage, spans []span, fineness int) *Bias {
	b := &Bias{Fine: fine, Coarse: coarse, Assets: probe.assets, Scale: 1, Dates: len(m.plan.Dates)}
	if probe != m {
		b.Scale = float64(len(m.laws)-1) / float64(len(probe.laws)-1)
	}
	if m.plan.American { // halving the steps takes a little less than half of the error
		b.Scale *= 1.3
	}
	b.Least = 2e-6 * m.size * min(max(math.Sqrt(m.plan.Horizon()), 0.1), 1)
	// Each bridge over dates adds an error that shorter steps do not take away. With more assets,
	// that of their dependence is the larger, and is measured.
	bridges := len(slices.DeleteFunc(slices.Clone(spans), func(sp span) bool { return len(sp.watched) == 0 }))
	b.Least = max(b.Least, m.size*min(5e-6*float64(bridges), 8e-5)/float64(len(m.laws)*len(m.laws)))
	for j, spot := range m.logSpots(m.plan) {
		if !m.laws[j].Exact() {
			b.Least = max(b.Least, m.tableError(j, spot, fineness))
		}
	}
	b.Traits = b.traits(m)
	return b
}

// tableError returns about what an asset's tables leave wrong in the price, at a log spot. A price
// moves by up to 0.4 of the size for each unit of deviation.
func (m *model) tableError(j int, spot float64, fineness int) float64 {
	return 0.4 * m.size * marginal.LeastError(fineness) * min(m.laws[j].Deviation(0, m.plan.Horizon(), spot), 1)
}

// CornerError returns about how far the price can jump as its steps move in time, by however little.
// A table reads its vol in another way once a corner of that falls inside its step.
func (c *Control) CornerError() (jump float64) {
	const share = 0.5 // of the tables' whole error
	for j, l := range c.model.laws {
		if !l.Exact() && len(l.Local().Corners()) > 1 {
			jump = max(jump, share*c.model.tableError(j, c.logs[j], c.fineness))
		}
	}
	return jump
}

// traits samples what the bias depends on, but for the spots. Each is in units of a
// change that is too small to matter.
func (b *Bias) traits(m *model) []float64 {
	const ageing, vol, growth, correlation = 0.05, 0.1, 0.02, 0.03
	horizon := m.plan.Horizon()
	traits := []float64{math.Log(horizon) / ageing}
	for k, j := range b.Assets {
		traits = append(traits, m.laws[j].Growth(0, horizon)/horizon/growth)
		for i := 1; i < len(b.Fine.Axes[k].knots); i += 3 {
			for _, share := range []float64{0.05, 0.3, 1} {
				traits = append(traits, math.Log(m.laws[j].Deviation(0, share*horizon, b.Fine.Axes[k].knots[i]))/vol)
			}
		}
	}
	for j, law := range m.laws {
		if traits = append(traits, 0); law.Exact() {
			traits[len(traits)-1] = 2
		}
		for k := range j {
			traits = append(traits, m.correlation.At(j, k)/correlation)
		}
	}
	for i, trait := range traits {
		traits[i] = math.Round(100*trait) / 100
	}
	return traits
}

// holds reports whether the bias was measured for a model like m.
func (b *Bias) holds(m *model) bool {
	modes := len(m.product.Sizes)
	return b.Dates == len(m.plan.Dates) && len(b.Fine.Values) == modes && len(b.Coarse.Values) == modes &&
		slices.EqualFunc(b.Traits, b.traits(m), func(then, now float64) bool { return math.Abs(now-then) <= 1 })
}

// at returns the bias at a plan's spots. The difference can pass through zero by chance, so
// it is no less than the root mean square over some points around them.
func (b *Bias) at(m *model, plan *payoff.Plan) float64 {
	spots, modes := m.logSpots(plan), m.product.Modes(&plan.Start)
	var differences []float64
	room := math.Inf(1) // past a continuous barrier the values mean nothing
	for _, barrier := range m.product.Continuous {
		if barrier.From <= 0 && barrier.Touch.Changes(modes) {
			room = min(room, math.Abs(math.Log(m.underlying(spots)/barrier.Level))/2)
		}
	}
	for _, move := range []float64{-1, 0, 1} {
		logs := make([]float64, len(b.Assets))
		for k, j := range b.Assets {
			logs[k] = spots[j] + move*min(0.1*m.laws[j].Deviation(0, m.plan.Horizon(), spots[j]), room)
		}
		differences = append(differences, b.Fine.at(b.Fine.Values, logs, modes)-b.Coarse.at(b.Coarse.Values, logs, modes))
	}
	return max(b.Scale*max(math.Abs(differences[1]), floats.Norm(differences, 2)/math.Sqrt(3)), b.Least)
}

func (b *Bias) validate(assets int) error {
	if len(b.Assets) == 0 || slices.Min(b.Assets) < 0 || slices.Max(b.Assets) >= assets || len(b.Assets) > assets || !(b.Scale > 0) {
		return errors.New("its step bias is for other assets")
	}
	return errors.Join(b.Fine.validate(len(b.Assets)), b.Coarse.validate(len(b.Assets)))
}
