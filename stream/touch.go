package stream

import (
	"context"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

// hear looks for touches once the board has taken some new spots.
func (k *keeper) hear(moved map[string]float64) {
	if k.lookout.look(moved) {
		k.nudge()
	}
}

// storeTouches stores the touches that have been seen, unless another pricer has.
func (k *keeper) storeTouches(ctx context.Context) error {
	pending := k.lookout.pending()
	if len(pending) == 0 || k.damage.Load() != nil {
		return nil
	}
	to, err := k.upToDate(ctx)
	if err != nil {
		return err
	}
	byContract := map[string][]sighting{}
	for _, s := range pending {
		byContract[s.id] = append(byContract[s.id], s)
	}
	m, records := k.mirror.Market(), map[string]life.Record{}
	for id, sightings := range byContract {
		if c := k.soundTrade(id, m); c != nil {
			if touches := newTouches(c.Trade, m, sightings); touches != nil {
				records[id] = c.Touched(touches)
			}
		}
	}
	if err := to.Record(ctx, records); err != nil {
		return err
	}
	k.lookout.forget(len(pending))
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
