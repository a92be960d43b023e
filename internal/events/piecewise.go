package events

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/formula"
	"github.com/kolmo-mc/kolmo/internal/scalar"
)

const (
	maxFlagValues = 8
	// maxWork bounds the terms that an analysis looks at.
	maxWork = 2_000_000
)

// An Analysis is the shape of a script that reads only U. For given values of
// the flags, and between the levels, a run pays an amount that is linear in U
// and affine in the other variables, and the new variables do not depend on U.
type Analysis struct {
	// Flags holds, for each variable, the few values that it can have, rising, or
	// nil for a linear variable. The initial value is among them.
	Flags [][]float64

	program *Program
	levels  [][][]float64 // by event and run
}

// Levels returns, rising, every U > 0 at which an event can jump or kink at its
// i-th time, whatever the flags. The caller must not change them.
func (a *Analysis) Levels(event, i int) []float64 {
	return a.levels[event][a.program.events[event].which(i)]
}

// Piecewise returns the script's shape, if it is as [Analysis] says. With only
// one asset, its name counts as U.
func (p *Program) Piecewise() (*Analysis, bool) {
	if assets, _ := p.Uses(); len(assets) > 0 && p.assets > 1 || p.rightsMayCross() {
		return nil, false
	}
	a := &Analysis{Flags: p.flags(), program: p, levels: make([][][]float64, len(p.events))}
	t := tracer{program: p, flags: a.Flags}
	for k, e := range p.events {
		for n := range e.runs {
			levels := t.levels(&e.runs[n])
			if t.failed {
				return nil, false
			}
			a.levels[k] = append(a.levels[k], levels)
		}
	}
	return a, true
}

// rightsMayCross reports whether rights to stop in different events, should they
// fall on one date, could make a kink that neither event has by itself.
func (p *Program) rightsMayCross() (cross bool) {
	if k := p.eventsWithRights(); len(k) > 1 {
		eachAction(p.events[k[0]:k[len(k)-1]+1], func(a *action) {
			cross = cross || (a.verb == pay || a.verb == mayEnd) && a.amountCode != nil
		})
	}
	return cross
}

// flags finds the variables that are only ever set to a few constants. A
// condition is one of two.
func (p *Program) flags() [][]float64 {
	flags := make([][]float64, len(p.variables))
	for v, x := range p.initial {
		flags[v] = []float64{x}
	}
	eachAction(p.events, func(a *action) {
		if a.verb != set || flags[a.variable] == nil {
			return
		}
		var values []float64
		if a.amountCode == nil {
			values = include(flags[a.variable], a.amount.Value)
		} else if a.amount.IsCondition() {
			values = include(include(flags[a.variable], 0), 1)
		}
		if len(values) > maxFlagValues {
			values = nil
		}
		flags[a.variable] = values
	})
	return flags
}

// A tracer follows a run with U unknown but inside a stretch (low, high), and
// with the linear variables unknown. Wherever a decision changes inside the
// stretch, it cuts the stretch short there, so what it finds holds on all that
// is left, and the next stretch starts at the cut.
type tracer struct {
	program   *Program
	flags     [][]float64
	vars      []form
	low, high float64
	work      int
	failed    bool
}

// levels returns the levels of a run, over all values of the flags that it reads.
func (t *tracer) levels(r *run) []float64 {
	var levels []float64
	start := make([]form, len(t.flags))
	var choose func(v int)
	choose = func(v int) {
		switch {
		case t.failed:
		case v == len(start):
			for t.low = 0; !t.failed; t.low = t.high {
				t.high, t.vars = math.Inf(1), slices.Clone(start)
				if t.trace(r); math.IsInf(t.high, 1) {
					break
				}
				levels = include(levels, t.high)
			}
		case t.flags[v] != nil && slices.Contains(r.inputs, t.program.assets+1+v):
			for _, x := range t.flags[v] {
				start[v] = constant(x)
				choose(v + 1)
			}
		default:
			start[v] = unknown(v)
			choose(v + 1)
		}
	}
	choose(0)
	return slices.CompactFunc(levels, func(a, b float64) bool { return math.Abs(a-b) <= apart*a })
}

func (t *tracer) trace(r *run) {
	cash, best := constant(0), form(nil)
	for k := range r.actions {
		a := &r.actions[k]
		if a.when != nil && t.eval(a.when)[0].base == 0 {
			continue
		}
		amount := t.eval(a.amount)
		switch a.verb {
		case set:
			t.vars[a.variable] = amount
		case pay:
			cash = cash.plus(amount, 1)
		case mayEnd:
			stop := cash.plus(amount, 1)
			if best == nil || t.side(stop.plus(best, -1))*t.program.chooser > 0 {
				best = stop
			}
		case end:
		}
		if a.verb == end {
			break
		}
	}
	t.failed = t.failed || slices.ContainsFunc(t.vars, form.slopes)
}

// apart is the relative distance under which two levels are one.
const apart = 1e-12

// side returns the sign of f on the stretch, which it first cuts at f's root.
func (t *tracer) side(f form) float64 {
	if len(f) > 1 {
		t.failed = true
	}
	sign := f[0].base
	if slope := f[0].slope; slope != 0 {
		sign = slope
		if root := -f[0].base / slope; root > t.low*(1+apart) {
			t.high, sign = min(t.high, root), -slope
		}
	}
	if sign == 0 {
		return 0
	}
	return math.Copysign(1, sign)
}

func (t *tracer) fail() form {
	t.failed = true
	return constant(0)
}

func (t *tracer) eval(e *formula.Expr) form {
	if t.work++; t.failed || t.work > maxWork {
		return t.fail()
	}
	switch {
	case e.Op == formula.Number:
		return constant(e.Value)
	case e.Op == formula.Input && e.Index <= t.program.assets:
		return form{{slope: 1}}
	case e.Op == formula.Input:
		return t.vars[e.Index-t.program.assets-1]
	}
	a := t.eval(e.Args[0])
	if e.Op == formula.Choose {
		if a[0].base != 0 {
			return t.eval(e.Args[1])
		}
		return t.eval(e.Args[2])
	}
	b := constant(0)
	if len(e.Args) > 1 {
		b = t.eval(e.Args[1])
	}
	f := t.apply(e, a, b)
	if f == nil || slices.ContainsFunc(f, func(c coefficient) bool { return !scalar.Finite(c.base + c.slope) }) {
		return t.fail()
	}
	return f
}

// apply returns the form of e given those of its arguments, or nil if it has none.
func (t *tracer) apply(e *formula.Expr, a, b form) form {
	switch op := e.Op; {
	case a.isConstant() && b.isConstant():
		return constant(e.Apply(a[0].base, b[0].base))
	case op == formula.Neg:
		return b.plus(a, -1)
	case op == formula.Add:
		return a.plus(b, 1)
	case op == formula.Sub:
		return a.plus(b, -1)
	case op == formula.Mul:
		return a.times(b)
	case op == formula.Div && b.isConstant():
		return a.times(constant(1 / b[0].base))
	case op == formula.Abs:
		return b.plus(a, t.side(a))
	case op == formula.Min || op == formula.Max:
		if (t.side(a.plus(b, -1)) > 0) == (op == formula.Max) {
			return a
		}
		return b
	case op.Compares():
		return constant(e.Apply(t.side(a.plus(b, -1)), 0))
	}
	return nil
}
