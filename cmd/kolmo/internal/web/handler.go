package web

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

//go:embed assets
var embedded embed.FS

const (
	framePeriod  = 250 * time.Millisecond
	writeTimeout = 10 * time.Second // a page that reads nothing for this long is dropped
	maxRequest   = 1 << 18          // bytes
)

type handler struct {
	feed    *stream.Client
	viewers viewers
	// ladderTurn is full while the feed works on a ladder.
	ladderTurn chan struct{}
}

// New returns the page's handler, to be mounted at "/".
//
// It answers requests for localhost, for an IP address and for the given host
// names, and refuses any that another site makes. A page's event stream lasts
// until its request's context ends or the client is closed.
func New(feed *stream.Client, hosts ...string) http.Handler {
	h := &handler{feed: feed, viewers: viewers{feed: feed}, ladderTurn: make(chan struct{}, 1)}
	assets, err := fs.Sub(embedded, "assets")
	if err != nil {
		panic(err)
	}
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(assets))
	mux.HandleFunc("GET /api/events", h.events)
	mux.HandleFunc("GET /api/contract", h.contract)
	mux.HandleFunc("POST /api/curve", relay(feed.Curve))
	mux.HandleFunc("POST /api/price", relay(feed.Price))
	mux.HandleFunc("POST /api/ladder", relay(h.ladder))
	return guard(mux, hosts)
}

// events streams frames. Even an empty one tells the page that it is connected.
func (h *handler) events(w http.ResponseWriter, r *http.Request) {
	b, leave, err := h.viewers.join()
	if err != nil {
		fail(w, http.StatusServiceUnavailable, err)
		return
	}
	defer leave()
	w.Header().Set("Content-Type", "text/event-stream")
	w.Header().Set("X-Accel-Buffering", "no") // for nginx
	control := http.NewResponseController(w)
	frames := time.NewTicker(framePeriod)
	defer frames.Stop()
	for seen := (cursor{}); ; {
		// The first wait lets a new board fill, so that a page that reconnects keeps its rows.
		select {
		case <-frames.C:
		case <-b.closed:
			return
		case <-r.Context().Done():
			return
		}
		data, err := json.Marshal(b.frame(&seen))
		if err != nil {
			return
		}
		_ = control.SetWriteDeadline(time.Now().Add(writeTimeout)) // without one, TCP's own will do
		if _, err := fmt.Fprintf(w, "data: %s\n\n", data); err != nil || control.Flush() != nil {
			return
		}
	}
}

// contract replies with one contract's newest estimate in full, and its run.
func (h *handler) contract(w http.ResponseWriter, r *http.Request) {
	if b := h.viewers.current(); b != nil {
		if d, ok := b.detail(r.URL.Query().Get("id")); ok {
			reply(w, http.StatusOK, d)
			return
		}
	}
	fail(w, http.StatusNotFound, stream.ErrNotFound)
}

// relay passes a request in JSON to the feed, and its answer back.
func relay[Request, Reply any](ask func(context.Context, Request) (Reply, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var request Request
		body := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxRequest))
		body.DisallowUnknownFields()
		if err := body.Decode(&request); err != nil {
			fail(w, http.StatusBadRequest, err)
			return
		}
		switch answer, err := ask(r.Context(), request); {
		case err == nil:
			reply(w, http.StatusOK, answer)
		case errors.Is(err, cv.ErrInput):
			fail(w, http.StatusBadRequest, err)
		case errors.Is(err, stream.ErrNotFound):
			fail(w, http.StatusNotFound, err)
		default:
			fail(w, http.StatusServiceUnavailable, err)
		}
	}
}

func reply[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only if the page has gone
}

func fail(w http.ResponseWriter, status int, err error) {
	reply(w, status, map[string]string{"error": err.Error()})
}
