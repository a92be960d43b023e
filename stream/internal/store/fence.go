package store

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrOvertaken means that an edit was refused because another had changed the same key meanwhile.
var ErrOvertaken = errors.New("another edit came first")

// A fence keeps an edit that was held up from undoing those made since a revision of the book.
type fence struct {
	mirror   *Mirror
	revision uint64
}

// Revision returns the revision of the book that the mirror has reached.
func (m *Mirror) Revision() uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.revision
}

// Edited returns the revision of the last edit. What the feed records by itself does not count.
func (m *Mirror) Edited() uint64 {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.edited
}

// Claim returns the store for an edit of the book as it was at a revision, or [ErrOvertaken] if any
// part of it has been edited since. Of several claims on one revision, in any pricers, one succeeds.
func (m *Mirror) Claim(ctx context.Context, revision uint64) (*Store, error) {
	switch edited := m.Edited(); {
	case edited == 0: // an empty book has nothing to lose
		return m.Since(m.Revision()), nil
	case edited > revision || revision > m.Revision(): // the second is of another book
		return nil, ErrOvertaken
	}
	s := m.Since(revision)
	claim, err := s.edit(ctx, keyClaim, []byte("{}"))
	if err == nil {
		err = s.commit(ctx, []*nats.Msg{claim})
	}
	return s, err
}

// Since returns the store for an edit that was sent at a revision. Its Put and
// Remove fail with [ErrOvertaken] rather than change what was edited after that.
func (m *Mirror) Since(revision uint64) *Store {
	fenced := *m.store
	fenced.fence = &fence{m, revision}
	return &fenced
}

// edit returns the message that writes a key of the book, or deletes it if data is nil.
// With a fence, JetStream takes it only if the key is still as the mirror has it.
func (s *Store) edit(ctx context.Context, key string, data []byte) (*nats.Msg, error) {
	msg := &nats.Msg{Subject: subjectOf(s.book, key), Header: nats.Header{}, Data: data}
	if data == nil {
		msg.Header.Set(operationHeader, "DEL")
	}
	if s.fence == nil {
		return msg, nil
	}
	revision, removed := s.fence.mirror.lastEdit(key)
	if removed { // its marker may have been compacted away
		marker, err := fetch(ctx, s.js, streamOf(s.book), query{LastOn: msg.Subject})
		if err != nil {
			return nil, err
		} else if revision = 0; marker != nil {
			revision = marker.Seq
		}
	}
	if revision > s.fence.revision {
		return nil, ErrOvertaken
	}
	msg.Header.Set(jetstream.ExpectedLastSubjSeqHeader, strconv.FormatUint(revision, 10))
	return msg, nil
}

// lastEdit returns the revision of a key of the book, or that it was removed.
func (m *Mirror) lastEdit(key string) (revision uint64, removed bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	id, isContract := strings.CutPrefix(key, keyContract)
	switch c := m.contracts[id]; {
	case inJournal(key):
		return m.journal.revisions[key], m.journal.deleted[key]
	case key == keyClaim:
		return m.claimed, false
	case !isContract:
		return m.market.Revision, m.market.Market == nil
	case c != nil:
		return c.revision, false
	}
	return 0, m.removed[id]
}

// overtaken turns JetStream's refusal of a fenced write into ErrOvertaken.
func overtaken(err error) error {
	if hasCode(err, jetstream.JSErrCodeStreamWrongLastSequence) || hasCode(err, codeWriteUnderWay) {
		return ErrOvertaken
	}
	return err
}
