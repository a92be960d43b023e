package store

import (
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
)

// A Market is the stored market. Its Revision changes with every put.
type Market struct {
	*market.Market
	Pinned   bool
	Revision uint64
}

// A Contract is a stored contract, or why it has no terms.
type Contract struct {
	Terms *contract.Contract
	Err   error
	// JSON is nil if the contract was refused before it was stored.
	JSON     json.RawMessage
	revision uint64
}

// A Mirror is a copy of the stored book in memory. It is safe for concurrent use.
type Mirror struct {
	store   *Store
	changed func(market bool, ids []string)

	mu        sync.Mutex
	market    Market
	origin    Origin
	contracts map[string]*Contract
	ids       []string // sorted, or nil if that is to be done
	revision  uint64
	advanced  chan struct{} // closed, and replaced, when revision changes
}

// NewMirror returns an empty mirror. While Follow runs, it calls changed after
// the market was put or contracts were put or removed, one call at a time.
func (s *Store) NewMirror(changed func(market bool, ids []string)) *Mirror {
	return &Mirror{store: s, changed: changed, contracts: map[string]*Contract{}, advanced: make(chan struct{})}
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
		revision, advanced := m.progress()
		if revision >= newest {
			return nil
		}
		select {
		case <-advanced:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (m *Mirror) progress() (revision uint64, advanced <-chan struct{}) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.revision, m.advanced
}

// Follow reads the whole book and then follows its edits, until ctx ends or the
// watch fails. It may be called again, and then reports only what it had missed.
func (m *Mirror) Follow(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	watcher, err := m.store.book.WatchAll(ctx)
	if err != nil {
		return err
	}
	defer func() {
		cancel() // which stops the watcher, once it is not held up by a full channel
		go func() {
			for range watcher.Updates() {
			}
		}()
	}()

	// A watch can fall silent without failing, as when its server goes away.
	check := time.NewTicker(time.Second)
	defer check.Stop()
	var seen, expected uint64
	var batch []jetstream.KeyValueEntry
	for whole := true; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-check.C:
			if len(watcher.Updates()) == 0 && seen < expected {
				// Or else the last edit was a removal whose marker has been compacted
				// away. No watch would ever reach its revision, so make a newer one.
				return errors.Join(errors.New("the watch has fallen silent"), write(ctx, m.store.book, keyPulse, time.Now().UTC()))
			}
			newest, _ := m.newest(ctx) // while that fails, so would a new watch
			expected = min(newest, seen+1)
		case entry, open := <-watcher.Updates():
			if !open {
				return errors.New("the watch was closed")
			}
			if entry != nil {
				batch, seen = append(batch, entry), entry.Revision()
			}
			if entry == nil || !whole { // a nil entry ends the first reading
				if err := m.apply(ctx, batch, whole); err != nil {
					return err
				}
				batch, whole = nil, false
			}
		}
	}
}

// newest returns the revision of the last edit.
func (m *Mirror) newest(ctx context.Context) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	stream, err := m.store.js.Stream(ctx, "KV_"+bookBucket)
	if err != nil {
		return 0, err
	}
	return stream.CachedInfo().State.LastSeq, nil
}

// apply takes in entries, which are either edits or the whole book.
func (m *Mirror) apply(ctx context.Context, entries []jetstream.KeyValueEntry, whole bool) (err error) {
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
	for _, entry := range entries {
		revision = entry.Revision()
		id, isContract := strings.CutPrefix(entry.Key(), keyContract)
		switch old := m.Contract(id); {
		case entry.Operation() != jetstream.KeyValuePut:
			if isContract && old != nil {
				edits[id] = nil
			}
		case isContract && old != nil && old.revision == revision:
			delete(edits, id)
		case isContract:
			edits[id] = readContract(id, entry)
		case entry.Key() == keyOrigin:
			_ = json.Unmarshal(entry.Value(), &origin) // an unreadable origin matches no file
		case entry.Key() == keyMarket && revision == before.Revision:
			next = before
		case entry.Key() == keyMarket:
			if next, err = m.readMarket(ctx, entry); err != nil {
				return fmt.Errorf("the stored market: %w", err)
			}
		}
	}

	m.mu.Lock()
	m.market, m.origin = next, origin
	for id, c := range edits {
		if m.contracts[id] = c; c == nil {
			delete(m.contracts, id)
		}
		m.ids = nil
	}
	m.mu.Unlock()

	m.changed(next != before, slices.Sorted(maps.Keys(edits)))

	m.mu.Lock()
	defer m.mu.Unlock()
	close(m.advanced)
	m.revision, m.advanced = revision, make(chan struct{})
	return nil
}

func (m *Mirror) readMarket(ctx context.Context, entry jetstream.KeyValueEntry) (Market, error) {
	var record marketRecord
	err := json.Unmarshal(entry.Value(), &record)
	if err == nil && record.Object != "" {
		record.Market, err = getObject(ctx, m.store.objects, record.Object)
	}
	if err != nil {
		return Market{}, err
	}
	b, err := ParseMarket(record.Market)
	if err != nil {
		return Market{}, err
	}
	return Market{b.Market, b.Pinned, entry.Revision()}, nil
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
	c.JSON = record.Contract
	if c.Terms, c.Err = ParseContract(c.JSON); c.Err == nil && c.Terms.ID != id {
		c.Err = fmt.Errorf("the stored contract has the id %q", c.Terms.ID)
	}
	return c
}
