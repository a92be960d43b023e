package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
)

// A pipeClient talks to a pipe in this process.
type pipeClient struct {
	t        *testing.T
	requests io.Writer
	replies  *json.Decoder
}

func startPipe(t *testing.T) pipeClient {
	in, requests := io.Pipe()
	replies, out := io.Pipe()
	done := make(chan error)
	go func() { done <- servePipe(t.Context(), in, out) }()
	t.Cleanup(func() {
		replies.Close()
		requests.Close()
		if err := <-done; err != nil && !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
		noCompletions.Store(false)
	})
	return pipeClient{t, requests, json.NewDecoder(replies)}
}

// ask sends some lines, and returns all that is said under an id, up to its status.
func (c pipeClient) ask(id int64, lines ...string) (all pipeReply) {
	c.t.Helper()
	go fmt.Fprintln(c.requests, strings.Join(lines, "\n"))
	for all.Status == nil {
		var r pipeReply
		if err := c.replies.Decode(&r); err != nil {
			c.t.Fatal(err)
		}
		if r.ID == id {
			all.Stdout, all.Error, all.Status = all.Stdout+r.Stdout, r.Error, r.Status
		}
	}
	return all
}

func pipedPut(id int64, flags ...string) string {
	const text = "market: {rate: 0.05, assets: [{name: A, spot: 100, vol: 0.2}]}\ncontracts: [{id: put, type: put, strike: 100, maturity: 1}]"
	line, _ := json.Marshal(pipeRequest{ID: id, Args: append([]string{"price", "put"}, flags...), Books: map[string]string{"put": text}})
	return string(line)
}

func TestAPipeRunsRequestsSideBySideAndCancelsThem(t *testing.T) {
	c := startPipe(t)
	if r := c.ask(2, pipedPut(1, "--method=plain", "--time=1h", "--threads=1"), pipedPut(2)); *r.Status != exitDone || !strings.Contains(r.Stdout, "5.5735") {
		t.Errorf("beside a long request: %+v", r)
	}
	if r := c.ask(1, `{"id": 1, "cancel": true}`); *r.Status != exitFailed || r.Error != "interrupted" {
		t.Errorf("the cancelled request: %+v", r)
	}
}

func TestAPipeOutlivesBadRequests(t *testing.T) {
	c := startPipe(t)
	for _, bad := range []struct {
		id         int64
		line, want string
	}{
		{0, `{"id": 1, "args": ["pri`, "cannot be read"},
		{2, `{"id": 2, "argv": []}`, `unknown field "argv"`},
		{3, `{"id": 3, "args": ["serve"]}`, "must start with one of"},
		{4, `{"id": 4, "args": ["version"], "env": {"HOME": "/"}}`, "does not start with NATS_"},
		{5, pipedPut(5, "--tol=-1"), "want a positive number"},
	} {
		if r := c.ask(bad.id, bad.line); *r.Status != exitBadInput || !strings.Contains(r.Error, bad.want) {
			t.Errorf("%s: got %+v, want %q", bad.line, r, bad.want)
		}
	}
	if r := c.ask(7, `{"id": 6, "cancel": true}`, "", pipedPut(7)); *r.Status != exitDone {
		t.Errorf("after them: %+v", r)
	}
}

func TestAPipeKeepsNothingOfARequest(t *testing.T) {
	const calls, mostBytes = 500, 500 // a command's flags take several thousand
	c := startPipe(t)
	heapAfter := func(calls int) int64 {
		for range calls {
			c.ask(1, pipedPut(1, "--tol=-1"))
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before := heapAfter(10)
	if grown := heapAfter(calls) - before; grown > calls*mostBytes {
		t.Errorf("%d bytes are kept for each request", grown/calls)
	}
}
