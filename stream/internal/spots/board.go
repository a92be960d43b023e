package spots

import (
	"cmp"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/market"
)

// A Reason says why a tick was dropped. It is a label in the metrics.
type Reason string

// The reasons.
const (
	Malformed   Reason = "malformed"
	NotPositive Reason = "not_positive"
	NotFinite   Reason = "not_finite"
	OutOfOrder  Reason = "out_of_order"
	Unknown     Reason = "unknown_asset"
	Overflow    Reason = "overflow" // they came faster than they could be read
	Jump        Reason = "jump"     // it is further from the last spot than the limit allows
)

// Reasons lists the reasons.
var Reasons = []Reason{Malformed, NotPositive, NotFinite, OutOfOrder, Unknown, Overflow, Jump}

// A Drop is a tick, or one spot of it, that was not taken.
type Drop struct {
	Reason Reason
	Cause  string
}

const (
	// skew is how far ahead of this clock a tick's time may be, and still be believed.
	skew = time.Minute
	// contact is how long after a merge a board counts as in touch with the store.
	contact = time.Second
)

// A Snapshot holds the spots that have ticked, as of a revision of the market.
type Snapshot struct {
	Market uint64           `json:"market"`
	Spots  map[string]Quote `json:"spots"`
}

// A Quote is the state of one asset.
type Quote struct {
	Spot float64 `json:"spot"`
	// Time is the newest time that a tick gave.
	Time time.Time `json:"time,omitzero"`
	// At is when Spot ticked, by the tick's own time if it gave one, or when it was given with the market.
	At time.Time `json:"at,omitzero"`
	// Heard is when a pricer last knew Spot to be the newest; zero for the market's own.
	Heard time.Time `json:"heard"`
	// Ticked is when a pricer heard the tick, if it was in touch with NATS at the time.
	Ticked time.Time `json:"ticked,omitzero"`
	// live is set if no tick is known to have been missed since then, and shared once the store has had the quote.
	live, shared bool
}

// A Source is the edit of the market that last gave an asset's spot. Ticks from before it are void.
type Source struct {
	Revision uint64    `json:"revision"`
	Time     time.Time `json:"time"`
}

// A Board holds the newest spots. It is safe for concurrent use.
type Board struct {
	// Now is the feed's clock. MaxJump, if positive, is the largest share of a spot by which
	// one tick may move it. Both are set before the board is used.
	Now     func() time.Time
	MaxJump float64

	moved func(names []string)

	mu     sync.Mutex
	market uint64
	assets map[string]*asset
	merged time.Time // when Merge was last called
}

// NewBoard returns a board of no assets. It calls moved after spots have changed.
func NewBoard(moved func(names []string)) *Board { return &Board{Now: time.Now, moved: moved} }

// Follow moves on to a revision of the market. An asset starts again from the
// market's spot, unless that has the same source as before.
func (b *Board) Follow(m *market.Market, revision uint64, sourceOf func(name string) Source) {
	b.mu.Lock()
	defer b.mu.Unlock()
	before := b.assets
	b.market, b.assets = revision, make(map[string]*asset, len(m.Assets))
	for _, given := range m.Assets {
		a, source := before[given.Name], sourceOf(given.Name)
		if a == nil || a.source.Revision != source.Revision || !a.source.Time.Equal(source.Time) {
			a = &asset{source: source}
			a.take(Quote{Spot: given.Spot, At: source.Time})
		}
		b.assets[given.Name] = a
	}
}

// Spots returns the spots of those of the named assets that it has, all as of one moment.
func (b *Board) Spots(names []string) map[string]float64 {
	spots := make(map[string]float64, len(names))
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, name := range names {
		if q := b.assets[name]; q != nil {
			spots[name] = q.Spot
		}
	}
	return spots
}

// Apply takes the spots of a tick together. One that is no price spoils the
// whole tick. One that is out of order, a jump, or of an asset that the
// market lacks, is dropped alone. The time at is zero if the tick gave none.
func (b *Board) Apply(spots map[string]float64, at time.Time) (drops []Drop) {
	for name, spot := range spots {
		if !scalar.Finite(spot) {
			return []Drop{{NotFinite, fmt.Sprintf("spot of %s: %v is not finite", fault.Quote(name), spot)}}
		} else if spot <= 0 {
			return []Drop{{NotPositive, fmt.Sprintf("spot of %s: %v is not positive", fault.Quote(name), spot)}}
		}
	}
	now, names := time.Now(), make([]string, 0, len(spots))
	ticked := b.Now().UTC()
	if !at.IsZero() && at.Before(ticked) {
		ticked = at.UTC()
	}
	b.mu.Lock()
	for name, spot := range spots {
		switch q := b.assets[name]; {
		case q == nil:
			drops = append(drops, Drop{Unknown, "the market has no asset " + fault.Quote(name)})
		case q.precedes(at, now):
			drops = append(drops, Drop{OutOfOrder, fmt.Sprintf("the tick of %s at %s is older than the one at %s",
				fault.Quote(name), at.Format(time.RFC3339Nano), q.Time.Format(time.RFC3339Nano))})
		case b.jumps(q.Spot, spot) && (q.held == 0 || b.jumps(q.held, spot)):
			// A slip comes alone, while a true move is followed by ticks near it.
			q.held = spot
			drops = append(drops, Drop{Jump, fmt.Sprintf("the tick of %s, from %v to %v, is held back as a jump of over %.4g%%; a second tick near it lets it in",
				fault.Quote(name), q.Spot, spot, 100*b.MaxJump)})
		default:
			q.take(Quote{Spot: spot, Time: cmp.Or(at, q.Time), At: ticked, Heard: now, Ticked: now, live: true})
			names = append(names, name)
		}
	}
	b.mu.Unlock()
	b.moved(names)
	return drops
}

func (b *Board) jumps(from, to float64) bool {
	return b.MaxJump > 0 && math.Abs(to-from) > b.MaxJump*from
}

// precedes reports whether a tick's time comes before q's. A time in the future
// holds back no tick of the present, or one wrong clock would freeze the asset.
func (q *Quote) precedes(at, now time.Time) bool {
	future := now.Add(skew)
	return !at.IsZero() && at.Before(q.Time) && (at.After(future) || !q.Time.After(future))
}

// Gap says that ticks may have been missed. Those that were heard out of touch
// may have lain in a socket through a long pause, so they count as no newer than
// the last contact.
func (b *Board) Gap() {
	b.mu.Lock()
	defer b.mu.Unlock()
	latest := b.merged.Add(contact)
	for _, q := range b.assets {
		if q.live && !b.merged.IsZero() && q.Heard.After(latest) {
			q.Heard = latest
		}
		q.Ticked, q.live = time.Time{}, false
	}
}

// Merge takes from a snapshot what the board has missed. It returns the snapshot
// with what the board knows better, and whether there was any such thing.
func (b *Board) Merge(stored Snapshot) (merged Snapshot, changed bool) {
	var names []string
	b.mu.Lock()
	b.merged, merged = time.Now(), Snapshot{Market: b.market, Spots: map[string]Quote{}}
	if stored.Market > b.market { // the board is about to follow it
		b.mu.Unlock()
		return stored, false
	}
	for name, q := range b.assets {
		var other Quote
		if quote, ok := stored.Spots[name]; ok && stored.Market >= q.source.Revision {
			other, merged.Spots[name] = quote, quote
			changed = changed || stored.Market != b.market
		}
		switch same := q.Spot == other.Spot && q.Time.Equal(other.Time); {
		case same && q.At.Sub(other.At) < time.Second || same && !q.live:
			if q.shared = true; other.At.After(q.At.Add(time.Second)) || q.Heard.IsZero() {
				q.take(other)
			}
		case q.live && q.shared && other.Ticked.After(q.Ticked):
			// Another pricer has heard a later tick. A cluster can lose one on its way to a node, and tell nobody.
			q.take(other)
			names = append(names, name)
		case q.live:
			merged.Spots[name], changed = Quote{Spot: q.Spot, Time: q.Time, At: q.At, Heard: time.Now().UTC(), Ticked: q.Ticked.UTC()}, true
			q.shared = true
		case q.Heard.After(other.Heard):
			merged.Spots[name], changed = q.Quote, true
		case other.Spot > 0:
			q.take(other)
			names = append(names, name)
		}
	}
	b.mu.Unlock()
	b.moved(names)
	return merged, changed
}
