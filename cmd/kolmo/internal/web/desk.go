package web

import (
	"cmp"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/stream"
)

const (
	// maxEvents bounds those that a board keeps.
	maxEvents = 100
	// staleSpot is the time without a tick after which a spot is stale.
	staleSpot = time.Minute
)

// A total is a portfolio's newest, with the board's version at which it came.
type total struct {
	estimate.Total
	version uint64
}

func (b *board) putTotal(t estimate.Total) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.version++
	if old, known := b.totals[t.Portfolio]; known && old.Contracts != t.Contracts { // a move between portfolios brings no new price
		for _, en := range b.entries {
			en.outlookDue = true
		}
	}
	t.Greeks = nil // the page shows those in cash
	b.totals[t.Portfolio] = total{t, b.version}
}

// putEvent records an event as it happens. Its contract then stands otherwise.
func (b *board) putEvent(e stream.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.addEvent(e)
	if en := b.entries[e.Contract]; en != nil {
		en.outlookDue = true
	}
}

// addEvent keeps an event that is new to the board and among the latest. The caller holds b.mu.
func (b *board) addEvent(e stream.Event) {
	at, known := slices.BinarySearchFunc(b.events, e, func(x, y stream.Event) int {
		return cmp.Or(y.Time.Compare(x.Time), cmp.Compare(x.Contract, y.Contract), cmp.Compare(y.Seq, x.Seq))
	})
	if known || at == maxEvents {
		return
	}
	b.version++
	b.events, b.eventsVersion = slices.Insert(b.events[:min(len(b.events), maxEvents-1)], at, e), b.version
}

// putOutlook records a contract's outlook. Its events make up for any that the board has missed.
func (b *board) putOutlook(id string, o *stream.Outlook) {
	b.edit(id, func(en *entry) {
		if en.outlook = o; o == nil {
			return
		}
		for _, e := range o.Events {
			b.addEvent(e)
		}
		for asset, at := range o.Ticked {
			if at.After(b.ticked[asset]) {
				b.ticked[asset] = at
			}
		}
		o.Events, o.Ticked = nil, nil
	})
}

// addStale adds the stale ones among an estimate's spots, each with the time of its last tick. The caller holds b.mu.
func (b *board) addStale(stale map[string]int64, e *cv.Estimate) {
	if e.Status == cv.StatusSettled || e.SpotsTime.IsZero() || time.Since(e.SpotsTime) < staleSpot {
		return
	}
	for asset := range e.Spots {
		if at, known := b.ticked[asset]; known && time.Since(at) >= staleSpot {
			stale[asset] = at.UnixMilli()
		}
	}
}
