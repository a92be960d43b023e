package cv

import (
	"math"

	"github.com/kolmo-mc/kolmo/cv/internal/conditional"
	"github.com/kolmo-mc/kolmo/cv/internal/hedge"
	"github.com/kolmo-mc/kolmo/internal/sobol"
	"github.com/kolmo-mc/kolmo/paths"
	"github.com/kolmo-mc/kolmo/pde"
)

// The model of time that Auto chooses by. It counts operations, at their cost on
// one core with AVX-512. Only ratios matter, and those hold roughly on any kernel.
const (
	normalSeconds = 0.35e-9 // one normal number, on one path
	expSeconds    = 0.3e-9  // one exponential, or one lookup in a table
	rowSeconds    = 0.08e-9 // one plain operation
	matrixSeconds = 0.015e-9
	// scrambleSeconds is the time to scramble one Sobol dimension once.
	scrambleSeconds = 0.7e-6
	// cubeSeconds × n³ is the time to find n principal axes.
	cubeSeconds = 5e-9
)

// steps returns about how many steps a path takes.
func (req *request) steps() float64 { return float64(max(req.options.Steps, len(req.plan.Dates))) }

func (req *request) terms() float64 {
	return float64(conditional.TermsPerDate(req.plan) * len(req.plan.Dates))
}

// setupSeconds returns the time to a choice's first path, without any solve.
func (req *request) setupSeconds(c choice) float64 {
	axes, dimensions := float64(len(req.plan.Assets)), req.steps()*float64(len(req.plan.Assets))
	seconds := 0.0
	switch {
	case c.method == ConditionalPDE:
		seconds = 0.06 + 0.005*min(req.terms(), 24)
		fallthrough
	case c.method == Conditional:
		axes, dimensions = req.terms(), req.terms()
	case c.method == Hedge:
		seconds = hedge.PilotPaths * req.walkSeconds(c)
	case req.plan.Averaged:
		axes = max(axes, min(dimensions, 160))
	}
	if c.sampler == Sobol {
		seconds += scrambleSeconds * float64(req.scrambles()) * min(dimensions, sobol.MaxDims)
	}
	return seconds + cubeSeconds*axes*axes*axes
}

// pathSeconds returns the time of one path.
func (req *request) pathSeconds(c choice) float64 {
	switch n := req.terms(); {
	case c.method == Conditional, c.method == ConditionalPDE:
		pooled := min(n, 10)
		if req.plan.Extreme() {
			pooled = 1
		}
		seconds := n*(normalSeconds+expSeconds+6*rowSeconds+(n+pooled)*matrixSeconds) + (pooled+2)*4*expSeconds
		if c.method == ConditionalPDE {
			seconds += req.surfaceSeconds(pde.Report{Stages: 1, Rank: 6})
		}
		return seconds
	case req.options.Surface != nil && (c.method == PDE || c.method == Ito || req.plan.Stoppable()):
		return req.walkSeconds(c) + req.surfaceSeconds(req.options.Surface.Report())
	}
	return req.walkSeconds(c)
}

// walkSeconds returns the time to take one path through the model.
func (req *request) walkSeconds(c choice) float64 {
	d, steps := float64(len(req.plan.Assets)), req.steps()
	draw, move := normalSeconds, expSeconds+2*rowSeconds+d*matrixSeconds/2
	if c.sampler != Pseudo {
		if move += d * matrixSeconds / 2; steps > 1 {
			draw += 12 * rowSeconds // the bridge
		}
	}
	if paths.Local(req.market, req.plan) {
		move += 2 * expSeconds
	}
	if paths.Stochastic(req.market, req.plan) {
		draw, move = 2*draw, move+3*expSeconds+20*rowSeconds
	}
	walk := steps * (d*move + 6*rowSeconds)
	switch c.method {
	case Antithetic:
		walk = 2*walk + steps*d*4*rowSeconds
	case Hedge:
		walk += min(steps, hedge.UsualPeriods) * (d*(expSeconds+16*rowSeconds) + 4*expSeconds + 24*rowSeconds)
	case Geometric:
		walk += steps*(d+1)*rowSeconds + 2*expSeconds
	}
	return steps*d*draw + walk + 8*rowSeconds
}

// surfaceSeconds returns the time to follow a surface along one path. Each stage
// but the first has a heat flow too, which costs more than its value.
func (req *request) surfaceSeconds(r pde.Report) float64 {
	axes := float64(len(req.plan.Assets) + min(len(req.plan.Reachable), 1))
	return float64(4*r.Stages-3) * float64(r.Rank+2) * axes * 1.5 * rowSeconds
}

// lowRank is that of a quick solve.
const lowRank = 4

// A prospect is what a solve takes and gives on contracts of one kind.
type prospect struct {
	pde.Report
	seconds, reduction float64
}

// likelySurface returns what to expect of a solve at lowRank, or at the solver's own
// rank, which is 0.
func (req *request) likelySurface(rank int) prospect {
	plan, d := req.plan, float64(len(req.plan.Assets))
	stages := min(len(plan.Dates), 30)
	if paths.Local(req.market, plan) {
		stages = max(stages, 4)
	}
	if plan.Averaged {
		stages, d = 1, min(d*float64(len(plan.Dates)), max(d, 40))
	}
	s := prospect{pde.Report{Stages: stages, Rank: lowRank}, 0.05 + 0.004*d, 3000}
	if len(plan.Assets) > 1 && (plan.Extreme() || !plan.OnUnderlying()) {
		s.Rank, s.seconds, s.reduction = 20, 0.3*min(d, 10), 1500/d
	}
	s.seconds *= math.Pow(float64(stages), 0.65)
	if len(plan.Reachable) > 0 { // the value jumps at every date
		s.reduction = min(s.reduction, 120)
	}
	if paths.Stochastic(req.market, plan) { // its frames do not see the variance
		s.reduction = 4
	}
	if rank > 0 && rank < s.Rank {
		s.Rank, s.seconds, s.reduction = rank, s.seconds/5, math.Sqrt(s.reduction)*1.5
	}
	return s
}
