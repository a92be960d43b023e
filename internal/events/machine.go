package events

import "github.com/kolmo-mc/kolmo/internal/simd"

// A Machine runs a program on a block of paths. The caller fills its rows.
type Machine struct {
	// Vars has a row for each of the program's variables.
	Vars []simd.Row
	// Alive is the weight of each path: 0 once it has ended, else 1 or a fraction.
	Alive *simd.Row
	// Cash is the sum of the payments, each times its money and the weight.
	Cash *simd.Row
	// May is set to 1 where there is a right to stop, and Stop then to the path's
	// whole cash if it stops there. The caller clears May before each date.
	Stop, May *simd.Row

	program           *Program
	inputs            []*simd.Row
	scratch           []simd.Row
	gate, amount, tmp *simd.Row
}

// NewMachine returns a machine whose rows are the arena's, and hold anything.
func (p *Program) NewMachine(arena *simd.Arena) *Machine {
	return &Machine{
		Vars: arena.Rows(len(p.variables)), Alive: arena.Row(), Cash: arena.Row(), Stop: arena.Row(), May: arena.Row(),
		program: p, inputs: make([]*simd.Row, p.assets+1+len(p.variables)), scratch: arena.Rows(p.scratch),
		gate: arena.Row(), amount: arena.Row(), tmp: arena.Row(),
	}
}

// Run runs an event at its i-th time, counted from 0, as if no right to stop is
// used. The assets are spots over their initial levels, u is the underlying, and
// money is what a payment of 1 adds to Cash. It reads only the rows that the
// statements name, and allocates nothing.
func (m *Machine) Run(event, i int, assets []simd.Row, u *simd.Row, money float64) {
	r, underlying := m.program.run(event, i), m.program.assets
	for _, k := range r.inputs {
		switch {
		case k < underlying:
			m.inputs[k] = &assets[k]
		case k == underlying:
			m.inputs[k] = u
		default:
			m.inputs[k] = &m.Vars[k-underlying-1]
		}
	}
	for k := range r.actions {
		m.act(&r.actions[k], money)
	}
}

func (m *Machine) act(a *action, money float64) {
	gate := m.Alive // the weight with which the statement applies
	if a.whenCode != nil {
		gate = m.gate
		a.whenCode.EvalScattered(gate, m.inputs, m.scratch)
		simd.Mul(gate, gate, m.Alive)
	}
	if a.amountCode != nil {
		a.amountCode.EvalScattered(m.amount, m.inputs, m.scratch)
	}
	switch a.verb {
	case set:
		if a.amountCode == nil {
			simd.Fill(m.amount, a.amount.Value)
		}
		simd.Select(&m.Vars[a.variable], gate, m.amount, &m.Vars[a.variable])
	case pay:
		m.pay(m.Cash, a, gate, money)
	case end:
		m.pay(m.Cash, a, gate, money)
		simd.Sub(m.Alive, m.Alive, gate)
	case mayEnd:
		m.pay(m.amount, a, gate, money)
		m.offer(m.amount, gate, money)
	}
}

// pay sets dst to the cash after a's payment.
func (m *Machine) pay(dst *simd.Row, a *action, gate *simd.Row, money float64) {
	if a.amountCode == nil {
		simd.AddScaled(dst, m.Cash, gate, a.amount.Value*money)
		return
	}
	// A product alone would let a NaN through a gate of 0.
	simd.Mul(m.amount, m.amount, gate)
	simd.Select(m.amount, gate, m.amount, gate)
	simd.AddScaled(dst, m.Cash, m.amount, money)
}

// offer records a right to stop with the given cash, or keeps an earlier one of
// the date that suits the chooser better. A negative notional turns the cash
// round, and not the chooser's mind.
func (m *Machine) offer(cash, gate *simd.Row, money float64) {
	if (m.program.chooser > 0) == (money >= 0) {
		simd.Max(m.tmp, m.Stop, cash)
	} else {
		simd.Min(m.tmp, m.Stop, cash)
	}
	simd.Select(cash, m.May, m.tmp, cash)
	simd.Select(m.Stop, gate, cash, m.Stop)
	simd.Fill(m.tmp, 1)
	simd.Select(m.May, gate, m.tmp, m.May)
}
