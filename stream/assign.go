package stream

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/lease"
	"github.com/kolmo-mc/kolmo/stream/internal/scheduler"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// edited passes an edit of the book on to the pricer.
func (s *Service) edited(newMarket bool, ids []string) {
	s.assigning.Lock()
	defer s.assigning.Unlock()
	if newMarket {
		m := s.mirror.Market()
		if m.Market == nil {
			s.log.Error().Msg("the stored book is gone, as if NATS had lost its disk; put it again")
			m.Market = &market.Market{}
		}
		s.board.Follow(m.Market, m.Revision, m.SourceOf)
		s.keeper.followMarket()
		ids = slices.Concat(ids, s.mirror.IDs(""))
		slices.Sort(ids)
		ids = slices.Compact(ids)
	}
	for _, id := range ids {
		s.keeper.follow(id)
		s.assign(id)
	}
}

// followLeases gives the pricer the contracts of the shards that are held.
func (s *Service) followLeases(ctx context.Context, ear *ear) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.leases.Changed():
		}
		var epochs [lease.Shards]uint64
		before, gained := s.epochs, false // only this goroutine writes them
		for shard := range epochs {
			epochs[shard] = s.leases.Epoch(shard)
			gained = gained || epochs[shard] != 0 && epochs[shard] != before[shard]
		}
		if gained {
			// Subscribers could not drop a price of old terms or spots that had a new
			// epoch. If the store stays out of reach, prices matter more.
			trying, cancel := context.WithTimeout(ctx, 3*time.Second)
			_ = s.persist(trying, "read the last edits", s.mirror.Sync)
			_ = s.persist(trying, "read the last spots", ear.catchUp)
			cancel()
		}

		s.assigning.Lock()
		s.epochs = epochs
		for _, id := range s.mirror.IDs("") {
			if shard := lease.ShardOf(id); s.epochs[shard] != before[shard] {
				s.scheduler.Remove(id)
				s.keeper.follow(id) // the pricer that had it may have left a review undone
				s.assign(id)
			}
		}
		s.assigning.Unlock()
	}
}

// assign brings the pricer up to date on one contract. The caller holds s.assigning.
func (s *Service) assign(id string) {
	if epoch := s.epochs[lease.ShardOf(id)]; epoch != 0 {
		if terms := s.terms(id); terms != nil {
			if !s.keeper.isDue(id) { // or else its review comes first, and brings the fixings
				s.scheduler.Set(terms, epoch)
			}
			return
		}
	}
	s.scheduler.Remove(id)
}

// terms returns a contract's terms, or nil if it is not in the book.
func (s *Service) terms(id string) *scheduler.Input {
	switch c, m := s.mirror.Contract(id), s.mirror.Market(); {
	case c == nil:
		return nil
	case c.Err != nil:
		return scheduler.Invalid(id, c.Err)
	case m.Market == nil:
		return scheduler.Invalid(id, errors.New("the book has no market"))
	default:
		input := scheduler.NewInput(c.Terms, m.Market, m.Pinned)
		input.Warning = fault.Sentences(book.Warnings{"": m.Warnings, id: c.Warnings}.For(c.Terms), c.Warning(m.Provisional))
		input.Version = c.VersionIn(m)
		input.Now, input.Since, input.Until = s.now, c.Record.Through, c.Next(m.Market)
		return input
	}
}

// owns reports whether the lease under which e was priced still holds.
func (s *Service) owns(e *cv.Estimate) bool {
	return s.leases.Epoch(lease.ShardOf(e.Contract)) == e.Epoch
}

// publish sends an estimate, unless its contract may have gone to another pricer.
func (s *Service) publish(e *cv.Estimate) {
	data := encodeEstimate(e)
	if s.owns(e) && s.nc.Publish(wire.SubjectPrice+e.Contract, data) == nil {
		s.metrics.sent.WithLabelValues(string(e.Status)).Inc()
	} else {
		s.metrics.unsent.Inc()
	}
}

// encodeEstimate returns e as JSON, or an error in its place if it holds a number that JSON cannot.
func encodeEstimate(e *cv.Estimate) []byte {
	data, err := e.MarshalJSON()
	if err != nil {
		data, _ = json.Marshal(cv.Estimate{ // it has no numbers but whole ones
			Contract: e.Contract, Status: cv.StatusError, Error: "the estimate is not finite at these spots",
			Epoch: e.Epoch, Seq: e.Seq, Time: e.Time,
		})
	}
	return data
}
