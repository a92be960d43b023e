package grid

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

const (
	// taskTime is how long a task should take: long beside its messages, short beside a job.
	taskTime = 50 * time.Millisecond
	// overdue is how long the next batch may be missing before it is asked for
	// again. The queue sees to dead workers; this is for a lost queue or result.
	overdue = ackWait + 2*time.Second
	// abandoned is how long a job waits while no worker answers at all.
	abandoned = 30 * time.Second
	// reissue is how often the job is stored again, well before its object expires.
	reissue = 20 * time.Minute
)

// ErrNoWorkers means that no pricer takes the job.
var ErrNoWorkers = errors.New("no pricer takes the job")

// A spread is the caller's side of one job.
type spread struct {
	js      jetstream.JetStream
	job     *cv.Job
	spec    []byte
	name    string // of the object that holds spec
	results chan *nats.Msg

	tally *cv.Tally
	// Batches below merged are in the tally, and those below issued were asked for.
	merged, issued int64
	arrived        map[int64]json.RawMessage
	tasks          []task // those not yet wholly merged, in order
	size           int64  // of the next task
	window         int    // how many tasks to keep open
}

// Run is job.Run on the workers. The job is that of c in m.
func Run(ctx context.Context, js jetstream.JetStream, m *market.Market, c *contract.Contract, job *cv.Job) (cv.Estimate, error) {
	s := &spread{
		js: js, job: job, tally: job.NewTally(), results: make(chan *nats.Msg, 4096),
		arrived: map[int64]json.RawMessage{}, size: 1,
	}
	err := s.countWorkers(ctx)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound) {
		return cv.Estimate{}, s.noWorkers()
	} else if err != nil {
		return cv.Estimate{}, err
	}
	if s.spec, err = encode(m, c, job); err != nil {
		return cv.Estimate{}, err
	}

	start := time.Now()
	for again := true; again && err == nil; {
		again, err = s.session(ctx, start)
	}
	if s.merged == 0 || err != nil && ctx.Err() == nil {
		return cv.Estimate{}, err
	}
	e := s.estimate(start)
	if e.Status == cv.StatusRunning {
		e.Status = cv.StatusStopped
	}
	return e, err
}

func (s *spread) noWorkers() error {
	return fmt.Errorf("%w: none with the %s kernel is running; start kolmo serve on this NATS, or set KOLMO_KERNEL to the pricers' kernel",
		ErrNoWorkers, simd.Name())
}

func (s *spread) estimate(start time.Time) cv.Estimate {
	e := s.tally.Estimate()
	e.Seconds = time.Since(start).Seconds()
	return e
}

// session stores the job and merges batches, until the job is over or it has to be stored again.
func (s *spread) session(ctx context.Context, start time.Time) (again bool, err error) {
	if s.name, err = store.Send(ctx, s.js, s.spec); err != nil {
		return false, err
	}
	defer func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		store.Discard(ctx, s.js, s.name)
	}()
	sub, err := s.js.Conn().ChanSubscribe(doneSubject+s.name, s.results)
	if err != nil {
		return false, err
	}
	defer sub.Unsubscribe() //nolint:errcheck // fails only if the connection is closed
	s.issued, s.tasks = s.merged, nil

	opts := s.job.Options()
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	began := time.Now()
	heard, advanced, counted := began, began, began
	for !s.tally.Done() && (opts.Time == 0 || s.merged == 0 || time.Since(start) < opts.Time) {
		s.issue()
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case msg := <-s.results:
			before := s.merged
			if err := s.merge(msg.Data); err != nil {
				return false, err
			}
			if heard = time.Now(); s.merged > before {
				advanced = heard
			}
		case now := <-tick.C:
			if opts.Progress != nil && s.tally.Ready() {
				opts.Progress(s.estimate(start))
			}
			switch {
			case now.Sub(heard) > abandoned:
				return false, s.noWorkers()
			case now.Sub(began) > reissue:
				return true, nil
			case now.Sub(advanced) > overdue:
				advanced = now
				s.remind()
			case now.Sub(counted) > time.Second:
				counted = now
				_ = s.countWorkers(ctx) // the last count will do
			}
		}
	}
	return false, nil
}

// countWorkers widens the window if workers are idle.
func (s *spread) countWorkers(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	queue, err := s.js.Consumer(ctx, workStream, simd.Name())
	if err == nil {
		info := queue.CachedInfo()
		s.window = max(s.window, 3*(info.NumWaiting+info.NumAckPending), 4)
	}
	return err
}

// issue fills the window with tasks.
func (s *spread) issue() {
	for len(s.tasks) < s.window && s.issued < s.job.Batches() {
		t := task{Job: s.name, First: s.issued, Count: min(s.size, s.job.Batches()-s.issued)}
		s.tasks, s.issued = append(s.tasks, t), s.issued+t.Count
		s.post(t)
	}
}

// remind asks again for the tasks that are open.
func (s *spread) remind() {
	for _, t := range s.tasks {
		if s.arrived[t.First] == nil || s.arrived[t.First+t.Count-1] == nil {
			s.post(t)
		}
	}
}

// post puts a task on the queue. One that is lost is posted again when it is overdue.
func (s *spread) post(t task) {
	data, _ := json.Marshal(t) // a string and numbers
	_ = s.js.Conn().Publish(workSubject+simd.Name(), data)
}

// merge files a result by index, and adds to the tally as far as the batches are in a row.
func (s *spread) merge(data []byte) error {
	var r result
	if err := json.Unmarshal(data, &r); err != nil {
		return fmt.Errorf("a pricer's result: %w", err)
	} else if r.Error != "" {
		return errors.New(r.Error)
	}
	for i, batch := range r.Batches {
		if index := r.First + int64(i); index >= s.merged && index < s.issued {
			s.arrived[index] = batch
		}
	}
	if r.Seconds > 0 {
		// Later batches may be larger than those that were timed, so tasks grow by steps.
		fit := taskTime.Seconds() / r.Seconds * float64(len(r.Batches))
		s.size = max(int64(min(fit, 2*float64(len(r.Batches)), maxBatches)), 1)
	}
	for ; s.arrived[s.merged] != nil && !s.tally.Done(); s.merged++ {
		var batch cv.Batch
		if err := json.Unmarshal(s.arrived[s.merged], &batch); err != nil {
			return fmt.Errorf("a pricer's batch: %w", err)
		}
		s.tally.Add(batch)
		delete(s.arrived, s.merged)
	}
	for len(s.tasks) > 0 && s.tasks[0].First+s.tasks[0].Count <= s.merged {
		s.tasks = s.tasks[1:]
	}
	return nil
}
