package store

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
)

const (
	keyLife   = "life."   // and a contract's id
	keyFixing = "fixing." // and a date, in nanoseconds since 1970
)

func inJournal(key string) bool {
	return strings.HasPrefix(key, keyLife) || strings.HasPrefix(key, keyFixing)
}

// A journal is a mirror's copy of what the feed records by itself. That is kept apart from the
// market and the contracts, so that it is no edit, and a put does not wipe it out.
type journal struct {
	revisions map[string]uint64 // by key
	deleted   map[string]bool   // the keys that may have left a marker
	sum       uint64            // of their digests
	records   map[string]life.Record
	guesses   life.Guesses // replaced, and never changed
}

func newJournal() journal {
	return journal{revisions: map[string]uint64{}, deleted: map[string]bool{}, records: map[string]life.Record{}}
}

// A note is a new value of one key of the journal. Its revision is 0 if the key is gone.
type note struct {
	revision uint64
	record   life.Record
	guesses  map[string]life.Guess
}

// read returns, by key, what is new in some entries, which are either edits or the whole book.
// It needs no lock, since only its caller's goroutine changes the journal.
func (j *journal) read(entries []jetstream.KeyValueEntry, whole, sameBucket bool) (map[string]note, error) {
	notes := map[string]note{}
	if whole {
		for key := range j.revisions {
			notes[key] = note{}
		}
	}
	for _, entry := range entries {
		key, n := entry.Key(), note{revision: entry.Revision()}
		var err error
		switch {
		case !inJournal(key):
			continue
		case sameBucket && j.revisions[key] == n.revision:
			delete(notes, key)
			continue
		case entry.Operation() != jetstream.KeyValuePut:
			n = note{}
		case strings.HasPrefix(key, keyLife):
			err = json.Unmarshal(entry.Value(), &n.record)
		default:
			err = json.Unmarshal(entry.Value(), &n.guesses)
		}
		if err != nil {
			return nil, fmt.Errorf("%w: its key %s cannot be read: %w", ErrDamaged, key, err)
		}
		notes[key] = n
	}
	return notes, nil
}

// take takes in notes. It returns the contracts whose records have changed, and whether the guesses have.
func (j *journal) take(notes map[string]note) (ids []string, guessed bool) {
	for key, n := range notes {
		j.sum += digest(key, n.revision) - digest(key, j.revisions[key])
		if j.revisions[key], j.deleted[key] = n.revision, n.revision == 0; n.revision == 0 {
			delete(j.revisions, key)
		}
		if id, ok := strings.CutPrefix(key, keyLife); ok {
			if j.records[id], ids = n.record, append(ids, id); n.revision == 0 {
				delete(j.records, id)
			}
			continue
		}
		if !guessed {
			before := j.guesses
			j.guesses, guessed = life.Guesses{}, true
			maps.Copy(j.guesses, before)
		}
		nanoseconds, _ := strconv.ParseInt(strings.TrimPrefix(key, keyFixing), 10, 64) // as Guess wrote it
		date := time.Unix(0, nanoseconds).UTC()
		if j.guesses[date] = n.guesses; n.revision == 0 {
			delete(j.guesses, date)
		}
	}
	return ids, guessed
}

// applyTo returns a contract, which may be nil, with its record and the touches in that.
func (j *journal) applyTo(id string, stored *Contract) *Contract {
	if stored == nil {
		return nil
	}
	c := *stored
	c.Terms, c.JSON, c.Record, c.LifeRevision = c.given, c.givenJSON, j.records[id], j.revisions[keyLife+id]
	if c.Err != nil {
		return &c
	}
	if c.Terms = c.Record.Apply(c.given); c.Terms != c.given {
		if _, written, err := Split(&book.Book{Contracts: []*contract.Contract{c.Terms}}); err == nil { // it was JSON just now
			c.JSON = written[0]
		}
	}
	return &c
}

// Record stores the records of some contracts, by id.
func (s *Store) Record(ctx context.Context, records map[string]life.Record) error {
	values := map[string][]byte{}
	for id, record := range records {
		data, err := json.Marshal(record)
		if err != nil {
			return fmt.Errorf("the record of %s: %w", id, err)
		}
		values[keyLife+id] = data
	}
	return s.writeJournal(ctx, values)
}

// Guess stores the provisional fixings of some dates, in place of all that those had.
func (s *Store) Guess(ctx context.Context, guesses life.Guesses) error {
	values := map[string][]byte{}
	for date, byAsset := range guesses {
		key := keyFixing + strconv.FormatInt(date.UnixNano(), 10)
		if values[key] = nil; len(byAsset) > 0 {
			values[key], _ = json.Marshal(byAsset) // spots are finite
		}
	}
	return s.writeJournal(ctx, values)
}

// writeJournal writes keys of the journal, and deletes those whose value is nil.
func (s *Store) writeJournal(ctx context.Context, values map[string][]byte) error {
	if len(values) == 0 {
		return nil
	}
	var edits []*nats.Msg
	for _, key := range slices.Sorted(maps.Keys(values)) {
		edit, err := s.edit(ctx, key, values[key])
		if err != nil {
			return err
		}
		edits = append(edits, edit)
	}
	if err := s.raiseVersion(ctx); err != nil {
		return err
	}
	return s.commit(ctx, edits)
}

// DropJournal discards all provisional fixings and records.
func (m *Mirror) DropJournal(ctx context.Context) error {
	return m.drop(ctx, func(string) bool { return true })
}

// DropOrphans discards the records of contracts that have left the book.
func (m *Mirror) DropOrphans(ctx context.Context) error {
	return m.drop(ctx, func(key string) bool {
		id, isRecord := strings.CutPrefix(key, keyLife)
		return isRecord && m.contracts[id] == nil
	})
}

// drop deletes the keys of the journal that unwanted picks, which is called with m.mu held.
func (m *Mirror) drop(ctx context.Context, unwanted func(key string) bool) error {
	values := map[string][]byte{}
	m.mu.Lock()
	for key := range m.journal.revisions {
		if unwanted(key) {
			values[key] = nil
		}
	}
	m.mu.Unlock()
	return m.store.writeJournal(ctx, values)
}
