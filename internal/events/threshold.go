package events

import "github.com/kolmo-mc/kolmo/internal/formula"

// A Threshold is a constant that a statement compares U or an asset with.
type Threshold struct {
	Trigger
	// Variable is the place of the variable that the statement sets, or -1.
	Variable int
	// Pays and Ends say what else the statement does.
	Pays, Ends bool
}

// Thresholds returns the thresholds of an event at its i-th time, in the order of its statements. It leaves
// out rights to stop, and statements that only keep count or put a variable back to its first value.
func (p *Program) Thresholds(event, i int) (all []Threshold) {
	for _, a := range p.run(event, i).actions {
		t := Threshold{Variable: -1, Pays: a.amountCode != nil || a.amount.Value != 0, Ends: a.verb == end}
		tests := []*formula.Expr{a.when, a.amount}
		switch {
		case a.verb == mayEnd, a.verb == set && a.amountCode == nil && a.amount.Value == p.initial[a.variable]:
			continue
		case a.verb == set:
			if t.Variable, t.Pays = a.variable, false; a.amountCode != nil {
				tests = tests[1:]
			}
		}
		for _, test := range tests {
			if test == nil {
				continue
			}
			test.Walk(func(e *formula.Expr) {
				if found := p.triggers(e); e.Op != formula.Or && found != nil {
					t.Trigger = found[0]
					all = append(all, t)
				}
			})
		}
	}
	return all
}
