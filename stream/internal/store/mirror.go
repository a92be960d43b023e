package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
)

// A Market is the stored market, with its provisional fixings. Its Revision changes with every put and update.
type Market struct {
	*market.Market
	// Provisional tells the provisional fixings from the official ones.
	Provisional life.Fixings
	Pinned      bool
	Revision    uint64
	Warnings    []book.Warning

	stored time.Time
	kept   map[string]spots.Source
}

// SourceOf returns the edit that last gave an asset's spot.
func (m Market) SourceOf(name string) spots.Source {
	if source, ok := m.kept[name]; ok {
		return source
	}
	return spots.Source{Revision: m.Revision, Time: m.stored}
}

// A Contract is a stored contract, or why it has no terms.
type Contract struct {
	life.Trade
	Err error
	// JSON is nil if the contract was refused before it was stored.
	JSON     json.RawMessage
	Warnings []book.Warning
	// LifeRevision is that of the trade's Record, or 0.
	LifeRevision uint64

	revision uint64
	// given and givenJSON are Terms and JSON as they were put, without the touches of the Record.
	given     *contract.Contract
	givenJSON json.RawMessage
}

// VersionIn returns the revision of the last write to the contract, its record or its market.
func (c *Contract) VersionIn(m Market) uint64 { return max(c.revision, c.LifeRevision, m.Revision) }

// A Mirror is a copy of the stored book in memory. It is safe for concurrent use.
type Mirror struct {
	store   *Store
	changed func(market bool, ids []string)

	mu        sync.Mutex
	market    Market
	origin    Origin
	contracts map[string]*Contract
	journal   journal
	removed   map[string]bool // the contracts that may have left a marker
	ids       []string        // sorted, or nil if that is to be done
	revision  uint64
	edited    uint64        // the revision of the last edit that somebody asked for
	claimed   uint64        // that of the last claim
	created   time.Time     // when the bucket was, in which the revisions count
	sum       uint64        // of the digests of the contracts
	pulse     mark          // the book as it was at the newest pulse that ended it
	damage    error         // why the book cannot be read, if that is for good
	advanced  chan struct{} // closed, and replaced, when revision or damage changes
}

// NewMirror returns an empty mirror. While Follow runs, it calls changed after
// the market or contracts have changed, one call at a time.
func (s *Store) NewMirror(changed func(market bool, ids []string)) *Mirror {
	return &Mirror{store: s, changed: changed, contracts: map[string]*Contract{}, removed: map[string]bool{}, journal: newJournal(), advanced: make(chan struct{})}
}

// Market returns the market, whose Market is nil if the book has none yet.
func (m *Mirror) Market() Market {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.market
}

// Origin returns the file that the book was started from, if any.
func (m *Mirror) Origin() Origin {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.origin
}

// Contract returns a contract, or nil.
func (m *Mirror) Contract(id string) *Contract {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.contracts[id]
}

// IDs returns the ids that sort after the given one, in order. The caller must not change them.
func (m *Mirror) IDs(after string) []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.ids == nil {
		m.ids = slices.Sorted(maps.Keys(m.contracts))
	}
	i, found := slices.BinarySearch(m.ids, after)
	if found {
		i++
	}
	return m.ids[i:]
}

// Sync waits until the mirror holds every edit that was acknowledged before the call.
func (m *Mirror) Sync(ctx context.Context) error {
	newest, err := m.newest(ctx)
	if err != nil {
		return err
	}
	for {
		m.mu.Lock()
		reached := m.revision >= newest.revision && !m.created.Before(newest.created)
		damage, advanced := m.damage, m.advanced
		m.mu.Unlock()
		if damage != nil || reached {
			return damage
		}
		select {
		case <-advanced:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// A head is how far the book has come. Revisions start again in a bucket that is made anew.
type head struct {
	created  time.Time
	revision uint64
}

// newest returns the head as of the last edit.
func (m *Mirror) newest(ctx context.Context) (head, error) {
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	stream, err := m.store.js.Stream(ctx, streamOf(m.store.book))
	if err != nil {
		return head{}, err
	}
	info := stream.CachedInfo()
	if !leads(info.Cluster) {
		return head{}, errors.New("the book's stream has no leader with a majority")
	}
	return head{info.Created, info.State.LastSeq}, nil
}

// apply takes in entries, which are either edits or the whole book, of the bucket with the given date.
func (m *Mirror) apply(ctx context.Context, entries []jetstream.KeyValueEntry, whole bool, created time.Time) (err error) {
	sameBucket := created.Equal(m.created) // only this goroutine writes it
	edits := map[string]*Contract{}
	if whole {
		for _, id := range m.IDs("") {
			edits[id] = nil
		}
	}
	before, origin := m.Market(), m.Origin()
	next := before
	if whole {
		origin, next = Origin{}, Market{}
	}
	var revision uint64
	edited, claimed := m.edited, m.claimed // only this goroutine writes them
	if !sameBucket {
		edited, claimed = 0, 0
	}
	var removed []string
	for _, entry := range entries {
		revision = entry.Revision()
		id, isContract := strings.CutPrefix(entry.Key(), keyContract)
		if entry.Key() == keyClaim {
			claimed = revision
		}
		if isContract || entry.Key() == keyMarket || entry.Key() == keyClaim {
			edited = max(edited, revision)
		}
		switch old := m.Contract(id); {
		case entry.Operation() != jetstream.KeyValuePut:
			if isContract {
				edits[id], removed = nil, append(removed, id)
			}
		case isContract && sameBucket && old != nil && old.revision == revision:
			delete(edits, id)
		case isContract:
			edits[id] = readContract(id, entry)
		case entry.Key() == keyOrigin:
			_ = json.Unmarshal(entry.Value(), &origin) // an unreadable origin matches no file
		case entry.Key() == keyMarket && sameBucket && revision == before.Revision:
			next = before
		case entry.Key() == keyMarket:
			if next, err = m.readMarket(ctx, entry); err != nil {
				return err
			}
		}
	}

	news, err := m.journal.read(entries, whole, sameBucket)
	if err != nil {
		return err
	}

	m.mu.Lock()
	lives, guessed := m.journal.take(news)
	if next.Market != nil && (guessed || next.Market != before.Market) {
		next.Provisional.Guesses = m.journal.guesses
		next.Market = next.Provisional.Market()
	}
	for _, id := range lives {
		if _, edited := edits[id]; !edited && m.contracts[id] != nil {
			edits[id] = m.contracts[id]
		}
	}
	m.market, m.origin, m.edited, m.claimed = next, origin, edited, claimed
	if whole {
		clear(m.removed)
	}
	for _, id := range removed {
		m.removed[id] = true
	}
	for id, c := range edits {
		c = m.journal.applyTo(id, c)
		m.sum += c.digest(id) - m.contracts[id].digest(id)
		if m.contracts[id] = c; c == nil {
			delete(m.contracts, id)
		}
		m.ids = nil
	}
	m.mu.Unlock()

	m.changed(next.Market != before.Market, slices.Sorted(maps.Keys(edits)))

	m.mu.Lock()
	defer m.mu.Unlock()
	if len(entries) > 0 && entries[len(entries)-1].Key() == keyPulse {
		m.pulse = m.markAt(revision)
	} else if whole {
		m.pulse = mark{}
	}
	close(m.advanced)
	m.revision, m.created, m.damage, m.advanced = revision, created, nil, make(chan struct{})
	return nil
}

func (m *Mirror) readMarket(ctx context.Context, entry jetstream.KeyValueEntry) (Market, error) {
	var record marketRecord
	err := json.Unmarshal(entry.Value(), &record)
	if err == nil && record.Object != "" {
		record.Market, err = m.store.objects.get(ctx, record.Object)
		if err != nil && !m.marketIsLost(ctx, entry.Revision(), err) {
			return Market{}, fmt.Errorf("the stored market: %w", err)
		}
	}
	var b *book.Book
	if err == nil {
		b, err = ParseMarket(record.Market)
	}
	if err != nil {
		return Market{}, fmt.Errorf("%w: its market cannot be read: %w", ErrDamaged, err)
	}
	return Market{
		Market: b.Market, Provisional: life.Fixings{Official: b.Market}, Pinned: b.Pinned, Revision: entry.Revision(), Warnings: record.Warnings,
		stored: cmp.Or(record.Time, entry.Created().UTC()), kept: record.Kept,
	}, nil
}

// marketIsLost reports whether the failure to read a revision's object is for
// good. An object also goes when a newer market has taken its place.
func (m *Mirror) marketIsLost(ctx context.Context, revision uint64, failure error) bool {
	if !unreadable(failure) {
		return false
	}
	newest, _ := lastOf(ctx, m.store.js, m.store.book, keyMarket)
	return newest != nil && newest.Seq == revision
}

// ParseMarket returns the book that has only the given market.
func ParseMarket(data json.RawMessage) (*book.Book, error) {
	b, err := book.Parse(fmt.Appendf(nil, `{"market":%s}`, data), book.Options{Now: time.Now()})
	if err == nil && b.Market == nil {
		err = errors.New("it is empty")
	}
	return b, err
}

// ParseContract reads a contract by the rules that need no market.
func ParseContract(data json.RawMessage) (*contract.Contract, error) {
	b, err := book.Parse(fmt.Appendf(nil, `{"contracts":[%s]}`, data), book.Options{Now: time.Now()})
	switch {
	case err != nil:
		return nil, err
	case len(b.Invalid) > 0:
		return nil, b.Invalid[0].Err
	case len(b.Contracts) != 1:
		return nil, errors.New("there is no contract")
	}
	return b.Contracts[0], nil
}

func readContract(id string, entry jetstream.KeyValueEntry) *Contract {
	c := &Contract{revision: entry.Revision()}
	var record contractRecord
	if c.Err = json.Unmarshal(entry.Value(), &record); c.Err != nil {
		return c
	}
	if record.Error != "" {
		c.Err = errors.New(record.Error)
		return c
	}
	c.givenJSON, c.Warnings, c.Put = record.Contract, record.Warnings, cmp.Or(record.Time, entry.Created().UTC())
	if c.given, c.Err = ParseContract(c.givenJSON); c.Err == nil && c.given.ID != id {
		c.Err = fmt.Errorf("the stored contract has the id %q", c.given.ID)
	}
	return c
}
