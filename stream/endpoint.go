package stream

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	// waiting is how many requests may wait at an endpoint before it refuses more.
	waiting = 256
	// maxQuestion bounds a request that is not a book, in bytes.
	maxQuestion = 256 << 10
	// maxCause bounds the words of an error, in bytes.
	maxCause = 32 << 10
	// drainTime is how long Close waits for the requests under way, which are then refused.
	drainTime = 5 * time.Second
)

// An endpoint answers the requests on one subject.
type endpoint struct {
	subject string
	// workers is how many requests it works on at once. With one, they keep their order.
	workers int
	// timeout bounds a request from its arrival.
	timeout time.Duration
	// It has either answer or, if a request changes the book, edit, which is given the store to write to.
	answer func(ctx context.Context, request []byte) ([]byte, error)
	edit   func(ctx context.Context, to *store.Store, request []byte) ([]byte, error)
}

type request struct {
	data    []byte
	reply   string
	since   string // the header of an edit
	arrived time.Time
}

// serveAPI offers the endpoints as a micro service. That runs one handler at a
// time and recovers no panic, so its handlers only hand the requests on.
func (s *Service) serveAPI(threads int) error {
	service, err := micro.AddService(s.nc, micro.Config{Name: "kolmo", Version: "1.0.0", Description: "prices of multi-asset options"})
	if err != nil {
		return err
	}
	closing := make(chan struct{})
	serving, giveUp := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	s.stops = append(s.stops, func() {
		// After a round trip, every request that was sent here has arrived.
		if service.Stop() == nil && s.nc.FlushTimeout(time.Second) == nil {
			time.Sleep(10 * time.Millisecond)
		}
		close(closing)
		late := time.AfterFunc(drainTime, giveUp)
		workers.Wait()
		late.Stop()
		giveUp()
	})
	for _, e := range s.endpoints(threads) {
		name := strings.ReplaceAll(strings.TrimPrefix(e.subject, "kolmo.v1.api."), ".", "-")
		line := make(chan request, waiting)
		accept := micro.HandlerFunc(func(r micro.Request) {
			// An edit that lay in a socket while this pricer was paused or cut off has
			// been given up by its sender, and would undo those that were made since.
			if e.edit != nil && !s.leases.Healthy() {
				s.finish(name, r.Reply(), nil, wire.Refusef(ErrUnavailable, "this pricer has been out of touch with the store; try again"))
				return
			}
			// An edit would also raise the high-water mark over the damage, and hide it.
			if damage := s.damage.Load(); e.edit != nil && damage != nil {
				s.finish(name, r.Reply(), nil, wire.Refusef(ErrUnavailable, "%v. %s", *damage, howToRecover))
				return
			}
			select {
			case line <- request{r.Data(), r.Reply(), r.Headers().Get(wire.SinceHeader), time.Now()}:
			default:
				s.finish(name, r.Reply(), nil, wire.Refusef(ErrUnavailable, "too many requests are waiting; try again"))
			}
		})
		err := service.AddEndpoint(name, accept, micro.WithEndpointSubject(e.subject), micro.WithEndpointPendingLimits(16*waiting, 64<<20))
		if err != nil {
			return err
		}
		for range e.workers {
			workers.Go(func() {
				for r, ok := next(line, closing); ok; r, ok = next(line, closing) {
					body, err := s.answer(serving, e, r)
					s.finish(name, r.reply, body, err)
				}
			})
		}
	}
	// Once the server has the subscriptions, another connection's request finds them.
	return s.nc.Flush()
}

// next returns the next request, until closing is closed and none is left.
func next(line <-chan request, closing <-chan struct{}) (request, bool) {
	select {
	case r := <-line:
		return r, true
	case <-closing:
	}
	select {
	case r := <-line:
		return r, true
	default:
		return request{}, false
	}
}

func (s *Service) answer(ctx context.Context, e endpoint, r request) (body []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
			s.log.Error().Str("subject", e.subject).Bytes("stack", debug.Stack()).Err(err).Msg("a request panicked")
		}
	}()
	ctx, cancel := context.WithDeadline(ctx, r.arrived.Add(e.timeout))
	defer cancel()
	if err = ctx.Err(); err == nil && e.edit != nil {
		body, err = s.fenced(ctx, e, r)
	} else if err == nil {
		body, err = e.answer(ctx, r.data)
	}
	switch limit := s.nc.MaxPayload(); {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, wire.Refusef(ErrUnavailable, "the request was not done in %v; try again", e.timeout)
	case errors.Is(err, context.Canceled):
		return nil, wire.Refusef(ErrUnavailable, "this pricer is stopping; try again")
	case int64(len(body)) > limit:
		return nil, fmt.Errorf("the reply takes %d bytes, and a message holds %d", len(body), limit)
	}
	return body, err
}

func (s *Service) finish(endpoint, reply string, body []byte, err error) {
	code := "200"
	if err != nil {
		code = wire.CodeOf(err)
	}
	s.metrics.requests.WithLabelValues(endpoint, code).Inc()
	s.respond(reply, body, err)
}

// respond sends the body, or else the error in micro's form.
func (s *Service) respond(reply string, body []byte, err error) {
	// Whoever may only ask must not have a pricer publish prices or write the store for them.
	if reply == "" || strings.HasPrefix(reply, "kolmo.v1.") || strings.HasPrefix(reply, "$") {
		return
	}
	msg := &nats.Msg{Subject: reply, Data: body}
	if err != nil {
		cause := clip(err.Error(), maxCause)
		msg.Header = nats.Header{micro.ErrorHeader: {output.Safe(clip(cause, 500))}, micro.ErrorCodeHeader: {wire.CodeOf(err)}}
		overtaken, _ := errors.AsType[wire.OvertakenError](err)
		msg.Data, _ = json.Marshal(wire.ErrorReply{Error: cause, Revision: overtaken.Revision, Edited: overtaken.Edited}) // plain values
	}
	_ = s.nc.PublishMsg(msg) // the caller times out
}

func clip(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	return strings.ToValidUTF8(s[:limit], "") + "…"
}

// typed makes an endpoint's answer from one that takes and gives Go values. A
// key that it does not know is refused, and an empty request stands for {}.
func typed[Request, Reply any](answer func(context.Context, Request) (Reply, error)) func(context.Context, []byte) ([]byte, error) {
	return func(ctx context.Context, data []byte) ([]byte, error) {
		if len(data) > maxQuestion {
			return nil, wire.Refusef(cv.ErrInput, "the request has %d bytes, and the limit is %d", len(data), maxQuestion)
		}
		var request Request
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(&request); err != nil && !errors.Is(err, io.EOF) {
			return nil, wire.Refusef(cv.ErrInput, "the request is not the JSON that this subject takes: %v", err)
		} else if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
			return nil, wire.Refusef(cv.ErrInput, "the request goes on after its JSON")
		}
		if key, twice := repeatedKey(data); twice {
			return nil, wire.Refusef(cv.ErrInput, "the request has the key %s twice", fault.Quote(key))
		}
		reply, err := answer(ctx, request)
		if err != nil {
			return nil, err
		}
		return json.Marshal(reply)
	}
}
