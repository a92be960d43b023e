package events

import "github.com/kolmo-mc/kolmo/internal/formula"

// A Trigger is a level that an event watches.
type Trigger struct {
	Asset int // or -1 for U
	Level float64
	// Below says that it fires under the level, and not over it. A continuous
	// event also fires at the level; another does so unless it says < or >.
	Below bool
}

// Triggers returns the levels of an event that does nothing but watch them, in
// the order of its statements. Each statement must set a variable to a constant,
// or end with a constant payment, when U or an asset passes a constant level,
// and be the same at every time. Comparisons joined by "or" give a trigger each.
func (p *Program) Triggers(event int) ([]Trigger, bool) {
	runs := p.events[event].runs
	if len(runs) > 1 {
		return nil, false
	}
	var all []Trigger
	for _, a := range runs[0].actions {
		triggers := p.triggers(a.when)
		if triggers == nil || a.amountCode != nil || a.verb != set && a.verb != end {
			return nil, false
		}
		all = append(all, triggers...)
	}
	return all, true
}

// triggers returns the levels of a condition, or nil if it is of another kind.
func (p *Program) triggers(when *formula.Expr) []Trigger {
	if when == nil {
		return nil
	}
	switch when.Op {
	case formula.Or:
		if a, b := p.triggers(when.Args[0]), p.triggers(when.Args[1]); a != nil && b != nil {
			return append(a, b...)
		}
		return nil
	case formula.Less, formula.AtMost, formula.Greater, formula.AtLeast:
	default:
		return nil
	}
	watched, level, below := when.Args[0], when.Args[1], when.Op == formula.Less || when.Op == formula.AtMost
	if watched.Op == formula.Number {
		watched, level, below = level, watched, !below
	}
	if watched.Op != formula.Input || watched.Index > p.assets || level.Op != formula.Number {
		return nil
	}
	t := Trigger{Asset: watched.Index, Level: level.Value, Below: below}
	if t.Asset == p.assets {
		t.Asset = -1
	}
	return []Trigger{t}
}

// inclusive returns a continuous event's condition with < as <= and > as >=: a
// path that reaches a level passes it at once.
func inclusive(when *formula.Expr) *formula.Expr {
	if when == nil {
		return nil
	}
	e := *when
	switch e.Op {
	case formula.Less:
		e.Op = formula.AtMost
	case formula.Greater:
		e.Op = formula.AtLeast
	case formula.Or, formula.And:
		e.Args = []*formula.Expr{inclusive(e.Args[0]), inclusive(e.Args[1])}
	default:
	}
	return &e
}

// checkContinuous says why an event cannot be watched continuously, if so.
func (p *Program) checkContinuous(e *event) *Error {
	if len(e.runs) > 1 {
		return errorf(`a continuous event has no dates, so it cannot read "i" or a list under "with"`)
	}
	for _, a := range e.runs[0].actions {
		err := &Error{Statement: a.place, Column: 1}
		switch {
		case a.verb != set && a.verb != end:
			err.Message = `a continuous event can only set a variable or "end": set one here, and act on it at a date`
		case a.amountCode != nil:
			err.Column, err.Message = start(a.amount), `a continuous event can only set or pay a constant, as in "hit = 1 if U <= 60%"`
		case a.when == nil:
			err.Message = `a continuous event needs a level to watch, as in "if U <= 60%"`
		case p.triggers(a.when) == nil:
			err.Column, err.Message = start(a.when), `a continuous event can only compare U or an asset with a constant, as in "if U <= 60%"`
		default:
			continue
		}
		return err
	}
	return nil
}

// start returns the column of an expression's first term.
func start(e *formula.Expr) int {
	at := e.At
	e.Walk(func(x *formula.Expr) { at = min(at, x.At) })
	return at + 1
}
