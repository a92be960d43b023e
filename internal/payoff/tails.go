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
