package events

import (
	"fmt"
	"slices"
)

// Spell returns what an event reads of the market at its i-th time, and the
// statements that are left there once the constants are worked out.
func (p *Program) Spell(event, i int) (reads, statements []string) {
	r := p.run(event, i)
	for _, input := range r.inputs {
		if input <= p.assets {
			reads = append(reads, p.names[input])
		}
	}
	for _, a := range r.actions {
		var text string
		switch {
		case a.verb == set:
			text = p.variables[a.variable] + " ="
		case a.verb == pay:
			text = "pay"
		case a.verb == end:
			text = "end"
		case a.chooser > 0:
			text = "holder may end"
		default:
			text = "issuer may end"
		}
		if a.verb == set || a.verb == pay || a.amountCode != nil || a.amount.Value != 0 {
			text += " " + a.amount.Spell(p.names)
		}
		if a.when != nil {
			text += " if " + a.when.Spell(p.names)
		}
		statements = append(statements, text)
	}
	return reads, statements
}

func inputNames(assets, variables []string) []string {
	names := slices.Concat(assets, []string{"U"}, variables)
	for k, name := range assets {
		if !identifier().MatchString(name) || slices.Contains(reserved, name) || slices.Contains(variables, name) {
			names[k] = fmt.Sprintf("S[%q]", name)
		}
	}
	return names
}
