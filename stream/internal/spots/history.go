package spots

import (
	"slices"
	"time"
)

// remembered is for how many seconds with ticks an asset's spot can be looked up. That outlasts a failover.
const remembered = 64

// A Sample is a spot, and when it ticked or was given with the market.
type Sample struct {
	Spot float64
	At   time.Time
}

// An asset is a quote, with what this board alone knows of it.
type asset struct {
	Quote
	// source is the edit that last gave its spot.
	source Source
	// recent holds the last spot of each of the latest seconds that had a tick.
	recent []Sample
	// held is the spot of the last tick, if that was held back as a jump.
	held float64
}

// take makes q the asset's quote.
func (a *asset) take(q Quote) {
	if q.At.IsZero() { // as the first release stored it
		q.At = q.Heard
	}
	a.Quote, a.held = q, 0
	secondOf := func(t time.Time) int64 { return t.Add(-time.Nanosecond).Unix() } // which includes its end
	if n := len(a.recent); n > 0 && secondOf(a.recent[n-1].At) == secondOf(q.At) {
		a.recent = a.recent[:n-1]
	} else if n == remembered {
		a.recent = slices.Delete(a.recent, 0, 1)
	}
	a.recent = append(a.recent, Sample{q.Spot, q.At})
}

// At returns an asset's last spot as of a recent time. If all that it remembers are later, it returns the first of those.
// It also returns the spot of a tick that is being held back, or 0.
func (b *Board) At(name string, t time.Time) (sample Sample, held float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	a := b.assets[name]
	if a == nil {
		return Sample{}, 0
	}
	for _, sample = range slices.Backward(a.recent) {
		if !sample.At.After(t) {
			break
		}
	}
	return sample, a.held
}

// Oldest returns when the oldest of the named assets' spots last ticked, or was given with the market.
func (b *Board) Oldest(names []string) (oldest time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, name := range names {
		if a := b.assets[name]; a != nil && (oldest.IsZero() || a.At.Before(oldest)) {
			oldest = a.At
		}
	}
	return oldest
}
