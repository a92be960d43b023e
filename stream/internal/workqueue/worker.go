package workqueue

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

const (
	// keptJobs is how many jobs a worker keeps prepared.
	keptJobs = 8
	// maxThreads is how many threads of all workers may wait for a task.
	maxThreads = 1 << 16
)

// A Worker simulates batches for whoever asks.
type Worker struct {
	js       jetstream.JetStream
	replicas int
	tasks    prometheus.Counter

	mu   sync.Mutex
	jobs map[string]*cv.Job
}

// NewWorker returns a worker that creates the queue, if need be, with so many replicas.
func NewWorker(js jetstream.JetStream, replicas int, r prometheus.Registerer) *Worker {
	tasks := promauto.With(r).NewCounter(prometheus.CounterOpts{Name: "kolmo_tasks_total", Help: "Tasks done for kolmo price --nats and kolmo risk --nats."})
	return &Worker{js: js, replicas: replicas, tasks: tasks, jobs: map[string]*cv.Job{}}
}

// Queue returns the queue of this process's kernel, and first creates it if it is missing.
func (w *Worker) Queue(ctx context.Context) (jetstream.Consumer, error) {
	queue, err := w.js.Consumer(ctx, workStream, queueName())
	if err == nil && queue.CachedInfo().Config.MaxWaiting < maxThreads {
		// An earlier version made it, and NATS cannot raise the limit. The tasks stay in the stream.
		err = cmp.Or(w.js.DeleteConsumer(ctx, workStream, queue.CachedInfo().Name), error(jetstream.ErrConsumerNotFound))
	}
	if !errors.Is(err, jetstream.ErrStreamNotFound) && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return queue, err
	}
	err = store.EnsureStream(ctx, w.js, jetstream.StreamConfig{
		Name: workStream, Description: "tasks of kolmo price --nats", Subjects: []string{workSubject + "*"},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage, Replicas: w.replicas,
		MaxAge: 10 * time.Minute, MaxMsgs: 100_000, MaxMsgSize: 1024, Discard: jetstream.DiscardNew,
	})
	if err != nil {
		return nil, err
	}
	return w.js.CreateConsumer(ctx, workStream, jetstream.ConsumerConfig{
		Durable: queueName(), FilterSubject: workSubject + queueName(), AckWait: ackWait, MaxWaiting: maxThreads, MaxAckPending: maxThreads,
	})
}

// Work does one task at a time on the calling goroutine, until ctx ends or the queue fails.
func (w *Worker) Work(ctx context.Context) error {
	queue, err := w.Queue(ctx)
	if err != nil {
		return err
	}
	for ctx.Err() == nil {
		wait, cancel := context.WithTimeout(ctx, 5*time.Second)
		msg, err := queue.Next(jetstream.FetchContext(wait))
		cancel()
		switch {
		case err == nil:
			w.do(ctx, msg)
		case errors.Is(err, nats.ErrTimeout), errors.Is(err, context.DeadlineExceeded):
			w.mu.Lock()
			clear(w.jobs) // nobody is asking
			w.mu.Unlock()
			if queue, err = w.Queue(ctx); err != nil {
				return err
			}
		default:
			return err
		}
	}
	return ctx.Err()
}

// do runs a task. If word of how it went is lost, the task is done again, which does no harm.
func (w *Worker) do(ctx context.Context, msg jetstream.Msg) {
	var t task
	if json.Unmarshal(msg.Data(), &t) != nil || !t.Risk && (t.First < 0 || t.Count < 1 || t.Count > maxBatches) {
		_ = msg.Term()
		return
	}
	working, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		for pause.For(working, ackWait/3) {
			_ = msg.InProgress()
		}
	}()

	switch err := w.perform(ctx, t); {
	case err == nil:
		w.tasks.Inc()
		_ = msg.Ack()
	case errors.Is(err, errUnfit), errors.Is(err, jetstream.ErrObjectNotFound):
		if errors.Is(err, errUnfit) {
			_ = w.send(t, result{Error: err.Error()})
		}
		_ = msg.Term()
	default:
		_ = msg.NakWithDelay(100 * time.Millisecond)
	}
}

func (w *Worker) perform(ctx context.Context, t task) error {
	if t.Risk {
		return w.doRisk(ctx, t.Job)
	}
	job, err := w.job(ctx, t.Job)
	if err != nil {
		return err
	}
	return w.simulate(ctx, job, t)
}

// errUnfit marks a failure that trying again would not mend.
var errUnfit = errors.New("a pricer cannot run the job")

func (w *Worker) job(ctx context.Context, name string) (job *cv.Job, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	defer unfitOnPanic(&err)
	if job := w.jobs[name]; job != nil {
		return job, nil
	}
	data, err := store.Receive(ctx, w.js, name)
	if err != nil {
		return nil, err
	}
	if job, err = decode(ctx, data); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", errUnfit, err)
	}
	if len(w.jobs) >= keptJobs {
		clear(w.jobs)
	}
	w.jobs[name] = job
	return job, nil
}

func unfitOnPanic(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w: internal error: %v", errUnfit, cause)
	}
}

// simulate sends a task's batches, in as many messages as they need.
func (w *Worker) simulate(ctx context.Context, job *cv.Job, t task) (err error) {
	defer unfitOnPanic(&err)
	room := store.Room(w.js.Conn().MaxPayload())
	r, size, start := result{First: t.First}, 0, time.Now()
	for i := range t.Count {
		batch, err := job.BatchContext(ctx, t.First+i)
		if err != nil {
			return err
		}
		data, err := json.Marshal(batch)
		if err == nil && len(data) > room {
			err = fmt.Errorf("a batch takes %d bytes, and a message has room for %d", len(data), room)
		}
		if err != nil {
			return fmt.Errorf("%w: %w", errUnfit, err)
		}
		if size += len(data) + 1; size > room {
			if err := w.send(t, r); err != nil {
				return err
			}
			r, size, start = result{First: t.First + i}, len(data), time.Now()
		}
		r.Batches, r.Seconds = append(r.Batches, data), time.Since(start).Seconds()
	}
	return w.send(t, r)
}

func (w *Worker) send(t task, r result) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	if err = w.js.Conn().Publish(doneSubject+t.Job, data); errors.Is(err, nats.ErrBadSubject) {
		return errUnfit
	}
	return err
}
