package store

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const keyMark = "mark"

// ErrDamaged means that the store has lost some of what it acknowledged, or cannot read it.
var ErrDamaged = errors.New("the stored book is damaged")

// A mark is the book's high-water mark. NATS mends a damaged stream by dropping
// what it cannot read, and what is left looks like an earlier book. So the mark
// is kept in another stream.
type mark struct {
	// Revision is that of a pulse, which stays in the book when removals are compacted away.
	Revision uint64 `json:"revision"`
	// Contracts counts the contracts at that revision. Sum covers their revisions, the market's and the journal's.
	Contracts int    `json:"contracts"`
	Sum       uint64 `json:"sum,string"`
}

// digest identifies one put of a contract. It is 0 for nil.
func (c *Contract) digest(id string) uint64 {
	if c == nil {
		return 0
	}
	return digest(id, c.revision)
}

// digest identifies one write of a key. It is 0 for the revision 0.
func digest(key string, revision uint64) uint64 {
	if revision == 0 {
		return 0
	}
	sum := sha256.Sum256(binary.BigEndian.AppendUint64([]byte(key), revision))
	return binary.BigEndian.Uint64(sum[:])
}

// markAt returns the mark of the book as it is now. The caller holds m.mu.
func (m *Mirror) markAt(revision uint64) mark {
	return mark{Revision: revision, Contracts: len(m.contracts), Sum: m.sum + m.market.Revision + m.journal.sum}
}

// pulse gives the book a new revision, and changes nothing else.
func (s *Store) pulse(ctx context.Context) (revision uint64, err error) {
	ctx, cancel := context.WithTimeout(ctx, writeTime)
	defer cancel()
	return s.book.PutString(ctx, keyPulse, strconv.Quote(time.Now().UTC().Format(time.RFC3339Nano)))
}

// Mark raises the high-water mark over all edits so far, and leaves the mirror up to date.
func (m *Mirror) Mark(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 2*writeTime)
	defer cancel()
	for {
		revision, err := m.store.pulse(ctx)
		if err == nil {
			err = m.Sync(ctx)
		}
		if err != nil {
			return err
		}
		m.mu.Lock()
		reached := m.pulse
		m.mu.Unlock()
		if reached.Revision >= revision { // or else the watch has passed over the pulse
			return write(ctx, m.store.state, keyMark, reached)
		}
	}
}

// DropBook discards what is left of a damaged book, and what refers to its revisions.
func DropBook(ctx context.Context, js jetstream.JetStream) error {
	if err := js.DeleteKeyValue(ctx, bookBucket); err != nil && !errors.Is(err, jetstream.ErrBucketNotFound) {
		return err
	}
	state, err := js.KeyValue(ctx, stateBucket)
	for _, key := range []string{keySpots, keyMark} {
		if err == nil {
			err = purge(ctx, js, streamOf(state), subjectOf(state, key))
		}
	}
	return err
}

// readMark returns the high-water mark, or zeros if there is none. It fails if the book does not reach it.
func readMark(ctx context.Context, js jetstream.JetStream) (mark, error) {
	state, err := js.KeyValue(ctx, stateBucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return mark{}, nil
	} else if err != nil {
		return mark{}, err
	}
	want, revision, err := read[mark](ctx, js, state, keyMark)
	if revision == 0 {
		return mark{}, err
	} else if err != nil {
		return mark{}, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	book, err := js.KeyValue(ctx, bookBucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return want, fmt.Errorf("%w: the bucket %s is gone, and it had %d contracts", ErrDamaged, bookBucket, want.Contracts)
	} else if err != nil {
		return want, err
	}
	pulse, err := lastOf(ctx, js, book, keyPulse)
	if err == nil && (pulse == nil || pulse.Seq < want.Revision) {
		err = fmt.Errorf("%w: the bucket %s has lost its last edits, which went up to revision %d", ErrDamaged, bookBucket, want.Revision)
	}
	return want, err
}

// CheckMark makes sure that the book reaches its high-water mark. It writes nothing.
func CheckMark(ctx context.Context, js jetstream.JetStream) error {
	_, err := readMark(ctx, js)
	return err
}

// Verify makes sure that the mirror holds the whole book. It reports whether
// the high-water mark covers all of it.
func (m *Mirror) Verify(ctx context.Context) (marked bool, err error) {
	want, err := readMark(ctx, m.store.js)
	if err == nil {
		err = m.Sync(ctx)
	}
	if err != nil {
		return false, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	got := m.markAt(m.revision)
	if got.Revision == want.Revision && got != want {
		return false, fmt.Errorf("%w: the bucket %s has lost edits; it has %d contracts, and had %d", ErrDamaged, bookBucket, got.Contracts, want.Contracts)
	}
	return got == want, nil
}

// checkKeys fails if the book lists a key that cannot be read, as when its
// checksum is wrong. Those of the entries have been read already.
func (s *Store) checkKeys(ctx context.Context, entries []jetstream.KeyValueEntry) error {
	ctx, cancel := context.WithTimeout(ctx, writeTime)
	defer cancel()
	stream, err := s.js.Stream(ctx, streamOf(s.book))
	if err != nil {
		return err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(">"))
	if err != nil {
		return err
	}
	unread := maps.Clone(info.State.Subjects)
	for _, entry := range entries {
		delete(unread, subjectOf(s.book, entry.Key()))
	}
	for subject := range unread {
		if msg, err := fetch(ctx, s.js, streamOf(s.book), query{LastOn: subject}); err != nil {
			return err
		} else if msg == nil {
			return fmt.Errorf("%w: NATS cannot read %s", ErrDamaged, subject)
		}
	}
	return nil
}
