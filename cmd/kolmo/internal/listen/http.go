package listen

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"io"
	"log"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"time"
)

// An HTTP is an open port for HTTP.
type HTTP struct {
	access   Access
	listener net.Listener
	handler  atomic.Pointer[http.Handler]
}

// OpenHTTP takes the address, so that a clash shows before anything else starts.
// Until Ready, it answers every request with 503.
func OpenHTTP(address string, access Access) (*HTTP, error) {
	addr, err := access.resolve(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", addr.String())
	if err != nil {
		return nil, err
	}
	if access.TLS != nil {
		listener = tls.NewListener(listener, access.TLS)
	}
	h := &HTTP{access: access, listener: listener}
	go h.serve()
	return h, nil
}

// URL returns where the port is.
func (h *HTTP) URL() string {
	if h.access.TLS != nil {
		return "https://" + h.listener.Addr().String()
	}
	return "http://" + h.listener.Addr().String()
}

// Ready has the handler answer from now on.
func (h *HTTP) Ready(handler http.Handler) { h.handler.Store(&handler) }

func (h *HTTP) answer(w http.ResponseWriter, r *http.Request) {
	if handler := h.handler.Load(); handler != nil {
		(*handler).ServeHTTP(w, r)
	} else {
		http.Error(w, "starting", http.StatusServiceUnavailable)
	}
}

// serve answers requests until Close.
func (h *HTTP) serve() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	server := &http.Server{
		Handler:           h.access.guard(http.HandlerFunc(h.answer)),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          log.New(io.Discard, "", 0), // a stranger could fill it with failed handshakes
	}
	defer server.Close()
	_ = server.Serve(h.listener) // says only that the listener was closed
}

// Close closes the port, and ends the requests under way.
func (h *HTTP) Close() { h.listener.Close() }

// guard asks for the credentials on every path but /healthz, which tells a stranger nothing.
func (a Access) guard(next http.Handler) http.Handler {
	if !a.hasSecret() {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/healthz" && !a.admits(r) {
			w.Header().Set("WWW-Authenticate", `Basic realm="kolmo", charset="UTF-8"`)
			http.Error(w, "credentials are needed", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// admits takes a token as a bearer token or, for browsers, as the password of any user.
func (a Access) admits(r *http.Request) bool {
	user, password, _ := r.BasicAuth()
	if a.Token == "" {
		return same(user, a.User)&same(password, a.Password) == 1
	}
	if bearer, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer "); ok {
		password = bearer
	}
	return same(password, a.Token) == 1
}

// same compares in a time that depends on neither the contents nor the lengths.
func same(a, b string) int {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:])
}
