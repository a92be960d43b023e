package stream

import (
	"context"
	"errors"
	"time"

	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const howToRecover = "Restore NATS's store from a backup, or serve a book that kolmo book get has saved, with --replace"

const (
	// Each second, the stored last prices of so many contracts are compared with those that were sent.
	checksPerSecond = 200
	// A price has this long to reach the stream of last prices.
	arrivalTime = 2 * time.Second
	// resendRest is the least time between two sendings of all prices for the sake of that stream.
	resendRest = 5 * time.Second
	tidyPeriod = time.Hour
)

// verify makes sure that the mirror holds the whole book, and records the outcome.
func (s *Service) verify(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	_, err := s.mirror.Verify(ctx)
	if err == nil {
		s.damage.Store(nil)
	} else if errors.Is(err, store.ErrDamaged) {
		s.damage.Store(&err)
	}
	return err
}

// mark raises the high-water mark, unless it covers the whole book.
func (s *Service) mark(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	if marked, err := s.mirror.Verify(ctx); marked || err != nil {
		return err
	}
	return s.mirror.Mark(ctx)
}

// repair makes up for what a lost connection or a restart of NATS has lost. It
// runs for each connection, and again whenever the leases cannot be kept.
func (s *Service) repair(ctx context.Context) error {
	attempt, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if err := s.store.Repair(attempt); err != nil {
		return err
	}
	if err := s.verify(ctx); err != nil {
		return err
	}
	if s.nc.Stats().Reconnects > 0 {
		s.scheduler.Resend()
	}
	for pause.For(ctx, time.Second) {
		if !s.leases.Healthy() { // the servers with JetStream need not be the one that this pricer is connected to
			return errors.New("JetStream may have lost the leases' bucket")
		}
	}
	return nil
}

// checkLastPrices sends the prices again if the stream of last prices lacks one.
// It acknowledges none, and misses those that are sent while it has no leader.
func (s *Service) checkLastPrices(ctx context.Context) error {
	for after := ""; pause.For(ctx, time.Second); {
		ids := s.mirror.IDs(after)
		if after = ""; len(ids) > checksPerSecond {
			ids, after = ids[:checksPerSecond], ids[checksPerSecond-1]
		}
		for _, id := range ids {
			sent, ok := s.scheduler.Last(id)
			if !ok || !s.owns(&sent) || time.Since(sent.Time) < arrivalTime {
				continue
			}
			data, err := s.store.Last(ctx, id)
			if err != nil {
				return err
			}
			if kept, _ := wire.DecodeEstimate(data); wire.PositionOf(&sent).After(wire.PositionOf(&kept)) {
				s.scheduler.Resend()
				pause.For(ctx, resendRest)
				break
			}
		}
	}
	return nil
}

// tidy frees what nothing points to.
func (s *Service) tidy(ctx context.Context) error {
	for wait := time.Second; pause.For(ctx, wait); wait = tidyPeriod {
		if s.damage.Load() != nil {
			continue
		}
		if err := errors.Join(s.store.Tidy(ctx, tidyPeriod), s.mirror.DropOrphans(ctx)); err != nil {
			return err
		}
	}
	return nil
}
