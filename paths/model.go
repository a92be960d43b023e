package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// A Model is a market's steps along the dates of a plan. It is immutable.
type Model struct {
	// Plan is the contract, resolved in the market. Steps lead from now to its last date.
	Plan  *payoff.Plan
	Steps []Step
	// Width is the number of normals that a step draws. With none, nothing is
	// random, and the steps have no Factor.
	Width int
	// Origin is the mean of x after the first step. Spots enter only here.
	Origin []float64
	// Anchors holds, for each asset, the spot near which x is its log spot.
	Anchors []float64

	// laws is by asset, in the plan's order. locals is by coordinate, and nil where that is
	// the log spot of a Gaussian law.
	laws        []law.Law
	locals      []*localAsset
	mostPeriods int
	// stochastic is by asset, and nil unless it has a random variance.
	stochastic []*stochasticAsset
	// extra is how many normals a step draws beside those of the spots: one for each random variance, and any coin.
	extra int
}

// A Step takes x to m(x) + Factor ξ.
type Step struct {
	// Time is when the step ends, in years from now. Date is the index of the plan's
	// date there, or -1 if there is none.
	Time float64
	Date int
	// Growth is the logarithm of each forward's growth over the step, but for a drop at its end.
	Growth []float64
	// Drift is m(x) − x by coordinate: Growth less half the variance under a Gaussian
	// law, and under local vol, where m is a table, the quanto drift that is added to it.
	Drift []float64
	// Factor has a row per coordinate and a column per normal, and times its transpose is
	// the covariance of x over the step. Equal steps share it.
	Factor *mat.Dense
	// Drivers is Factor with one more row for each random variance, which takes the normals to
	// a multiple of that variance's own.
	Drivers *mat.Dense

	drivers *simd.Matrix
	// stop is set if the step must end where it does: at a date or a dividend. drops is by
	// asset, and nil if none has one there.
	stop  bool
	drops []law.Drop
}

// MaxSteps is the most time steps that may be asked for.
const MaxSteps = 10_000

// farAnchor is the distance in log spot past which an anchor is of no use, and would
// leave too few digits for the tables of a local vol.
const farAnchor = 5

// ModelOptions are the choices that local vol leaves open.
type ModelOptions struct {
	// Steps is the least number of steps to the last date. It is ignored, like the other
	// options, if every law is Gaussian: one step to each date or dividend is then exact.
	Steps int
	// ForceSteps applies the options even then, for a control that needs the steps.
	ForceSteps bool
	// Split cuts each of those steps into this many, if it is above 1.
	Split int
	// Anchors replaces today's spots as the model's Anchors, where they are not far off.
	Anchors []float64
	// Base, if set, is the model of the same contract of which this one is a bump. Its
	// number of steps to each date is kept, so that the two can share their normals.
	Base *Model
	// Bridged says that the caller watches any continuous barrier between the steps.
	Bridged bool
}

// newOutline returns a model that has only its anchors and its steps' times, and
// the options that apply to it.
func newOutline(m *market.Market, plan *payoff.Plan, o ModelOptions) (*Model, ModelOptions) {
	model := &Model{Plan: plan, Anchors: slices.Clone(plan.Spots), locals: make([]*localAsset, len(plan.Assets))}
	model.laws, model.stochastic = make([]law.Law, len(plan.Assets)), make([]*stochasticAsset, len(plan.Assets))
	for i, a := range plan.Assets {
		model.laws[i] = law.New(m, a, plan.Currency)
	}
	for i, anchor := range o.Anchors {
		if math.Abs(math.Log(anchor/plan.Spots[i])) < farAnchor {
			model.Anchors[i] = anchor
		}
	}
	if !o.ForceSteps && !Local(m, plan) {
		o = ModelOptions{}
	}
	model.layOut(o)
	model.mostPeriods = mostPeriods(len(plan.Assets), o)
	return model, o
}

// Local reports whether any of the plan's assets has a law that is not Gaussian, such as
// a local vol. Time steps then bring a bias, and there are no closed forms.
func Local(m *market.Market, plan *payoff.Plan) bool {
	return slices.ContainsFunc(plan.Assets, func(a int) bool { return !law.New(m, a, plan.Currency).Gaussian() })
}

// assets returns the number of spots that the contract reads.
func (m *Model) assets() int { return len(m.laws) }

// coordinates returns the number of entries in a path's state x. Coordinate i is that of
// asset i's spot. A random variance is no coordinate: a [Walker] keeps it beside them.
func (m *Model) coordinates() int { return len(m.locals) }

// At returns the model for the same plan at other spots. It reports false if a
// spot has left the range for which a local vol was tabulated.
func (m *Model) At(plan *payoff.Plan) (*Model, bool) {
	moved, inRange := *m, true
	moved.Plan, moved.Origin = plan, make([]float64, m.coordinates())
	for i, spot := range plan.Spots {
		if local := m.locals[i]; local != nil {
			moved.Origin[i] = local.origin(spot, m.Steps[0].Drift[i])
			inRange = inRange && local.covers(spot)
		} else {
			moved.Origin[i] = math.Log(spot) + m.Steps[0].Drift[i]
		}
	}
	return &moved, inRange
}

// Times returns when each step ends, in years from now.
func (m *Model) Times() []float64 {
	times := make([]float64, len(m.Steps))
	for k, s := range m.Steps {
		times[k] = s.Time
	}
	return times
}

// Start returns when step k begins, in years from now.
func (m *Model) Start(k int) float64 {
	if k == 0 {
		return 0
	}
	return m.Steps[k-1].Time
}

// layOut cuts the time to each date or dividend into equal steps.
func (m *Model) layOut(o ModelOptions) {
	dates := m.Plan.Dates
	from, horizon := 0.0, dates[len(dates)-1].Time
	steps := float64(o.Steps)
	for _, l := range m.laws {
		if vol := l.Stochastic(); vol != nil {
			steps = max(steps, horizon/vol.LongestStep())
		}
	}
	for _, d := range m.stops() {
		n := max(int(math.Ceil(steps*(d.Time-from)/horizon-1e-9)), 1) * max(o.Split, 1)
		if o.Base != nil {
			n = 1 + slices.IndexFunc(o.Base.Steps[len(m.Steps):], func(s Step) bool { return s.stop })
		}
		for k := 1; k < n; k++ {
			m.Steps = append(m.Steps, Step{Time: from + (d.Time-from)*float64(k)/float64(n), Date: -1})
		}
		m.Steps, from = append(m.Steps, d), d.Time
	}
}

// setDrifts gives each step its Growth and its drops, and the Drift of Gaussian laws.
func (m *Model) setDrifts() {
	for k := range m.Steps {
		s, start := &m.Steps[k], m.Start(k)
		s.Growth, s.Drift = make([]float64, m.assets()), make([]float64, m.coordinates())
		for i, l := range m.laws {
			s.Growth[i] = l.Growth(start, s.Time)
			if m.payDividends(k, i); l.Gaussian() {
				s.Drift[i] = s.Growth[i] - l.Variance(start, s.Time)/2 // Itô's term keeps the forward
			}
		}
	}
}

// setQuantoDrift gives each step the Drift of an asset under local vol. Its coordinate's
// diffusion is constant, so the drift of its Brownian motion adds a constant too.
func (m *Model) setQuantoDrift(asset int) {
	if l := m.laws[asset]; l.Foreign() {
		for k, s := range m.Steps {
			s.Drift[asset] = m.locals[asset].steps[k].vol * l.Quanto(m.Start(k), s.Time)
		}
	}
}

// Forwards returns each asset's forward at the end of step k. See [Model.ExactForwards].
func (m *Model) Forwards(k int) []float64 {
	forwards := make([]float64, m.assets())
	for i := range forwards {
		forwards[i] = m.forward(i, k, nil)
	}
	return forwards
}

// forward returns an asset's forward at the end of step last. If visit is not nil, it is
// shown the forward at each date on the way.
func (m *Model) forward(asset, last int, visit func(date int, forward float64)) float64 {
	spot, growth := m.Plan.Spots[asset], 0.0
	for k := range last + 1 {
		s := &m.Steps[k]
		growth += m.growth(k, asset)
		if d, ok := s.drop(asset); ok {
			spot, growth = d.After(spot*math.Exp(growth), m.faint(asset)), 0
		}
		if visit != nil && s.Date >= 0 {
			visit(s.Date, spot*math.Exp(growth))
		}
	}
	return spot * math.Exp(growth)
}

// BasketForward returns the mean of the basket, or of its average, that the
// final payment compares with the strike.
func (m *Model) BasketForward() float64 {
	p := m.Plan
	if !p.Averaged {
		return floats.Dot(p.Weights, m.Forwards(len(m.Steps)-1))
	}
	total := p.Start.Average
	for i, weight := range p.Weights {
		m.forward(i, len(m.Steps)-1, func(date int, forward float64) { total += p.Dates[date].Average * weight * forward })
	}
	return total
}

// BasketSpread returns roughly the basket's standard deviation at the last step.
func (m *Model) BasketSpread() float64 {
	terms := mat.NewVecDense(m.coordinates(), nil)
	floats.MulTo(terms.RawVector().Data[:m.assets()], m.Forwards(len(m.Steps)-1), m.Plan.Weights)
	var move mat.VecDense
	variance := 0.0
	for _, s := range m.Steps {
		move.MulVec(s.Factor.T(), terms)
		variance += mat.Dot(&move, &move)
	}
	return math.Sqrt(variance)
}

// Coordinate returns the x at which an asset has the given spot after step k.
func (m *Model) Coordinate(k, asset int, spot float64) float64 {
	if d, ok := m.Steps[k].drop(asset); ok {
		spot = d.Before(spot)
	}
	local := m.locals[asset]
	if local == nil || local.euler {
		return math.Log(spot)
	}
	lo, hi := local.first.grid.lo, local.first.grid.hi
	for range 50 {
		if middle := (lo + hi) / 2; local.steps[k].spot.At(middle) < spot {
			lo = middle
		} else {
			hi = middle
		}
	}
	return hi
}
