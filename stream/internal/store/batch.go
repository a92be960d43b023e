package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sync/errgroup"
)

const (
	// A batch costs a few syncs whatever its size, and a single write costs one.
	// NATS takes at most 1,000 messages in a batch.
	minBatch, maxBatch = 8, 1000
	batchTime          = 15 * time.Second
	// writers is the number of single writes that an edit keeps in flight.
	writers = 16
)

// commit stores messages in the book, in any order.
func (s *Store) commit(ctx context.Context, edits []*nats.Msg) error {
	batches := len(edits) >= minBatch && s.allowBatches(ctx)
	for part := range slices.Chunk(edits, maxBatch) {
		if batches {
			refused, err := s.writeBatch(ctx, part)
			if err = overtaken(err); err == nil {
				continue
			} else if !refused || errors.Is(err, ErrOvertaken) {
				return err
			}
		}
		if err := s.writeSingly(ctx, part); err != nil {
			return err
		}
	}
	return nil
}

// allowBatches has the book's stream take atomic batches, and reports whether it
// does. NATS has them from version 2.12.
func (s *Store) allowBatches(ctx context.Context) bool {
	ctx, cancel := context.WithTimeout(ctx, writeTime)
	defer cancel()
	stream, err := s.js.Stream(ctx, streamOf(s.book))
	if err != nil {
		return false
	}
	if cfg := stream.CachedInfo().Config; !cfg.AllowAtomicPublish {
		cfg.AllowAtomicPublish = true
		stream, err = s.js.UpdateStream(ctx, cfg)
	}
	return err == nil && stream.CachedInfo().Config.AllowAtomicPublish
}

// writeBatch stores all of the messages or none. If NATS refuses the batch, as
// it does one above a limit that its operator set, it is known to be none.
func (s *Store) writeBatch(ctx context.Context, edits []*nats.Msg) (refused bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, batchTime)
	defer cancel()
	id := rand.Text()
	member := func(i int) *nats.Msg {
		header := nats.Header{"Nats-Batch-Id": {id}, "Nats-Batch-Sequence": {strconv.Itoa(i + 1)}}
		maps.Copy(header, edits[i].Header)
		return &nats.Msg{Subject: edits[i].Subject, Header: header, Data: edits[i].Data}
	}
	for i := range len(edits) - 1 {
		if err := s.js.Conn().PublishMsg(member(i)); err != nil {
			return false, err
		}
	}
	last := member(len(edits) - 1)
	last.Header.Set("Nats-Batch-Commit", "1")
	msg, err := s.js.Conn().RequestMsgWithContext(ctx, last)
	if err != nil {
		return false, err
	}
	ack, err := parseReply(msg.Data)
	if err == nil && ack.Count != len(edits) {
		err = fmt.Errorf("JetStream took %d of a batch of %d", ack.Count, len(edits))
	}
	return err != nil, err
}

func (s *Store) writeSingly(ctx context.Context, edits []*nats.Msg) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(writers)
	for _, edit := range edits {
		group.Go(func() error {
			ctx, cancel := context.WithTimeout(ctx, writeTime)
			defer cancel()
			_, err := s.js.PublishMsg(ctx, edit)
			return overtaken(err)
		})
	}
	return group.Wait()
}
