package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/rs/zerolog"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/lease"
	"github.com/kolmo-mc/kolmo/stream/internal/scheduler"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/workqueue"
)

const (
	// retryTime is the wait before another attempt at what JetStream failed to do.
	retryTime = 500 * time.Millisecond
	// joinTime is how long a start waits for any server with JetStream.
	joinTime = 20 * time.Second
)

// Config says how a [Service] prices. The zero Config serves the stored book
// with the defaults of [cv.Options], and logs nothing.
type Config struct {
	// These are as in [cv.Options]. Give every pricer of one feed the same
	// Method, Seed, Tol, Greeks, Buckets and Sticky.
	Method  cv.Method
	Seed    uint64
	Tol     float64
	Greeks  bool
	Buckets bool
	Threads int
	// Sticky sets delta and gamma. Ticks keep a smile's local vol, whatever it is.
	Sticky market.Sticky

	// Book, if set, is the book to start from. It is stored if the store is empty.
	// If the stored book was started from the same one, that goes on, with its
	// edits and spots. Otherwise Start fails with [ErrOtherBook].
	Book *book.Book
	// Source, if set, is the text that Book was read from. Books are then told
	// apart by it, so that a schedule that starts today still matches tomorrow.
	Source []byte
	// Replace has Book take the place of any stored book.
	Replace bool

	// Replicas is the number of copies of each stream that has to be created;
	// 0 means 3 if JetStream is clustered, and otherwise 1.
	Replicas int
	Log      zerolog.Logger

	// MaxJump, if positive, holds back a tick that moves a spot by more than this share of it,
	// until a second tick near it bears it out. Give every pricer the same.
	MaxJump float64

	// now stands in for the clock in tests.
	now func() time.Time
}

// A Service is one pricer of a feed.
type Service struct {
	nc       *nats.Conn
	js       jetstream.JetStream
	log      zerolog.Logger
	registry *prometheus.Registry
	metrics  metrics
	// now is the clock that dates, closes and the age of spots go by. Leases and timeouts keep real time.
	now func() time.Time

	store     *store.Store
	mirror    *store.Mirror
	board     *spots.Board
	leases    *lease.Holder
	scheduler *scheduler.Scheduler
	worker    *workqueue.Worker
	keeper    *keeper

	// assigning guards epochs, which holds the shards that the pricer was given.
	assigning sync.Mutex
	epochs    [lease.Shards]uint64

	// damage is set while the stored book is not whole.
	damage atomic.Pointer[error]
	// unsaved, if set, is since when the spots could not be stored.
	unsaved atomic.Pointer[time.Time]

	closing atomic.Bool
	// stops holds what Close has to do, the last first.
	stops []func()
}

// Start starts a pricer on the client's connection, which must outlive it. It
// returns once requests are answered. Until then it waits for JetStream, which
// in a cluster may still be choosing leaders, for as long as ctx lasts.
//
// A stored book that has lost edits, or cannot be read, is refused unless Replace is set.
//
// Simulation keeps Threads cores busy. So that ticks never wait for one, run the
// process with a GOMAXPROCS of at least twice that and two more.
func Start(ctx context.Context, c *Client, cfg Config) (*Service, error) {
	s, err := newService(ctx, c, cfg)
	if errors.Is(err, store.ErrDamaged) && cfg.Replace && cfg.Book != nil {
		cfg.Log.Warn().Err(err).Msg("replacing it")
		if err = store.DropBook(ctx, c.js); err == nil {
			s, err = newService(ctx, c, cfg)
		}
	}
	if errors.Is(err, store.ErrDamaged) {
		err = fmt.Errorf("%w. %s", err, howToRecover)
	}
	return s, err
}

func newService(ctx context.Context, c *Client, cfg Config) (*Service, error) {
	s := &Service{nc: c.nc, js: c.js, log: cfg.Log, registry: prometheus.NewRegistry(), now: time.Now}
	if cfg.now != nil {
		s.now = cfg.now
	}
	if err := s.start(ctx, cfg); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Service) start(ctx context.Context, cfg Config) error {
	threads := cmp.Or(cfg.Threads, runtime.NumCPU())
	s.worker = workqueue.NewWorker(s.js, cfg.Replicas, s.registry)
	if err := s.open(ctx, cfg.Replicas); err != nil {
		return err
	}
	s.board = spots.NewBoard(func(names []string) { s.scheduler.Moved(names) })
	s.store.Now, s.board.Now, s.board.MaxJump = s.now, s.now, cfg.MaxJump
	s.mirror, s.keeper = s.store.NewMirror(s.edited), newKeeper(s)
	s.leases = lease.NewHolder(s.js, s.store.NextEpoch, s.log)
	s.metrics = newMetrics(s)
	s.scheduler = scheduler.New(scheduler.Config{
		Options: cv.Options{Method: cmp.Or(cfg.Method, cv.Auto), Seed: cfg.Seed, Tol: cfg.Tol, Greeks: cfg.Greeks || cfg.Buckets, Buckets: cfg.Buckets, Sticky: cfg.Sticky, Threads: threads},
		Spots:   s.board.Spots, Ticked: s.board.Oldest, Publish: s.publish, Archive: s.store, Log: s.log, Metrics: s.registry,
	})

	s.keep("follow the book", s.mirror.Follow)
	if err := s.persist(ctx, "read the book", s.verify); err != nil {
		return err
	}
	if err := s.persist(ctx, "read the book", func(ctx context.Context) error { return s.seed(ctx, cfg) }); err != nil {
		return err
	}
	if err := s.persist(ctx, "mark the book", s.mark); err != nil {
		return err
	}
	s.stops = append(s.stops, s.keeper.finish)
	ear, err := s.hearTicks(ctx)
	if err != nil {
		return err
	}
	// Close goes backward: prices stop before their leases are given up.
	s.spawn(s.leases.Run)
	s.spawn(func(ctx context.Context) { s.followLeases(ctx, ear) })
	s.spawn(s.scheduler.Run)
	s.keep("record fixings and touches", s.keeper.run)
	s.keep("repair the store", s.repair)
	s.keep("check the last prices", s.checkLastPrices)
	s.keep("tidy the store", s.tidy)
	s.keepTotals()
	for range threads {
		s.keep("take tasks", s.worker.Work)
	}
	for !s.leases.Healthy() {
		if s.nc.IsClosed() || !pause.For(ctx, 2*time.Millisecond) {
			return fmt.Errorf("take leases: %w", cmp.Or(ctx.Err(), nats.ErrConnectionClosed))
		}
	}
	return s.serveAPI(threads)
}

// Close drains the pricer: it answers the requests under way, stores the newest
// spots and hands its contracts to the other pricers.
func (s *Service) Close() {
	if s.closing.Swap(true) {
		return
	}
	for i := range s.stops {
		s.stops[len(s.stops)-1-i]()
	}
	_ = s.nc.FlushTimeout(time.Second) // nothing more can be done for what it holds
}

func (s *Service) open(ctx context.Context, replicas int) error {
	answered := time.Now()
	return s.persist(ctx, "open the store", func(ctx context.Context) error {
		ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
		defer cancel()
		err := store.CheckMark(ctx, s.js) // before anything is created in place of what is lost
		if err == nil {
			err = store.DropLeasesOnDisk(ctx, s.js)
		}
		if err == nil {
			s.store, err = store.Open(ctx, s.js, replicas)
		}
		if err == nil {
			_, err = s.worker.Queue(ctx)
		}
		// In a cluster or at a leaf node, JetStream may be on a server that has yet to join.
		if !errors.Is(err, nats.ErrNoResponders) {
			answered = time.Now()
		} else if s.nc.ConnectedClusterName() == "" || time.Since(answered) > joinTime {
			return jetstream.ErrJetStreamNotEnabled
		}
		return err
	})
}

// persist tries f until it succeeds, fails for good or ctx ends.
func (s *Service) persist(ctx context.Context, what string, f func(context.Context) error) error {
	log := s.rarely()
	for {
		err := f(ctx)
		switch {
		case err == nil:
			return nil
		case errors.Is(err, cv.ErrInput), errors.Is(err, store.ErrDamaged):
			return err
		case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
			return errors.New("this NATS has no JetStream, which the book is kept in; start it with --jetstream")
		case errors.Is(err, store.ErrVersion), s.nc.IsClosed(), !pause.For(ctx, retryTime):
			return fmt.Errorf("%s: %w", what, err)
		}
		log.Warn().Err(err).Msgf("cannot %s yet", what)
	}
}

// spawn runs f until Close.
func (s *Service) spawn(f func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var wg sync.WaitGroup
	wg.Go(func() { f(ctx) })
	s.stops = append(s.stops, func() {
		cancel()
		wg.Wait()
	})
}

// keep runs f until Close. It starts it again when it fails, and after each
// reconnection, since what it had set up on the server may be gone.
func (s *Service) keep(what string, f func(context.Context) error) {
	log, reconnected := s.rarely(), s.nc.StatusChanged(nats.CONNECTED)
	s.spawn(func(ctx context.Context) {
		defer s.nc.RemoveStatusListener(reconnected)
		for ctx.Err() == nil {
			attempt, cancel := context.WithCancel(ctx)
			var wg sync.WaitGroup
			wg.Go(func() {
				select {
				case <-reconnected:
					cancel()
				case <-attempt.Done():
				}
			})
			if err := f(attempt); attempt.Err() == nil {
				if s.nc.IsConnected() {
					log.Warn().Err(err).Msgf("cannot %s; trying again", what)
				}
				pause.For(attempt, retryTime)
			}
			cancel()
			wg.Wait()
		}
	})
}

// rarely returns a logger for what may happen again and again.
func (s *Service) rarely() zerolog.Logger {
	return s.log.Sample(&zerolog.BurstSampler{Burst: 1, Period: 10 * time.Second})
}
