package stream

import (
	"context"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

// A watch looks at each tick for a touch of one contract's continuous barriers. Every pricer
// watches every contract, so a touch is stored even while the contract's own pricer is down.
type watch struct {
	watcher *payoff.Watcher // nil if no barrier is watched now
	// seen holds the touches that are yet to be stored.
	seen []sighting
	// undone counts the contract's touches that have been undone.
	undone int
}

// A sighting is a touch, which is void if one is undone before it is stored.
type sighting struct {
	contract.Touch
	undone int
}

// rewatch gives a trade another watcher, or none. The caller holds k.mu.
func (k *keeper) rewatch(t *trade, w *payoff.Watcher) {
	if t.watcher != nil {
		for _, name := range t.watcher.Names {
			delete(k.watching[name], t)
		}
	}
	if t.watcher = w; w == nil {
		return
	}
	for _, name := range w.Names {
		if k.watching[name] == nil {
			k.watching[name] = map[*trade]struct{}{}
		}
		k.watching[name][t] = struct{}{}
	}
}

// hear looks for touches once the board has taken a tick. Prices conflate ticks, but this sees each.
func (k *keeper) hear(ticked map[string]float64) {
	k.mu.Lock()
	defer k.mu.Unlock()
	var looked map[*trade]bool
	for name := range ticked {
		for t := range k.watching[name] {
			if looked[t] {
				continue
			} else if looked == nil {
				looked = map[*trade]bool{}
			}
			looked[t] = true
			if spots := k.board.Spots(t.watcher.Names); t.watcher.See(spots) {
				t.seen = append(t.seen, sighting{contract.Touch{Time: k.valuation(k.mirror.Market()), Spots: spots}, t.undone})
				k.nudge()
			}
		}
	}
}

// storeTouches stores the touches that have been seen, unless another pricer has.
func (k *keeper) storeTouches(ctx context.Context) error {
	seen := map[string][]sighting{}
	trades := map[string]*trade{}
	k.mu.Lock()
	for id, t := range k.trades {
		if len(t.seen) > 0 {
			seen[id], trades[id] = slices.Clone(t.seen), t
		}
	}
	k.mu.Unlock()
	if len(seen) == 0 {
		return nil
	}

	to, err := k.upToDate(ctx)
	if err != nil {
		return err
	}
	m, records := k.mirror.Market(), map[string]life.Record{}
	for id, sightings := range seen {
		if c := k.soundTrade(id, m); c != nil {
			if touches := newTouches(c.Trade, m, sightings); touches != nil {
				records[id] = c.Touched(touches)
			}
		}
	}
	if err := to.Record(ctx, records); err != nil {
		return err
	}
	k.mu.Lock()
	for id, t := range trades {
		t.seen = t.seen[len(seen[id]):]
	}
	k.mu.Unlock()
	if len(records) == 0 {
		return nil
	}
	return k.mirror.Mark(ctx)
}

// newTouches returns the sightings that change how a trade stands.
func newTouches(t life.Trade, m store.Market, sightings []sighting) (touches []contract.Touch) {
	w := t.Watcher(m.Market, sightings[0].Time)
	for _, s := range sightings {
		if w != nil && s.undone == len(t.Record.Undone) && w.See(s.Spots) {
			touches = append(touches, s.Touch)
		}
	}
	return touches
}
