package axes

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Walker takes blocks of paths through a control's steps. It belongs to one goroutine.
// Paths are taken one at a time, with the kernels working across the nodes of the factors,
// so a path that has ended costs nothing.
type Walker struct {
	// After the last step, Price holds for each path a value whose mean is the price, and Paid
	// what the path paid. With a choice to stop, those are under the solution's policy, and
	// Dual bounds the price from the other side (Rogers 2002; Haugh and Kogan 2004).
	Price, Paid, Dual simd.Row

	control  *Control
	averager *averager
	paths    [simd.Lanes]path
	uniforms []simd.Row
	// draws, scores and next are one path's scratch.
	draws, scores, next []float64
}

// A path goes on after it is stopped by choice, for the sake of the dual bound.
type path struct {
	logs, modes []float64
	// value is the solution's at the path's place. sum is that, plus the cash so far, less the
	// solution's stochastic integral.
	value, sum float64
	stopped    bool
}

// A step's random numbers are the copula's normals, those of the minor factors at the nodes,
// and then normals that are made uniform: for the cubature, the touch and the other rules.
func (c *Control) normals() int {
	return c.model.rules.paths.normals() + len(c.model.rules.paths.minor)
}

// Width returns the number of normals that a step draws.
func (c *Control) Width() int { return c.normals() + c.model.rules.paths.uniforms() + len(c.logs) + 2 }

// NewWalker returns a walker whose rows are the arena's.
func (c *Control) NewWalker(arena *simd.Arena) *Walker {
	const spacing = 0.4 // of the scores
	rule, d, modes := c.model.rules.paths, len(c.logs), len(c.modes)
	w := &Walker{
		control: c, averager: c.newAverager(rule, rule.newQuadrature(arena), spacing, arena), uniforms: arena.Rows(c.Width() - c.normals()),
		draws: make([]float64, c.Width()), scores: make([]float64, d), next: make([]float64, modes),
	}
	memory := arena.Floats(simd.Lanes * (d + modes))
	for lane := range w.paths {
		w.paths[lane].logs, w.paths[lane].modes, memory = memory[:d], memory[d:d+modes], memory[d+modes:]
	}
	return w
}

// Step takes step k with the given normals. Step 0 starts the paths afresh.
func (w *Walker) Step(k int, normals []simd.Row) {
	c := w.control
	if k == 0 {
		w.reset()
	}
	s, gaussian := c.steps[k](), c.normals()
	simd.NormCDF(w.uniforms, normals[gaussian:])
	for lane := range w.paths {
		p := &w.paths[lane]
		if !isZero(p.modes) {
			w.gather(normals, lane)
			w.step(s, p, lane)
		}
		if k == len(c.steps)-1 {
			w.settle(p, lane, p.sum-p.value, 0, true)
		}
	}
}

// gather sets the draws to one path's normals and uniforms.
func (w *Walker) gather(normals []simd.Row, lane int) {
	gaussian := len(w.draws) - len(w.uniforms)
	for i := range gaussian {
		w.draws[i] = normals[i][lane]
	}
	for i := range w.uniforms {
		w.draws[gaussian+i] = w.uniforms[i][lane]
	}
}

func (w *Walker) reset() {
	c := w.control
	start := &c.plan.Start
	simd.Fill(&w.Paid, start.Cash)
	simd.Fill(&w.Dual, math.Inf(-int(c.model.plan.Chooser)))
	for lane := range w.paths {
		p := &w.paths[lane]
		copy(p.logs, c.logs)
		copy(p.modes, c.modes)
		p.value, p.sum, p.stopped = c.holding, start.Cash+c.holding, false
		if start.CanExercise {
			w.settle(p, lane, start.Cash+start.Exercise, start.Exercise, c.stopsToday())
		}
	}
}

// settle counts a chance to stop, which would pay that much and leave that sum.
func (w *Walker) settle(p *path, lane int, sum, pays float64, taken bool) {
	if w.control.model.plan.Chooser*(sum-w.Dual[lane]) > 0 {
		w.Dual[lane] = sum
	}
	if taken && !p.stopped {
		w.Price[lane], w.Paid[lane], p.stopped = sum, w.Paid[lane]+pays, true
	}
}

func (w *Walker) step(s *step, p *path, lane int) {
	c, a, rule := w.control, w.averager, s.rules.paths
	uniforms := w.draws[c.normals():]
	shifts := uniforms[rule.uniforms()+1:]
	rule.shift(a.nodes, uniforms, w.draws[rule.normals():])
	p.sum += a.mean(s, p.logs, p.modes, shifts, c.interest, p.value) - p.value
	w.advance(s, p, lane)
}

// advance moves a path along fans that have been started, and returns the watch that it touched, or nil.
func (w *Walker) advance(s *step, p *path, lane int) *watch {
	c, a, rule := w.control, w.averager, s.rules.paths
	rule.draw(w.scores, w.draws)
	for j, f := range a.fans {
		p.logs[j] = f.At(w.scores[j])
	}
	touched := w.touched(s, w.draws[c.normals()+rule.uniforms()])
	if touched != nil {
		if !p.stopped {
			w.Paid[lane] += floats.Dot(touched.rebate, p.modes)
		}
		touched.Touch.Apply(w.next, p.modes)
		copy(p.modes, w.next)
	}
	u := s.underlying(p.logs)
	piece := s.piece(u)
	if !p.stopped {
		w.Paid[lane] += piece.Pay.At(p.modes, u)
	}
	pays, may := piece.Stop.At(p.modes, u), floats.Dot(piece.May, p.modes) > 0.5
	piece.Next.Apply(w.next, p.modes)
	copy(p.modes, w.next)

	if p.value = 0; s.end != nil && !isZero(p.modes) {
		p.value = c.interest * s.end.at(s.end.Values, p.logs, p.modes)
	}
	if s.stops() && may {
		holding := p.value
		if s.to >= s.plan.Horizon() {
			holding = 0
		} else if s.end != nil && len(s.end.Holding) == len(p.modes) {
			holding = c.interest * s.end.at(s.end.Holding, p.logs, p.modes)
		}
		w.settle(p, lane, p.sum+pays-p.value, pays, s.plan.Chooser*(pays-holding) >= 0)
	}
	return touched
}

// touched returns the watch whose barrier the path has touched in the step, or nil. The draw is uniform.
func (w *Walker) touched(s *step, draw float64) *watch {
	for k := range s.watches {
		survival := 1.0
		for j, f := range w.averager.fans {
			if g := &f.guards[k]; g.watch != nil {
				survival *= g.survival(w.scores[j])
			}
		}
		if draw > survival {
			return &s.watches[k]
		}
		draw += 1 - survival
	}
	return nil
}
