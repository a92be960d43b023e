package load

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/internal/pause"
)

const (
	// patience is how long the feed may take to price the book, and to answer the last ticks.
	patience = 2 * time.Minute
	// memorySamples is how often in a run the server's memory is read.
	memorySamples = 10
	echoes        = 300
)

// Config describes a run.
type Config struct {
	// Kolmo is the path of the kolmo program, and Flags are more flags for its serve.
	Kolmo string
	Flags []string
	// The book has Contracts contracts, each on 3 to 8 out of Assets assets.
	Contracts, Assets int
	// Notes, if set, makes the contracts worst-of notes on 1 to 4 skewed assets each.
	Notes Schedule
	// Rate is the number of ticks a second, each of one asset.
	Rate float64
	// Time is how long ticks are timed, once every contract has had an error bar.
	Time time.Duration
	// Solved has the ticks wait until every surface is solved.
	Solved bool
	// Progress, if set, is told how much of Time has passed, from 0 to 1.
	Progress func(done float64)
}

// A Result holds what was measured. Times are in seconds.
type Result struct {
	Contracts int     `json:"contracts"`
	Rate      float64 `json:"rate"`
	// ColdStart runs from starting the process until every contract has had an error bar.
	ColdStart float64 `json:"cold_start"`
	// For notes, ColdConverged runs from starting the process until all have converged, and
	// FallConverged from a 2% fall of every asset until all have again. No other ticks come meanwhile.
	ColdConverged float64 `json:"cold_converged,omitempty"`
	FallConverged float64 `json:"fall_converged,omitempty"`
	// ToPrice runs from publishing a tick to receiving the first price that
	// includes it, and ToEstimate to the first such price with an error bar.
	ToPrice    Waits `json:"to_price"`
	ToEstimate Waits `json:"to_estimate"`
	// Echo is the same round trip to a subscriber that only publishes again, once the ticks have ended.
	Echo Waits `json:"echo"`
	// Estimates is the number received each second.
	Estimates float64 `json:"estimates"`
	// Solves is the number of surfaces that were solved by the end, and SolveTime their mean time.
	Solves    int     `json:"solves"`
	SolveTime float64 `json:"solve_time"`
	// Memory holds the server's resident bytes at even steps through the run; zeros where the system does not tell.
	Memory []float64 `json:"memory"`
}

// Run starts a feed on loopback, loads it, and removes it again.
func Run(ctx context.Context, cfg Config) (Result, error) {
	if cfg.Contracts < 1 || cfg.Assets < 1 || !(cfg.Rate > 0) || cfg.Time <= 0 {
		return Result{}, errors.New("the contracts, assets, rate and time must all be positive")
	}
	b := newBook(cfg.Contracts, cfg.Assets)
	if cfg.Notes != "" {
		if err := cfg.Notes.Set(string(cfg.Notes)); err != nil {
			return Result{}, fmt.Errorf("notes: %w", err)
		}
		b = newNotes(cfg.Contracts, cfg.Assets, cfg.Notes)
	}
	folder, err := os.MkdirTemp("", "kolmo-load-")
	if err != nil {
		return Result{}, err
	}
	defer os.RemoveAll(folder)
	s, err := serve(ctx, cfg, b, folder)
	if err != nil {
		return Result{}, err
	}
	defer s.stop()
	nc, err := nats.Connect(s.NATS, nats.NoReconnect())
	if err != nil {
		return Result{}, err
	}
	defer nc.Close()
	t := trial{cfg, s, nc, newLedger(b)}
	return t.run(ctx)
}

type trial struct {
	Config
	server *server
	nc     *nats.Conn
	ledger *ledger
}

func (t *trial) run(ctx context.Context) (r Result, err error) {
	r = Result{Contracts: t.Contracts, Rate: t.Rate}
	if _, err := t.nc.Subscribe("kolmo.v1.price.>", func(msg *nats.Msg) { t.ledger.hear(msg.Data) }); err != nil {
		return r, err
	}
	if t.Notes != "" {
		if r.ColdConverged, r.FallConverged, err = t.timeConvergence(ctx); err != nil {
			return r, err
		}
	}
	stop := t.startTicks(ctx)
	defer func() { stop() }()
	if err := t.await(ctx, "every contract to have an error bar", t.ledger.warm); err != nil {
		return r, err
	}
	r.ColdStart = t.ledger.warmSince().Sub(t.server.started).Seconds()
	if t.Solved {
		stop()
		if err := t.awaitSurfaces(ctx); err != nil {
			return r, err
		}
		stop = t.startTicks(ctx)
	}

	t.ledger.begin()
	start := time.Now()
	for i := range memorySamples {
		done := float64(i+1) / memorySamples
		pause.For(ctx, time.Duration(done*float64(t.Time))-time.Since(start))
		metrics, err := t.server.metrics(ctx)
		if err != nil {
			return r, err
		}
		r.Memory, r.Solves = append(r.Memory, metrics["process_resident_memory_bytes"]), int(metrics["kolmo_solves_total"])
		r.SolveTime = metrics["kolmo_solve_seconds_total"] / float64(max(r.Solves, 1))
		if t.Progress != nil {
			t.Progress(done)
		}
	}
	stop()
	if err := t.await(ctx, "the last ticks to be priced", t.ledger.answered); err != nil {
		return r, err
	}
	t.ledger.mu.Lock()
	r.ToPrice, r.ToEstimate = t.ledger.toPrice.waits(), t.ledger.toBar.waits()
	r.Estimates = float64(t.ledger.estimates) / time.Since(start).Seconds()
	t.ledger.mu.Unlock()
	r.Echo, err = t.echo(ctx)
	return r, err
}

// timeConvergence returns the seconds until all have converged from a cold start, and after a fall.
func (t *trial) timeConvergence(ctx context.Context) (cold, fall float64, err error) {
	converge := func(spot float64, from time.Time) (float64, error) {
		for _, name := range t.ledger.expect(spot) {
			t.send(name, spot)
		}
		err := t.await(ctx, "every contract to converge", t.ledger.converged)
		return time.Since(from).Seconds(), err
	}
	// Neither spot has a tick's number in its last bits. The first is a small move,
	// so that a contract that converged before the subscription is heard too.
	if cold, err = converge(startSpot+1.0/1024, t.server.started); err != nil {
		return 0, 0, err
	}
	fall, err = converge(0.98*startSpot, time.Now())
	return cold, fall, err
}

func (t *trial) send(asset string, spot float64) {
	_ = t.nc.Publish("kolmo.v1.tick."+asset, strconv.AppendFloat(nil, spot, 'g', -1, 64)) // await notices a lost connection
}

// startTicks sends ticks at an even rate until stop is called.
func (t *trial) startTicks(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	wg.Go(func() {
		start := time.Now()
		for sent := 0.0; pause.For(ctx, max(time.Duration(float64(time.Second)*sent/t.Rate)-time.Since(start), time.Millisecond)); {
			for due := time.Since(start).Seconds() * t.Rate; sent <= due && ctx.Err() == nil; sent++ {
				t.send(t.ledger.tick())
			}
		}
	})
	return func() {
		cancel()
		wg.Wait()
	}
}

func (t *trial) await(ctx context.Context, what string, done func() bool) error {
	for start := time.Now(); !done(); {
		switch {
		case !pause.For(ctx, 10*time.Millisecond):
			return ctx.Err()
		case t.ledger.failed() != "":
			return errors.New(t.ledger.failed())
		case t.nc.IsClosed():
			return fmt.Errorf("lost the connection while waiting for %s", what)
		case time.Since(start) > patience:
			return fmt.Errorf("waited %v for %s", patience, what)
		}
	}
	return nil
}

// awaitSurfaces waits for as long as solves are under way.
func (t *trial) awaitSurfaces(ctx context.Context) error {
	for pause.For(ctx, 100*time.Millisecond) {
		metrics, err := t.server.metrics(ctx)
		if err != nil || int(metrics["kolmo_solves_total"]) >= t.Contracts {
			return err
		} else if t.ledger.failed() != "" {
			return errors.New(t.ledger.failed())
		}
	}
	return ctx.Err()
}

func (t *trial) echo(ctx context.Context) (Waits, error) {
	other, err := nats.Connect(t.server.NATS, nats.NoReconnect())
	if err != nil {
		return Waits{}, err
	}
	defer other.Close()
	if _, err := other.Subscribe("echo", func(msg *nats.Msg) { _ = msg.Respond(msg.Data) }); err != nil {
		return Waits{}, err
	} else if err := other.Flush(); err != nil {
		return Waits{}, err
	}
	var h histogram
	for h.count < min(echoes, t.Time.Milliseconds()/10+1) && pause.For(ctx, 5*time.Millisecond) {
		start := time.Now()
		if _, err := t.nc.Request("echo", []byte("100"), 10*time.Second); err != nil {
			return Waits{}, err
		}
		h.add(time.Since(start))
	}
	return h.waits(), ctx.Err()
}
