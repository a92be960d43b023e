package axes

import (
	"slices"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Tracer tells a ledger what becomes of a control's paths: where they touch a barrier between two
// dates, and where the solution's policy stops them. It takes no means, so a path costs it little.
type Tracer struct {
	// Ledger has lines for the contract's dates, and for the steps in which it can end between them.
	Ledger *payoff.Ledger

	walker                *Walker
	watched, level, stops simd.Row
}

// NewTracer returns a tracer whose rows are the arena's. The control is the solution's.
func (s *Solution) NewTracer(c *Control, arena *simd.Arena) *Tracer {
	m, traced, plan := c.model, *c, *c.plan
	traced.course = &course{model: m, spans: m.timeEnds(c.spans), interest: c.interest, rank: c.rank, longestAxis: c.longestAxis}
	plan.Dates = nil
	for _, sp := range traced.spans {
		st := m.newStep(sp, c.fineness, nil)
		if st.stops() { // nothing else needs the solution's values
			st.end = s.nearest(m, sp.to)
		}
		traced.steps = append(traced.steps, func() *step { return st })
		if len(st.watches) > 0 {
			plan.Dates = append(plan.Dates, c.plan.WatchWithin(sp.from, sp.to))
		}
		if sp.date >= 0 || st.stops() {
			plan.Dates = append(plan.Dates, *c.plan.DateAt(sp.date, sp.to))
		}
	}
	return &Tracer{Ledger: plan.Nominal().NewBlock(arena).NewLedger(arena), walker: traced.NewWalker(arena)}
}

// timeEnds halves the spans until they can tell when a touch ends the contract, if one can.
func (m *model) timeEnds(spans []span) []span {
	const parts, most = 24, 128
	ends := func(b payoff.Barrier) bool { return b.Touch[0][0] == 0 }
	if !slices.ContainsFunc(m.product.Continuous, ends) && (m.barrier == nil || !ends(*m.barrier)) {
		return spans
	}
	long := func(sp span) bool { return sp.to-sp.from > max(m.plan.Horizon()/parts, moment) }
	for round := 0; round < 5 && len(spans) < most && slices.ContainsFunc(spans, long); round++ {
		spans = m.spans(m.halve(spans))
	}
	return spans
}

// Steps returns how many a path takes. Each draws the control's Width of normals.
func (t *Tracer) Steps() int { return len(t.walker.control.steps) }

// Trace takes a block of paths through every step, with the normals that next gives.
func (t *Tracer) Trace(next func() []simd.Row) {
	w, date := t.walker, 0
	w.reset()
	t.Ledger.Open(w.control.stopsToday())
	for _, step := range w.control.steps {
		s, normals := step(), next()
		simd.NormCDF(w.uniforms, normals[w.control.normals():])
		for lane := range w.paths {
			t.step(s, normals, lane)
		}
		if len(s.watches) > 0 {
			t.Ledger.NoteLevel(date, &t.watched, nil)
			date++
		}
		if s.date >= 0 || s.stops() {
			t.Ledger.NoteLevel(date, &t.level, &t.stops)
			date++
		}
	}
}

// step moves one path. It stands for a touch by a level just beyond the barrier, and for none by one just inside.
func (t *Tracer) step(s *step, normals []simd.Row, lane int) {
	const aside = 1e-9
	w, p := t.walker, &t.walker.paths[lane]
	if t.level[lane], t.stops[lane] = 1, 0; len(s.watches) > 0 {
		t.watched[lane] = s.watches[0].Level * (1 + aside*s.watches[0].Safe)
	}
	if p.stopped || isZero(p.modes) {
		return
	}
	w.gather(normals, lane)
	for j, f := range w.averager.fans {
		f.start(s, j, p.logs[j], p.modes)
	}
	if touched := w.advance(s, p, lane); touched != nil {
		t.watched[lane] = touched.Level * (1 - aside*touched.Safe)
	}
	if t.level[lane] = s.underlying(p.logs); p.stopped {
		t.stops[lane] = 1
	}
}
