package payoff

import "github.com/kolmo-mc/kolmo/contract"

// OneKink reports whether the payoff is known to be continuous in the spots, and to
// bend only at its strike and where the underlying does.
func (p *Plan) OneKink() bool {
	c := p.Terms
	return (c.Type == contract.Put || c.Type == contract.Call) && c.Barrier == nil
}

// OnUnderlying reports whether the payoff is known to read the spots only through
// its underlying, and to grow no faster than that.
func (p *Plan) OnUnderlying() bool {
	switch p.Terms.Type {
	case contract.Put, contract.Call, contract.DigitalPut, contract.DigitalCall, contract.Autocall:
		return true
	default:
		return false
	}
}

// Convex reports whether what exercise pays its holder is known to be convex in the spots.
func (p *Plan) Convex() bool {
	if !p.OneKink() {
		return false
	}
	call := p.Terms.Type == contract.Call
	switch p.Underlying {
	case contract.Basket:
		return true
	case contract.BestOf:
		return call || len(p.Weights) == 1
	case contract.WorstOf:
		return !call || len(p.Weights) == 1
	default:
		return false
	}
}
