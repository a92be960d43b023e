package stream

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
)

const (
	// tickBuffer is how many ticks may wait to be read.
	tickBuffer = 1 << 16
	// sharing is how often the board is merged with the stored spots.
	sharing = 250 * time.Millisecond
)

// An ear takes ticks to the board, and keeps the board in step with the stored spots.
type ear struct {
	*Service
	ticks chan *nats.Msg // one for both subjects, to keep their order
	subs  []*nats.Subscription
	// drains takes a channel to close once the ticks that were waiting are heard.
	drains chan chan struct{}

	// mu guards the counts as of the last merge.
	mu         sync.Mutex
	lost       int
	reconnects uint64
}

// hearTicks subscribes to ticks, and then fills in the spots from before that.
func (s *Service) hearTicks(ctx context.Context) (*ear, error) {
	e := &ear{Service: s, ticks: make(chan *nats.Msg, tickBuffer), drains: make(chan chan struct{})}
	for _, subject := range []string{subjectTick + ">", subjectTicks} {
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
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	return e.store.ShareSpots(ctx, e.merge)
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
	lost, reconnects := 0, e.nc.Stats().Reconnects
	for _, sub := range e.subs {
		n, _ := sub.Dropped() // -1 once the connection is closed
		lost += n
	}
	if lost > e.lost || reconnects > e.reconnects {
		e.board.Gap()
		e.metrics.dropped.WithLabelValues(string(spots.Overflow)).Add(float64(max(lost-e.lost, 0)))
		e.lost, e.reconnects = lost, reconnects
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
	}
	var causes []error
	for _, drop := range drops {
		s.metrics.dropped.WithLabelValues(string(drop.Reason)).Inc()
		log.Warn().Str("reason", string(drop.Reason)).Str("cause", drop.Cause).Msg("dropped a tick")
		if len(causes) < fault.Max {
			causes = append(causes, refusal{cv.ErrInput, drop.Cause})
		}
	}
	if msg.Reply != "" {
		s.respond(msg.Reply, []byte("{}"), errors.Join(causes...))
	}
}

// parseTick reads a tick in any of its forms. Keys that it does not know are a
// data vendor's own, and are passed over.
func parseTick(subject string, data []byte) (tick ticksMessage, err error) {
	name, single := strings.CutPrefix(subject, subjectTick)
	data = bytes.TrimSpace(data)
	var given struct {
		Spot  *float64
		Spots map[string]float64
		Time  time.Time
	}
	if single && !bytes.HasPrefix(data, []byte("{")) {
		spot, bad := strconv.ParseFloat(string(data), 64)
		if bad == nil && !bytes.ContainsAny(data, "_xX") || errors.Is(bad, strconv.ErrRange) {
			given.Spot = &spot
		}
	} else {
		err = json.Unmarshal(data, &given)
	}
	switch {
	case single && (err != nil || given.Spot == nil):
		return tick, fmt.Errorf(`the tick of %s is %s; want a number, or {"spot": 101.2, "time": "2026-12-21T09:30:00Z"}`,
			fault.Quote(name), fault.Quote(string(data)))
	case single:
		given.Spots = map[string]float64{name: *given.Spot}
	case err != nil || len(given.Spots) == 0:
		return tick, fmt.Errorf(`the ticks are %s; want {"spots": {"AAA": 101.2}, "time": "2026-12-21T09:30:00Z"}`, fault.Quote(string(data)))
	}
	return ticksMessage{given.Spots, given.Time}, nil
}
