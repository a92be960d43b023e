package stream_test

import (
	"context"
	"io"
	"math"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// patience bounds every wait. No test times the feed.
const patience = 90 * time.Second

const (
	testMarket = `
market:
  rate: 0.05
  assets:
    - {name: AAA, spot: 100, vol: 0.3}
    - {name: BRK.B, spot: 100, vol: 0.2}
    - {name: "^GSPC US", spot: 100, vol: 0.25}
  correlation: 0.5
`
	testBook = testMarket + `
contracts:
  - {id: put, type: put, assets: [AAA], strike: 100, maturity: 1}
  - {id: other.put, type: put, assets: [BRK.B], strike: 100, maturity: 1}
`
)

// blackScholes returns the price of the test book's puts.
func blackScholes(spot, vol float64) float64 { return blackScholesAt(spot, vol, 0.05) }

func blackScholesAt(spot, vol, rate float64) float64 {
	const strike = 100
	d1 := (math.Log(spot/strike)+rate)/vol + vol/2
	return strike*math.Exp(-rate)*distuv.UnitNormal.CDF(vol-d1) - spot*distuv.UnitNormal.CDF(-d1)
}

func wantPrice(t *testing.T, e cv.Estimate, want float64) {
	t.Helper()
	if !(e.StdErr < 0.01) || math.Abs(e.Price-want) > 5*e.StdErr+1e-7 {
		t.Errorf("%s at %v is %v ± %v, want %v", e.Contract, e.Spots, e.Price, e.StdErr, want)
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parse(t *testing.T, text string) *book.Book {
	t.Helper()
	return must(book.Parse([]byte(text), book.Options{Now: time.Now()}))(t)
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// A broker is a real NATS server on a free loopback port.
type broker struct {
	*server.Server
	options *server.Options
}

func startBroker(t *testing.T, options *server.Options) *broker {
	t.Helper()
	if options == nil {
		options = &server.Options{}
	}
	options.Host, options.Port, options.NoSigs, options.JetStream, options.StoreDir = "127.0.0.1", server.RANDOM_PORT, true, true, t.TempDir()
	b := &broker{options: options}
	b.start(t)
	options.Port = b.Addr().(*net.TCPAddr).Port // for a restart
	t.Cleanup(b.stop)
	return b
}

func (b *broker) start(t *testing.T) {
	t.Helper()
	b.Server = must(server.NewServer(b.options.Clone()))(t)
	b.Start()
	if !b.ReadyForConnections(patience) {
		t.Fatal("NATS did not start")
	}
}

func (b *broker) stop() {
	b.Shutdown()
	b.WaitForShutdown()
}

func dial(t *testing.T, url string, options ...nats.Option) *stream.Client {
	t.Helper()
	client := must(stream.Dial(url, options...))(t)
	t.Cleanup(client.Close)
	return client
}

func rawConn(t *testing.T, url string, options ...nats.Option) *nats.Conn {
	t.Helper()
	nc := must(nats.Connect(url, options...))(t)
	t.Cleanup(nc.Close)
	return nc
}

// A pricer is a service on a connection of its own.
type pricer struct {
	*stream.Service
	log *lockedBuffer
}

func startPricer(t *testing.T, url string, cfg stream.Config, options ...nats.Option) pricer {
	t.Helper()
	log := &lockedBuffer{}
	cfg.Threads, cfg.Log = 1, zerolog.New(io.MultiWriter(log, t.Output())).With().Timestamp().Logger()
	if cfg.Tol == 0 {
		cfg.Tol = 5e-3
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	service := must(stream.Start(ctx, dial(t, url, options...), cfg))(t)
	t.Cleanup(service.Close)
	return pricer{service, log}
}

// startFeed serves a book from one pricer, and returns a client of it.
func startFeed(t *testing.T, text string) (*broker, pricer, *stream.Client) {
	t.Helper()
	b := startBroker(t, nil)
	return b, startPricer(t, b.ClientURL(), stream.Config{Book: parse(t, text)}), dial(t, b.ClientURL())
}

func (p pricer) get(path string) (status int, body string) {
	recorder := httptest.NewRecorder()
	p.Handler(nil).ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, path, nil))
	return recorder.Code, recorder.Body.String()
}

func (p pricer) metric(t *testing.T, name string) float64 {
	t.Helper()
	_, body := p.get("/metrics")
	for line := range strings.Lines(body) {
		if value, ok := strings.CutPrefix(line, name+" "); ok {
			return must(strconv.ParseFloat(strings.TrimSpace(value), 64))(t)
		}
	}
	t.Fatalf("there is no metric %s", name)
	return 0
}

type lockedBuffer struct {
	mu   sync.Mutex
	text strings.Builder
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

// await returns a contract's newest estimate, once that is as wanted.
func await(t *testing.T, client *stream.Client, id string, wanted func(cv.Estimate) bool) (e cv.Estimate) {
	t.Helper()
	var err error
	defer func() {
		if t.Failed() {
			t.Logf("the last answer was %+v, %v", e, err)
		}
	}()
	eventually(t, "an estimate of "+id, func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		e, err = client.Last(ctx, id)
		return err == nil && wanted(e)
	})
	return e
}

func converged(e cv.Estimate) bool { return e.Status == cv.StatusConverged }

func convergedAt(name string, spot float64) func(cv.Estimate) bool {
	return func(e cv.Estimate) bool { return converged(e) && e.Spots[name] == spot }
}

func subscribe(t *testing.T, client *stream.Client, ids ...string) (next func() cv.Estimate) {
	t.Helper()
	sub := must(client.Subscribe(ids...))(t)
	t.Cleanup(sub.Close)
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	return func() cv.Estimate {
		t.Helper()
		return must(sub.Next(ctx))(t)
	}
}

// A link carries connections to a server, and can hold back their bytes as a broken network does.
type link struct {
	url  string
	gate sync.RWMutex

	mu      sync.Mutex
	conns   []net.Conn
	severed bool
}

func startLink(t *testing.T, to *broker) *link {
	t.Helper()
	address := to.Addr().String()
	return startLinkTo(t, func() string { return address })
}

// startLinkTo starts a link to an address. While that is "", it closes all connections.
func startLinkTo(t *testing.T, address func() string) *link {
	t.Helper()
	listener := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { listener.Close() })
	l := &link{url: "nats://" + listener.Addr().String()}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			to := address()
			if to == "" {
				near.Close()
				continue
			}
			far, err := net.Dial("tcp", to)
			if err != nil {
				near.Close()
				continue
			}
			l.mu.Lock()
			if l.conns = append(l.conns, near); l.severed {
				near.Close()
			}
			l.mu.Unlock()
			go l.carry(near, far)
			go l.carry(far, near)
		}
	}()
	return l
}

func (l *link) carry(dst, src net.Conn) {
	defer dst.Close()
	for buffer := make([]byte, 32<<10); ; {
		n, err := src.Read(buffer)
		l.gate.RLock()
		_, failed := dst.Write(buffer[:n])
		l.gate.RUnlock()
		if err != nil || failed != nil {
			return
		}
	}
}

// cut holds everything back until mend is called, and then delivers it late.
func (l *link) cut(t *testing.T) (mend func()) {
	l.gate.Lock()
	mend = sync.OnceFunc(l.gate.Unlock)
	t.Cleanup(mend)
	return mend
}

// sever closes the connections, and any new ones until mend is called, so that what is sent meanwhile is lost.
func (l *link) sever() (mend func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.severed = true
	for _, conn := range l.conns {
		conn.Close()
	}
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.severed = false
	}
}
