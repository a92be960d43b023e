package stream

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
)

// A lookout looks at each tick for touches of continuous barriers. Every pricer watches every
// contract, so a touch is seen even while the contract's own pricer is down. It knows only of
// contracts with such barriers, so that the others cost a tick nothing.
type lookout struct {
	board *spots.Board
	// now returns the valuation time.
	now func() time.Time

	mu      sync.Mutex
	watches map[string]*watch              // by contract
	byAsset map[string]map[*watch]struct{} // the watches that an asset's ticks can touch
	ticks   uint64                         // counts the calls of look
	seen    []sighting                     // yet to be stored, in order
}

// A watch is that of one contract.
type watch struct {
	*payoff.Watcher
	id string
	// undone counts the contract's touches that have been undone.
	undone int
	// looked is the last tick that it has seen, which may have moved several of its assets.
	looked uint64
}

// A sighting is a touch, which is void if another of its contract is undone before it is stored.
type sighting struct {
	contract.Touch
	id     string
	undone int
}

func newLookout(board *spots.Board, now func() time.Time) *lookout {
	return &lookout{board: board, now: now, watches: map[string]*watch{}, byAsset: map[string]map[*watch]struct{}{}}
}

// watch gives a contract another watcher, or with nil none.
func (l *lookout) watch(id string, watcher *payoff.Watcher, undone int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if old := l.watches[id]; old != nil {
		for _, name := range old.Names {
			delete(l.byAsset[name], old)
		}
		delete(l.watches, id)
	}
	if watcher == nil {
		return
	}
	w := &watch{Watcher: watcher, id: id, undone: undone}
	l.watches[id] = w
	for _, name := range w.Names {
		if l.byAsset[name] == nil {
			l.byAsset[name] = map[*watch]struct{}{}
		}
		l.byAsset[name][w] = struct{}{}
	}
}

// look reports whether any barrier is touched, once the board has taken the spots that moved.
// Prices conflate ticks, but this sees each.
func (l *lookout) look(moved map[string]float64) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ticks++
	before := len(l.seen)
	var levels map[string]float64 // the spots that have been read from the board
	for name := range moved {
		for w := range l.byAsset[name] {
			if w.looked == l.ticks {
				continue
			}
			w.looked = l.ticks
			if levels == nil {
				levels = l.board.Spots(w.Names)
			} else if slices.ContainsFunc(w.Names, func(name string) bool { return levels[name] == 0 }) {
				maps.Copy(levels, l.board.Spots(w.Names))
			}
			if w.See(levels) {
				touch := contract.Touch{Time: l.now(), Spots: map[string]float64{}}
				for _, name := range w.Names {
					touch.Spots[name] = levels[name]
				}
				l.seen = append(l.seen, sighting{touch, w.id, w.undone})
			}
		}
	}
	return len(l.seen) > before
}

// pending returns the sightings that are yet to be stored.
func (l *lookout) pending() []sighting {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.seen)
}

// forget drops the first n sightings.
func (l *lookout) forget(n int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.seen = slices.Delete(l.seen, 0, n)
}
