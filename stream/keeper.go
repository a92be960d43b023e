package stream

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/kolmo-mc/kolmo/stream/internal/lease"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	// glance is how often the keeper looks at the clock.
	glance = 100 * time.Millisecond
	// roundTime bounds one round of the keeper's writes.
	roundTime = 20 * time.Second
)

// A keeper writes the journal: it stores touches and provisional fixings, and reviews the contracts
// of this pricer as their dates pass. Every write is fenced, so that of several pricers that have the
// same news one stores it. That one publishes the events, once its mirror shows that it did.
type keeper struct {
	*Service
	// name tells this pricer's writes from those of others.
	name    string
	started time.Time
	wake    chan struct{} // holds a token if there may be work
	// closedBy is the time up to which the assets' closes are stored. It belongs to the goroutine that writes.
	closedBy time.Time
	lookout  *lookout

	mu     sync.Mutex
	trades map[string]*trade
	// remarked is set if the market has changed since the last round.
	remarked bool
}

// A trade is what a keeper knows of one contract.
type trade struct {
	// next is the valuation time of its next review, or zero. edited is set if a change calls for one now.
	next   time.Time
	edited bool
	// published is the Seq of the last event that has been seen to.
	published uint64
}

func newKeeper(s *Service) *keeper {
	now := s.now()
	return &keeper{
		Service: s, name: rand.Text(), started: now, closedBy: now.Add(-24 * time.Hour), wake: make(chan struct{}, 1),
		trades: map[string]*trade{}, lookout: newLookout(s.board, func() time.Time { return s.valuation(s.mirror.Market()) }),
	}
}

// valuation returns the time at which a market is valued now.
func (s *Service) valuation(m store.Market) time.Time {
	if m.Pinned {
		return m.Date
	}
	return s.now().UTC().Truncate(time.Second)
}

// soundTrade returns a contract of the book, or nil if it is not there or not valid in the market.
func (s *Service) soundTrade(id string, m store.Market) *store.Contract {
	if c := s.mirror.Contract(id); c != nil && c.Err == nil && m.Market != nil && c.Terms.Validate(m.Market) == nil {
		return c
	}
	return nil
}

func (k *keeper) nudge() {
	select {
	case k.wake <- struct{}{}:
	default:
	}
}

// followMarket is told of each change of the market.
func (k *keeper) followMarket() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.remarked = true
	k.nudge()
}

// follow is told of each change of a contract, its record or the market, one at a time.
func (k *keeper) follow(id string) {
	m, stored := k.mirror.Market(), k.mirror.Contract(id)
	var next time.Time
	c := k.soundTrade(id, m)
	if c != nil {
		next = c.Next(m.Market)
		k.lookout.watch(id, c.Watcher(m.Market, k.valuation(m)), len(c.Record.Undone))
	} else {
		k.lookout.watch(id, nil, 0)
	}

	k.mu.Lock()
	defer k.mu.Unlock()
	if stored == nil {
		delete(k.trades, id)
		return
	}
	t := k.trades[id]
	if t == nil {
		t = &trade{}
		k.trades[id] = t
	}
	if r := stored.Record; r.Seq != t.published && r.By == k.name {
		k.publishEvents(r.Events[len(r.Events)-r.Fresh:])
	}
	t.next, t.published = next, stored.Record.Seq
	// A contract in years that has never been touched has no past to review.
	if t.edited = c != nil && (!next.IsZero() || !c.Terms.Maturity.Date.IsZero() || c.LifeRevision != 0); t.edited {
		k.nudge()
	}
}

// isDue reports whether a contract's next review is due.
func (k *keeper) isDue(id string) bool {
	now := k.valuation(k.mirror.Market())
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.trades[id] != nil && k.trades[id].dueBy(now)
}

func (t *trade) dueBy(now time.Time) bool { return !t.next.IsZero() && !t.next.After(now) }

func (s *Service) publishEvents(events []Event) {
	for _, e := range events {
		data, _ := json.Marshal(e) // it has been JSON in the store, or has no numbers but whole ones
		level, err := zerolog.InfoLevel, s.nc.Publish(wire.SubjectEvent+e.Contract, data)
		if err != nil || e.Warning != "" {
			level = zerolog.WarnLevel
		}
		s.log.WithLevel(level).Err(err).RawJSON("event", data).Msg(string(e.Event))
	}
}

// run keeps the journal until ctx ends or the store fails.
func (k *keeper) run(ctx context.Context) error {
	glances := time.NewTicker(glance)
	defer glances.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-k.wake:
		case <-glances.C:
		}
		// What another pricer's write has overtaken is tried again at the next glance.
		if err := k.round(ctx); err != nil && !errors.Is(err, store.ErrOvertaken) {
			return err
		}
	}
}

// finish stores the touches of the last ticks, and publishes the events of the last writes. It is called
// once no more ticks are taken. The next pricer of a contract reviews it.
func (k *keeper) finish() {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	err := k.storeTouches(ctx)
	for errors.Is(err, store.ErrOvertaken) {
		err = k.storeTouches(ctx)
	}
	if err != nil {
		k.log.Warn().Err(err).Msg("cannot record the last touches")
	}
	_ = k.mirror.Sync(ctx) // the events are stored in any case
}

// round does all that is due.
func (k *keeper) round(ctx context.Context) (err error) {
	m := k.mirror.Market()
	if m.Market == nil || k.damage.Load() != nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, roundTime)
	defer cancel()
	if err := k.storeTouches(ctx); err != nil {
		return err
	}
	clock := k.now()
	ids, remarked := k.takeWork(k.valuation(m))
	closes := k.closes(m, clock)
	if len(ids)+len(closes) > 0 || remarked && len(m.Provisional.Guesses) > 0 {
		err = k.review(ctx, ids, closes)
	}
	if err != nil {
		k.giveBack(ids)
		return err
	}
	k.closedBy = clock
	return nil
}

// takeWork returns those of this pricer's contracts that are to be reviewed, and whether the market has changed.
func (k *keeper) takeWork(now time.Time) (ids []string, remarked bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for id, t := range k.trades {
		if (t.edited || t.dueBy(now)) && k.leases.Epoch(lease.ShardOf(id)) != 0 {
			ids, t.edited = append(ids, id), false
		}
	}
	remarked, k.remarked = k.remarked, false
	return ids, remarked
}

func (k *keeper) giveBack(ids []string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.remarked = true
	for _, id := range ids {
		if t := k.trades[id]; t != nil {
			t.edited = true
		}
	}
}

// upToDate returns the store for a write that rests on the book as the mirror has it from now on.
func (k *keeper) upToDate(ctx context.Context) (*store.Store, error) {
	err := k.mirror.Sync(ctx)
	return k.mirror.Since(k.mirror.Revision()), err
}

// review stores the provisional fixings that some contracts and closes need, and then the contracts' records.
func (k *keeper) review(ctx context.Context, ids []string, readings []life.Reading) error {
	to, err := k.upToDate(ctx)
	m := k.mirror.Market()
	if err != nil || m.Market == nil {
		return err
	}
	now, trades, own := k.valuation(m), map[string]life.Trade{}, map[string][]life.Reading{}
	for _, id := range ids {
		if c := k.soundTrade(id, m); c != nil {
			trades[id], own[id] = c.Trade, c.Readings(m.Market, now)
			readings = append(readings, own[id]...)
		}
	}
	guesses := m.Provisional.Revised(readings, func(r life.Reading) life.Guess { return k.guess(m, r) })
	if err := to.Guess(ctx, guesses); err != nil {
		return err
	}

	fixings, records := m.Provisional.With(guesses), map[string]life.Record{}
	at := fixings.Market().At(now)
	for id, t := range trades {
		if record, changed := t.Review(at, fixings, own[id], k.now()); changed {
			record.By = k.name
			records[id] = record
		}
	}
	if err := to.Record(ctx, records); err != nil || len(guesses)+len(records) == 0 {
		return err
	}
	return k.mirror.Mark(ctx)
}
