package payoff

import (
	"math"
	"slices"
)

// builtInModes sets the modes of a hand-written product.
func (pw *Piecewise) builtInModes() {
	p := pw.plan
	var readings [][States]float64
	add := func(size float64, state, reading [States]float64) {
		pw.Sizes, pw.basis, readings = append(pw.Sizes, size), append(pw.basis, []share{{1, Start{State: state}}}), append(readings, reading)
	}
	// With a knock-in, the modes are "alive" and "not touched". The barrier then changes
	// only the second, whose value is the small difference that a touch makes.
	if slices.Contains(p.Reachable, Knocked) {
		add(1, [States]float64{Knocked: 1}, [States]float64{Fresh: 1, Knocked: 1})
		add(1, [States]float64{Fresh: 1, Knocked: -1}, [States]float64{Fresh: 1})
	} else {
		add(1, [States]float64{Fresh: 1}, [States]float64{Fresh: 1})
	}
	if slices.Contains(p.Reachable, Owed) {
		add(3*math.Abs(p.terms.Coupon), [States]float64{Owed: 1}, [States]float64{Owed: 1})
	}
	pw.modes = func(s *Start) []float64 {
		modes := make([]float64, len(readings))
		for m, reading := range readings {
			for i, weight := range reading {
				modes[m] += weight * s.State[i]
			}
		}
		return modes
	}
}

// mostModes bounds those of a script.
const mostModes = 12

// scriptModes sets the modes of a script, and reports whether it has a few. There is one for each
// setting of its flags, and one more for each linear variable under each setting. The first setting
// is the one furthest from the start, and the others hold their differences from it.
func (pw *Piecewise) scriptModes() bool {
	p := pw.plan
	if p.script.analysis == nil {
		return false
	}
	settings, linear := [][]float64{nil}, []int{}
	for v, values := range p.script.analysis.Flags {
		if values == nil {
			values, linear = []float64{0}, append(linear, v)
		} else {
			values = slices.Concat(slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x == p.firstValues[v] }), p.firstValues[v:v+1])
		}
		var longer [][]float64
		for _, setting := range settings {
			for _, value := range values {
				longer = append(longer, append(slices.Clip(setting), value))
			}
		}
		if settings = longer; len(settings)*(1+len(linear)) > mostModes {
			return false
		}
	}
	if p.Stoppable() && len(linear) > 0 { // the better of two values is not linear in anything
		return false
	}
	state := func(setting []float64, unit int) Start {
		s := Start{State: [States]float64{Fresh: 1}, Variables: slices.Clone(setting)}
		if unit >= 0 {
			s.Variables[unit] = 1
		}
		return s
	}
	for k, setting := range settings {
		for _, unit := range slices.Concat([]int{-1}, linear) {
			shares, size := []share{{1, state(setting, unit)}}, 1.0
			if unit >= 0 {
				shares, size = append(shares, share{-1, state(setting, -1)}), max(p.variableSizes[unit]/3, 1e-6)
			}
			for i := 0; k > 0 && i < len(pw.basis[len(pw.basis)%(1+len(linear))]); i++ {
				first := pw.basis[len(pw.basis)%(1+len(linear))][i]
				shares = append(shares, share{-first.weight, first.state})
			}
			pw.basis, pw.Sizes = append(pw.basis, shares), append(pw.Sizes, size)
		}
	}
	find := func(variables []float64) int {
		return slices.IndexFunc(settings, func(setting []float64) bool {
			for v, value := range setting {
				if value != variables[v] && !slices.Contains(linear, v) {
					return false
				}
			}
			return true
		})
	}
	pw.modes = func(s *Start) []float64 {
		modes, alive := make([]float64, len(pw.basis)), s.State[Fresh]+s.State[Knocked]
		for _, k := range [2]int{0, max(find(s.Variables), 0)} {
			own := modes[k*(1+len(linear)):]
			own[0] = alive
			for i, v := range linear {
				own[1+i] = alive * s.Variables[v]
			}
		}
		return modes
	}
	return find(p.before.Variables) >= 0 // what is known of a running trade may be no setting at all
}
