package stream

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/stream/internal/backlog"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	// tickBuffer is how many ticks may wait to be read.
	tickBuffer = 1 << 16
	// sharing is how often the board is merged with the stored spots, and shareTime how long that may take.
	sharing, shareTime = 250 * time.Millisecond, 2 * time.Second
	// refusalDelay is how long a pricer that prices nothing waits before it says so of a tick.
	refusalDelay = 500 * time.Millisecond
)

// An ear takes ticks to the board, and keeps the board in step with the stored spots.
type ear struct {
	*Service
	ticks chan *nats.Msg // one for both subjects, to keep their order
	subs  []*nats.Subscription
	// drains takes a channel to close once the ticks that were waiting are heard.
	drains chan chan struct{}

	backlog *backlog.Watch

	// mu guards the counts as of the last merge.
	mu         sync.Mutex
	lost       int
	reconnects uint64
	backlogs   uint64
}

// hearTicks subscribes to ticks, and then fills in the spots from before that.
func (s *Service) hearTicks(ctx context.Context) (*ear, error) {
	// The market's own spots may be days old. A first tick that met them could touch a barrier on several assets.
	err := s.persist(ctx, "read the last spots", func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, shareTime)
		defer cancel()
		return s.store.ShareSpots(ctx, s.board.Merge)
	})
	if err != nil {
		return nil, err
	}
	e := &ear{Service: s, ticks: make(chan *nats.Msg, tickBuffer), drains: make(chan chan struct{}), backlog: backlog.NewWatch(s.nc)}
	s.spawn(e.backlog.Run)
	for _, subject := range []string{wire.SubjectTick + ">", wire.SubjectTicks} {
		sub, err := s.nc.ChanSubscribe(subject, e.ticks)
		if err != nil {
			return nil, err
		}
		e.subs = append(e.subs, sub)
		s.stops = append(s.stops, func() { _ = sub.Unsubscribe() }) // fails only if the connection is closed
	}
	s.spawn(e.listen)
	if err := s.persist(ctx, "read the last spots", e.catchUp); err != nil {
		return nil, err
	}
	s.stops = append(s.stops, func() {
		if err := e.catchUp(context.Background()); err != nil {
			s.log.Warn().Err(err).Msg("cannot store the last spots")
		}
	})
	s.keep("share the spots", func(ctx context.Context) error {
		for pause.For(ctx, sharing) {
			if err := e.catchUp(ctx); err != nil {
				return err
			}
		}
		return nil
	})
	return e, nil
}

func (e *ear) listen(ctx context.Context) {
	log := e.log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second})
	for {
		select {
		case msg := <-e.ticks:
			e.hear(msg, &log)
		case done := <-e.drains:
			for range len(e.ticks) {
				e.hear(<-e.ticks, &log)
			}
			close(done)
		case <-ctx.Done():
			return
		}
	}
}

// catchUp merges the board with the stored spots.
func (e *ear) catchUp(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, shareTime)
	defer cancel()
	err := e.store.ShareSpots(ctx, e.merge)
	if err == nil {
		e.unsaved.Store(nil)
	} else {
		e.unsaved.CompareAndSwap(nil, new(time.Now()))
	}
	return err
}

// merge is called once the stored spots have come back. Every tick that NATS sent
// before them is then waiting here or was lost, and the board is told of both
// before it judges which spots are newer.
func (e *ear) merge(stored spots.Snapshot) (merged spots.Snapshot, changed bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	done := make(chan struct{})
	e.drains <- done
	<-done
	lost, reconnects, backlogs := 0, e.nc.Stats().Reconnects, e.backlog.Count()
	for _, sub := range e.subs {
		n, _ := sub.Dropped() // -1 once the connection is closed
		lost += n
	}
	if lost > e.lost || reconnects > e.reconnects || backlogs > e.backlogs {
		e.board.Gap()
		e.metrics.dropped.WithLabelValues(string(spots.Overflow)).Add(float64(max(lost-e.lost, 0)))
		e.lost, e.reconnects, e.backlogs = lost, reconnects, backlogs
	}
	return e.board.Merge(stored)
}

// hear takes one tick, and answers if it was sent as a request.
func (s *Service) hear(msg *nats.Msg, log *zerolog.Logger) {
	s.metrics.ticks.Inc()
	var drops []spots.Drop
	if tick, err := parseTick(msg.Subject, msg.Data); err != nil {
		drops = []spots.Drop{{Reason: spots.Malformed, Cause: err.Error()}}
	} else {
		drops = s.board.Apply(tick.Spots, tick.Time)
		s.keeper.hear(tick.Spots)
	}
	var causes []error
	for _, drop := range drops {
		s.metrics.dropped.WithLabelValues(string(drop.Reason)).Inc()
		log.Warn().Str("reason", string(drop.Reason)).Str("cause", drop.Cause).Msg("dropped a tick")
		if len(causes) < fault.Max {
			causes = append(causes, wire.Refusef(cv.ErrInput, "%s", drop.Cause))
		}
	}
	switch {
	case msg.Reply == "":
	case causes != nil || s.leases.Healthy():
		s.respond(msg.Reply, []byte("{}"), errors.Join(causes...))
	default:
		// The first answer counts, so that of a pricer in good health goes first.
		time.AfterFunc(refusalDelay, func() {
			var err error
			if !s.leases.Healthy() {
				err = wire.Refusef(ErrUnavailable, "the tick was heard, but no prices follow it: the pricer cannot keep leases in JetStream")
			}
			s.respond(msg.Reply, []byte("{}"), err)
		})
	}
}
