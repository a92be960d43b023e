package workqueue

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
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

const (
	// taskTime is how long a task should take: long beside its messages, short beside a job.
	taskTime = 50 * time.Millisecond
	// overdue is how long the next batch may be missing before it is asked for
	// again. The queue sees to dead workers; this is for a lost queue or result.
	overdue = ackWait + 2*time.Second
	// unattended is how long a job waits while no worker is at its queue, and abandoned
	// how long while some seem to be, but none answers.
	unattended, abandoned = 3 * time.Second, 30 * time.Second
	// reissue is how often the job is stored again, well before its object expires.
	reissue = 20 * time.Minute
)

// A spread is the caller's side of one job.
type spread struct {
	js      jetstream.JetStream
	job     *cv.Job
	spec    []byte
	name    string // of the object that holds spec
	results chan *nats.Msg

	run *cv.Run
	// Batches below issued were asked for.
	issued  int64
	arrived map[int64]json.RawMessage
	tasks   []task // those not yet wholly merged, in order
	size    int64  // of the next task
	window  int    // how many tasks to keep open
}

// Run is job.Run on the workers. The job is that of c in m.
func Run(ctx context.Context, js jetstream.JetStream, m *market.Market, c *contract.Contract, job *cv.Job) (cv.Estimate, error) {
	job, err := job.MeasureSteps(ctx)
	if err != nil {
		return cv.Estimate{}, err
	}
	s := &spread{js: js, job: job, results: make(chan *nats.Msg, 4096), arrived: map[int64]json.RawMessage{}, size: 1}
	_, err = s.attended(ctx)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound) {
		return cv.Estimate{}, noWorkers()
	} else if err != nil {
		return cv.Estimate{}, err
	}
	if s.spec, err = encode(ctx, m, c, job); err != nil {
		return cv.Estimate{}, err
	}

	s.run = job.NewRun()
	for again := true; again && err == nil; {
		again, err = s.session(ctx)
	}
	if err != nil && ctx.Err() == nil {
		return cv.Estimate{}, err
	}
	return s.run.Result(ctx)
}

// session stores the job and merges batches, until the job is over or it has to be stored again.
func (s *spread) session(ctx context.Context) (again bool, err error) {
	if s.name, err = store.Send(ctx, s.js, s.spec); err != nil {
		return false, err
	}
	defer discard(ctx, s.js, s.name)
	sub, err := s.js.Conn().ChanSubscribe(doneSubject+s.name, s.results)
	if err != nil {
		return false, err
	}
	defer sub.Unsubscribe() //nolint:errcheck // fails only if the connection is closed
	s.issued, s.tasks = s.run.Batches(), nil

	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	began := time.Now()
	heard, advanced, counted, attended := began, began, began, began
	for !s.run.Over() {
		s.issue()
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case msg := <-s.results:
			before := s.run.Batches()
			if err := s.merge(msg.Data); err != nil {
				return false, err
			}
			if heard = time.Now(); s.run.Batches() > before {
				advanced = heard
			}
		case now := <-tick.C:
			switch {
			case now.Sub(heard) > abandoned, counted.Sub(attended) > patience(s.run) && counted.Sub(heard) > patience(s.run):
				return false, noWorkers()
			case now.Sub(began) > reissue:
				return true, nil
			case now.Sub(advanced) > overdue:
				advanced = now
				s.remind()
			case now.Sub(counted) > time.Second:
				counted = now
				if ok, err := s.attended(ctx); ok || err != nil { // a count that fails says nothing
					attended = now
				}
			}
		}
	}
	return false, nil
}

// patience returns how long a run waits while its queue has no worker. One that is under
// way waits longer, since its workers may only be restarting, or finding NATS again.
func patience(run *cv.Run) time.Duration {
	if run.Batches() > 0 {
		return 3 * unattended
	}
	return unattended
}

// attended reports whether any worker is at the queue, and widens the window if some are idle.
func (s *spread) attended(ctx context.Context) (bool, error) {
	workers, err := countWorkers(ctx, s.js)
	s.window = max(s.window, 3*workers, 4)
	return workers > 0, err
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
	_ = s.js.Conn().Publish(workSubject+queueName(), data)
}

// merge files a result by index, and adds to the run as far as the batches are in a row.
func (s *spread) merge(data []byte) error {
	var r result
	if err := json.Unmarshal(data, &r); err != nil {
		return fmt.Errorf("a pricer's result: %w", err)
	} else if r.Error != "" {
		return errors.New(r.Error)
	}
	for i, batch := range r.Batches {
		if index := r.First + int64(i); index >= s.run.Batches() && index < s.issued {
			s.arrived[index] = batch
		}
	}
	if r.Seconds > 0 {
		// Later batches may be larger than those that were timed, so tasks grow by steps.
		fit := taskTime.Seconds() / r.Seconds * float64(len(r.Batches))
		s.size = max(int64(min(fit, 2*float64(len(r.Batches)), maxBatches)), 1)
	}
	for next := s.run.Batches(); s.arrived[next] != nil && !s.run.Over(); next++ {
		var batch cv.Batch
		if err := json.Unmarshal(s.arrived[next], &batch); err != nil {
			return fmt.Errorf("a pricer's batch: %w", err)
		}
		s.run.Add(batch)
		delete(s.arrived, next)
	}
	for len(s.tasks) > 0 && s.tasks[0].First+s.tasks[0].Count <= s.run.Batches() {
		s.tasks = s.tasks[1:]
	}
	return nil
}
