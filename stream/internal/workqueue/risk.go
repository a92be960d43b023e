package workqueue

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/internal/totals"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

// A riskSpec is one contract's ladder on its way to a worker, solves and all.
type riskSpec struct {
	Task totals.Task // without its contract
	terms
}

// A riskReply is a piece of a result's JSON, or an error. An empty one says that a worker is at it.
type riskReply struct {
	Offset int    `json:"offset,omitempty"`
	Piece  []byte `json:"piece,omitempty"`
	Last   bool   `json:"last,omitempty"`
	Error  string `json:"error,omitempty"`
}

// Totals is r.Totals with each contract priced by a worker.
func Totals(ctx context.Context, js jetstream.JetStream, r totals.Request) ([]estimate.Total, error) {
	workers, err := countWorkers(ctx, js)
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrConsumerNotFound) {
		return nil, noWorkers()
	} else if err != nil {
		return nil, err
	}
	r.Workers = 2*workers + 2 // so that none waits for its next task
	r.Run = func(ctx context.Context, t totals.Task) (totals.Result, error) { return runRemotely(ctx, js, t) }
	return r.Totals(ctx)
}

func runRemotely(ctx context.Context, js jetstream.JetStream, t totals.Task) (result totals.Result, err error) {
	packed := packTerms(t.Contract)
	t.Contract = nil
	spec, err := json.Marshal(riskSpec{t, packed})
	if err != nil {
		return result, err
	}
	var data []byte
	for data == nil && err == nil {
		data, err = offer(ctx, js, spec)
	}
	if err == nil {
		err = json.Unmarshal(data, &result)
	}
	return result, err
}

// offer queues a spec, and waits for the JSON of its result. It returns none if the spec has to
// be offered again. The queue itself sees to a worker that dies.
func offer(ctx context.Context, js jetstream.JetStream, spec []byte) ([]byte, error) {
	name, err := store.Send(ctx, js, spec)
	if err != nil {
		return nil, err
	}
	defer discard(ctx, js, name)
	replies := make(chan *nats.Msg, 256)
	sub, err := js.Conn().ChanSubscribe(doneSubject+name, replies)
	if err != nil {
		return nil, err
	}
	defer sub.Unsubscribe()                                 //nolint:errcheck // fails only if the connection is closed
	request, _ := json.Marshal(task{Job: name, Risk: true}) // a string and a flag
	_ = js.Conn().Publish(workSubject+queueName(), request) // one that is lost is offered again

	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	var data []byte
	for heard, attended := time.Now(), time.Now(); ; {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case msg := <-replies:
			var r riskReply
			if err := json.Unmarshal(msg.Data, &r); err != nil {
				return nil, fmt.Errorf("a pricer's result: %w", err)
			} else if r.Error != "" {
				return nil, errors.New(r.Error)
			}
			if heard, attended = time.Now(), time.Now(); r.Offset == len(data) {
				if data = append(data, r.Piece...); r.Last {
					return data, nil
				}
			}
		case now := <-tick.C:
			if now.Sub(heard) < unattended {
				continue
			}
			if workers, err := countWorkers(ctx, js); workers > 0 && err == nil {
				attended = now
			} else if now.Sub(attended) > 2*unattended {
				return nil, noWorkers()
			}
			if now.Sub(heard) > abandoned {
				return nil, nil
			}
		}
	}
}

// discard frees an object in transit, even if ctx has ended.
func discard(ctx context.Context, js jetstream.JetStream, name string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	store.Discard(ctx, js, name)
}

// doRisk runs the task in the named object, and sends its result.
func (w *Worker) doRisk(ctx context.Context, name string) (err error) {
	defer unfitOnPanic(&err)
	data, err := store.Receive(ctx, w.js, name)
	if err != nil {
		return err
	}
	var spec riskSpec
	if json.Unmarshal(data, &spec) != nil || spec.Task.Market == nil || spec.Contract == nil {
		return fmt.Errorf("%w: its market or its contract cannot be read; run the same version of kolmo on both", errUnfit)
	}
	working, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go w.reassure(working, name, stop)
	spec.Task.Contract, spec.Task.Threads = spec.unpack(), 1
	result, err := spec.Task.Run(working)
	if err != nil {
		return context.Cause(working)
	}
	if data, err = json.Marshal(result); err != nil {
		return fmt.Errorf("%w: %w", errUnfit, err)
	}
	room := store.Room(w.js.Conn().MaxPayload()) / 2 // JSON spells three bytes with four
	for offset := 0; offset < len(data) && err == nil; offset += room {
		end := min(offset+room, len(data))
		reply, _ := json.Marshal(riskReply{Offset: offset, Piece: data[offset:end], Last: end == len(data)}) // bytes and numbers
		err = w.js.Conn().Publish(doneSubject+name, reply)
	}
	return err
}

// reassure tells the caller each second that its task is under way. It stops the work once the
// caller has discarded the task.
func (w *Worker) reassure(ctx context.Context, name string, stop context.CancelCauseFunc) {
	for pause.For(ctx, time.Second) {
		_ = w.js.Conn().Publish(doneSubject+name, []byte("{}")) // the caller is patient
		if _, err := store.Receive(ctx, w.js, name); errors.Is(err, jetstream.ErrObjectNotFound) {
			stop(err)
		}
	}
}
