package payoff

import (
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// A Watcher tells which spots touch a contract's continuous barriers. It is not safe for concurrent use.
type Watcher struct {
	// Names lists the assets whose spots it needs.
	Names []string

	plan  *Plan
	now   Date
	state Start
}

// NewWatcher returns a watcher of the barriers that are watched at the valuation time, or nil if there are none.
func NewWatcher(m *market.Market, c *contract.Contract) (*Watcher, error) {
	if !c.WatchesContinuously() {
		return nil, nil
	}
	p, err := Resolve(m, c)
	if err != nil || p.floating || !p.before.alive() {
		return nil, err
	}
	w := &Watcher{Names: p.Names, plan: p, state: p.before}
	for _, open := range p.windows {
		if p.isContinuous(open.event) && open.holds(0) {
			w.now.runs = append(w.now.runs, run{event: open.event})
		}
	}
	if w.now.runs == nil {
		return nil, nil
	}
	return w, nil
}

// See reports whether spots, by name, change how the contract stands. If so, it goes on from there.
func (w *Watcher) See(spots map[string]float64) bool {
	levels, err := w.plan.touchedSpots(&contract.Touch{Spots: spots})
	if err != nil {
		return false
	}
	before := w.state
	w.state = w.plan.advance(before, &w.now, levels)
	return w.state.differs(&before)
}
