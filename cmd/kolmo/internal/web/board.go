package web

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

const (
	// maxRun bounds the points kept of one run.
	maxRun = 48
	// grace is how long a surface's price is held back. One with an error bar
	// mostly follows within it, and showing both would only make the row flicker.
	grace = 200 * time.Millisecond
)

// A board holds what the open pages show: the newest state of each contract and portfolio.
// Every change takes the next version, so a page is sent only what it has not seen.
type board struct {
	closed chan struct{} // closed when the subscription has ended

	mu            sync.Mutex
	entries       map[string]*entry
	spots         map[string]quote
	ticked        map[string]time.Time // when each asset is known to have last ticked
	totals        map[string]total
	events        []stream.Event // the newest first
	eventsVersion uint64
	version       uint64
	removed       uint64 // how many entries have been removed
	trouble       string // what is wrong with the feed, if anything
}

type entry struct {
	estimate cv.Estimate
	held     *cv.Estimate // a newer one, from the surface alone
	heldAt   time.Time
	// run is the newest run, and before the one before it.
	run, before []point
	delta       *float64
	deltaDue    bool            // the estimate is newer than delta
	outlook     *stream.Outlook // is replaced, and never changed
	outlookDue  bool
	version     uint64
}

// A point is one estimate of a run.
type point struct {
	Paths         int64   `json:"paths"`
	Price         float64 `json:"price"`
	StdErr        float64 `json:"stderr"`
	PlainVariance float64 `json:"plain_variance"`
}

// A quote is an asset's spot, as of the newest estimate that used it.
type quote struct {
	spot    float64
	time    time.Time
	version uint64
}

func newBoard() *board {
	return &board{
		closed: make(chan struct{}), entries: map[string]*entry{}, spots: map[string]quote{},
		ticked: map[string]time.Time{}, totals: map[string]total{},
	}
}

// put records a contract's newest estimate.
func (b *board) put(e cv.Estimate) {
	b.mu.Lock()
	defer b.mu.Unlock()
	en := b.entries[e.Contract]
	if en == nil {
		en = new(entry)
		b.entries[e.Contract] = en
	}
	if e.Status != cv.StatusSurface || en.estimate.Paths == 0 {
		b.show(en, e)
		return
	}
	if en.held == nil {
		en.heldAt = time.Now()
	}
	en.held = &e
}

// show makes e the estimate that pages see. The caller holds b.mu.
func (b *board) show(en *entry, e cv.Estimate) {
	b.version++
	switch {
	case e.Status == cv.StatusError || e.Status == cv.StatusSettled:
		en.run, en.delta, en.deltaDue = nil, nil, false
	case e.Greeks != nil && len(e.Greeks.Delta) > 0:
		en.delta, en.deltaDue = new(perPercent(e.Spots, func(asset string) float64 { return e.Greeks.Delta[asset].Value })), false
	default:
		en.deltaDue = true
	}
	if e.Paths > 0 {
		if en.estimate.Status != cv.StatusRunning || e.Paths <= en.estimate.Paths || !maps.Equal(e.Spots, en.estimate.Spots) {
			en.run, en.before = nil, en.run
		}
		en.run = append(thin(en.run), point{e.Paths, e.Price, e.StdErr, e.PlainVariance})
	}
	en.estimate, en.held, en.version, en.outlookDue = e, nil, b.version, true
	for asset, spot := range e.Spots {
		if q := b.spots[asset]; spot != q.spot && !e.Time.Before(q.time) {
			b.spots[asset] = quote{spot, e.Time, b.version}
		}
		if at, known := b.ticked[asset]; known && e.SpotsTime.After(at) { // none of its spots is older than that
			b.ticked[asset] = e.SpotsTime
		}
	}
}

// thin makes room in a full run, by dropping the point that is nearest to the
// one before it on a logarithmic axis.
func thin(run []point) []point {
	if len(run) < maxRun {
		return run
	}
	gap := func(i int) float64 { return float64(run[i].Paths) / float64(run[i-1].Paths) }
	nearest := 1
	for i := 2; i < len(run); i++ {
		if gap(i) < gap(nearest) {
			nearest = i
		}
	}
	return slices.Delete(run, nearest, nearest+1)
}

// perPercent returns the price's change, to first order, if every spot rises by 1%.
func perPercent(spots map[string]float64, delta func(asset string) float64) float64 {
	sum := 0.0
	for asset, spot := range spots {
		sum += delta(asset) * spot / 100
	}
	return sum
}

// list returns the ids of the entries that keep accepts.
func (b *board) list(keep func(*entry) bool) []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	var ids []string
	for id, en := range b.entries {
		if keep(en) {
			ids = append(ids, id)
		}
	}
	return ids
}

// edit changes an entry, if it is still there.
func (b *board) edit(id string, change func(*entry)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if en := b.entries[id]; en != nil {
		change(en)
		b.version++
		en.version = b.version
	}
}

func (b *board) remove(id string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	delete(b.entries, id)
	b.removed++
}

func (b *board) setTrouble(trouble string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.trouble = trouble
}
