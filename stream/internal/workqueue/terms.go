package workqueue

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
)

// terms is a contract in a form that JSON can carry.
type terms struct {
	Contract *contract.Contract
	// NeverCalls lists the places in its Trigger that stand for +Inf.
	NeverCalls []int `json:",omitempty"`
}

func packTerms(c *contract.Contract) terms {
	t := terms{Contract: new(*c)}
	t.Contract.Trigger = slices.Clone(c.Trigger)
	for i, level := range c.Trigger {
		if math.IsInf(level, 1) {
			t.Contract.Trigger[i], t.NeverCalls = 0, append(t.NeverCalls, i)
		}
	}
	return t
}

// unpack mends t's contract, which it must have, and returns it.
func (t terms) unpack() *contract.Contract {
	for i := range t.Contract.Trigger {
		if slices.Contains(t.NeverCalls, i) {
			t.Contract.Trigger[i] = math.Inf(1)
		}
	}
	return t.Contract
}
