package imex

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Hedge is an imex surface laid along the steps of a model. It is immutable.
type Hedge struct {
	// Model is the one to simulate.
	Model *paths.Model

	surface  *Priced
	gradient *Gradient
	forwards []float64 // today's, to maturity
	// For each step, variances holds what is left when it begins, and carries
	// the log of each forward over its spot when it ends.
	variances []float64
	carries   [][]float64
}

// Hedge lays an imex surface along a new model of a plan that it suits, with
// the given number of steps, or for 0 as many as the solve took. Only the market
// sets how paths move; the surface has no say in it.
func (s *Priced) Hedge(m *market.Market, plan *payoff.Plan, steps int) (*Hedge, error) {
	h, err := s.along(m, plan, cmp.Or(steps, s.IMEX.Steps))
	if err != nil {
		return nil, err
	}
	h.gradient = NewGradient(s.IMEX)
	return h, nil
}

func (s *Priced) along(m *market.Market, plan *payoff.Plan, steps int) (*Hedge, error) {
	if err := checkPlan(m, plan); err != nil {
		return nil, err
	}
	model := paths.NewModel(m, plan, paths.ModelOptions{Steps: steps, ForceSteps: true})
	n := len(model.Steps)
	h := &Hedge{Model: model, surface: s, forwards: model.Forwards(n - 1), variances: make([]float64, n), carries: make([][]float64, n)}
	variance, carry := 0.0, make([]float64, len(plan.Assets))
	for k, step := range slices.Backward(model.Steps) {
		if step.Factor != nil {
			variance += math.Pow(step.Factor.Norm(2), 2) // Frobenius's
		}
		h.variances[k], h.carries[k] = variance, slices.Clone(carry)
		floats.Add(carry, step.Growth)
	}
	return h, nil
}

// At returns the hedge for the same plan at other spots.
func (h *Hedge) At(plan *payoff.Plan) *Hedge {
	moved := *h
	moved.Model, _ = h.Model.At(plan) // only a local vol can be out of range
	moved.forwards = moved.Model.Forwards(len(h.Model.Steps) - 1)
	return &moved
}

// Price returns the surface's own price.
func (h *Hedge) Price() float64 {
	p := h.Model.Plan
	price := p.Dates[0].Discount * h.surface.IMEX.Value(h.variances[0], h.forwards)
	if h.surface.Parity {
		price += p.FinalMoney() * (floats.Dot(p.Weights, h.forwards) - p.Strike)
	}
	return price
}

// Pricer implements [solver.Solution].
func (s *Priced) Pricer(m *market.Market, plan *payoff.Plan) (func(*payoff.Plan) float64, error) {
	h, err := s.along(m, plan, 1)
	return func(moved *payoff.Plan) float64 { return h.At(moved).Price() }, err
}

// Deltas implements [solver.Sloped].
func (s *Priced) Deltas(m *market.Market, plan *payoff.Plan) (deltas []float64, err error) {
	h, err := s.along(m, plan, 1)
	if err != nil {
		return nil, err
	}
	for j, forward := range h.forwards {
		slope := s.IMEX.Delta(h.variances[0], h.forwards, j)
		if s.Parity {
			slope += plan.Notional * plan.Weights[j]
		}
		deltas = append(deltas, plan.Dates[0].Discount*slope*forward/plan.Spots[j])
	}
	return deltas, nil
}

// Gains are what a hedge earns along a block of paths: the paper's sum
// Σ ∇P·σSΔB, with each σSΔB replaced by the move of the asset's forward. That
// move has mean zero exactly, at any step length, and so has the sum.
type Gains struct {
	// Sum is in today's money, once the last step is taken.
	Sum *simd.Row

	hedge             *Hedge
	from, to, scratch []simd.Row
}

// NewGains returns gains whose rows are the arena's.
func (h *Hedge) NewGains(arena *simd.Arena) *Gains {
	d := len(h.forwards)
	return &Gains{Sum: arena.Row(), hedge: h, from: arena.Rows(d), to: arena.Rows(d), scratch: arena.Rows(h.gradient.Scratch())}
}

// Step adds the gain of step k, which w has just taken. Step 0 starts afresh.
func (g *Gains) Step(k int, w *paths.Walker) {
	h := g.hedge
	if k == 0 {
		simd.Fill(g.Sum, 0)
		for j, forward := range h.forwards {
			simd.Fill(&g.from[j], forward)
		}
	}
	for j, carry := range h.carries[k] {
		simd.Affine(&g.to[j], &w.X[j], 1, carry)
	}
	simd.Exp(g.to, g.to)
	h.gradient.AddGain(g.Sum, h.variances[k], g.from, g.to, g.scratch)
	g.from, g.to = g.to, g.from

	if p := h.Model.Plan; k == len(h.carries)-1 {
		simd.Affine(g.Sum, g.Sum, p.Dates[0].Discount, 0)
		if h.surface.Parity { // hold the basket too
			simd.AddScaled(g.Sum, g.Sum, w.Settlement(), p.FinalMoney())
			simd.Affine(g.Sum, g.Sum, 1, -p.FinalMoney()*floats.Dot(p.Weights, h.forwards))
		}
	}
}
