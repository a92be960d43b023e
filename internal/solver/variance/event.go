package variance

import (
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/paths"
)

// An event is what a contract does in one step.
type event struct {
	// barriers are watched all through it.
	barriers []barrier
	// pieces says what happens at its end, or is nil if nothing does. With choice the contract may be stopped there.
	pieces []payoff.Piece
	choice bool
}

// A barrier is a continuous one, with what a touch in one step pays by mode.
type barrier struct {
	*payoff.Barrier
	rebate []float64
}

// eventsOf returns those of a model's steps. A right that is open at every moment may be used at the end of each.
func eventsOf(model *paths.Model, product *payoff.Piecewise) []event {
	plan, events := model.Plan, make([]event, len(model.Steps))
	for k, step := range model.Steps {
		e, middle := &events[k], (model.Start(k)+step.Time)/2
		for i := range product.Continuous {
			if b := &product.Continuous[i]; b.From < middle && middle < b.To {
				e.barriers = append(e.barriers, barrier{b, product.Rebate(b, middle)})
			}
		}
		if step.Date >= 0 || plan.American {
			e.pieces = product.Pieces(step.Date, step.Time)
			e.choice = step.Date < 0 || plan.Dates[step.Date].Exercise && !plan.Dates[step.Date].Last
		}
	}
	return events
}

// changes reports whether a touch does anything to a mode.
func (b barrier) changes(mode int) bool {
	unit := make([]float64, len(b.Touch))
	unit[mode] = 1
	return b.rebate[mode] != 0 || b.Touch.Changes(unit)
}

func (e *event) changes(mode int) bool {
	for _, b := range e.barriers {
		if b.changes(mode) {
			return true
		}
	}
	return false
}
