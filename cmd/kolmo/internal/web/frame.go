package web

import (
	"maps"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/stream"
)

// A frame is one event to a page. Times are in milliseconds of Unix time.
type frame struct {
	Now     int64  `json:"now"`
	Trouble string `json:"trouble,omitempty"`
	// Rows holds what has changed. If Whole is set it is the whole book, and the page drops the rest.
	Whole bool               `json:"whole,omitempty"`
	Rows  []row              `json:"rows,omitempty"`
	Spots map[string]float64 `json:"spots,omitempty"`
	// Totals holds those that have changed, and Events all of the latest if there is a new one.
	Totals []estimate.Total `json:"totals,omitempty"`
	Events []stream.Event   `json:"events,omitempty"`
	// Stale holds every stale spot, with the time of its last tick.
	Stale map[string]int64 `json:"stale,omitempty"`
}

// A row is what the table and the history need of an estimate.
type row struct {
	ID        string          `json:"id"`
	Status    cv.Status       `json:"status"`
	Price     float64         `json:"price"`
	StdErr    float64         `json:"stderr"`
	Low       float64         `json:"low"`
	High      float64         `json:"high"`
	Upper     *float64        `json:"upper,omitempty"`
	Delta     *float64        `json:"delta,omitempty"` // for a rise of 1% in every spot
	Method    cv.Method       `json:"method,omitempty"`
	Sampler   cv.Sampler      `json:"sampler,omitempty"`
	Reduction float64         `json:"reduction,omitempty"`
	Time      int64           `json:"time"`
	Note      string          `json:"note,omitempty"` // the error or the warning
	Assets    []string        `json:"assets,omitempty"`
	Outlook   *stream.Outlook `json:"outlook,omitempty"`
}

// A cursor is how much of a board a page has seen.
type cursor struct {
	started          bool
	version, removed uint64
}

// frame returns what has changed since seen, and advances it.
func (b *board) frame(seen *cursor) frame {
	b.mu.Lock()
	defer b.mu.Unlock()
	f := frame{
		Now: time.Now().UnixMilli(), Trouble: b.trouble,
		Whole: !seen.started || seen.removed != b.removed, Spots: map[string]float64{}, Stale: map[string]int64{},
	}
	for id, en := range b.entries {
		if en.held != nil && time.Since(en.heldAt) > grace {
			b.show(en, *en.held)
		}
		b.addStale(f.Stale, &en.estimate)
		if e := &en.estimate; f.Whole || en.version > seen.version {
			f.Rows = append(f.Rows, row{
				ID: id, Status: e.Status, Price: e.Price, StdErr: e.StdErr, Low: e.Low, High: e.High, Upper: e.Upper, Delta: en.delta,
				Method: e.Method, Sampler: e.Sampler, Reduction: e.VarianceReduction, Time: e.Time.UnixMilli(), Note: e.Error + e.Warning,
				Assets: slices.Sorted(maps.Keys(e.Spots)), Outlook: en.outlook,
			})
		}
	}
	for asset, q := range b.spots {
		if q.version > seen.version {
			f.Spots[asset] = q.spot
		}
	}
	for _, t := range b.totals {
		if t.version > seen.version {
			f.Totals = append(f.Totals, t.Total)
		}
	}
	if b.eventsVersion > seen.version {
		f.Events = slices.Clone(b.events)
	}
	*seen = cursor{true, b.version, b.removed}
	return f
}

// A detail is what the page shows of the chosen contract.
type detail struct {
	Estimate cv.Estimate `json:"estimate"`
	Run      []point     `json:"run,omitempty"`
}

func (b *board) detail(id string) (detail, bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	en := b.entries[id]
	if en == nil {
		return detail{}, false
	}
	en.outlookDue = true // nothing else would tell of a new quantity
	run := en.run
	if en.estimate.Status == cv.StatusRunning && len(run) == 1 && len(en.before) > 1 {
		run = en.before // until the new one has something to show
	}
	return detail{en.estimate, slices.Clone(run)}, true
}
