package web

import (
	"encoding/json"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// startNATS starts a server on a free port of loopback.
func startNATS(t testing.TB) *server.Server {
	t.Helper()
	s, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, NoLog: true})
	check(t, err)
	s.Start()
	t.Cleanup(func() { s.Shutdown(); s.WaitForShutdown() })
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	return s
}

// startPage serves the page for the feed at url.
func startPage(t testing.TB, url string) (*httptest.Server, *stream.Client) {
	t.Helper()
	client, err := stream.Dial(url)
	check(t, err)
	page := httptest.NewServer(New(client, "desk.example"))
	t.Cleanup(func() { client.Close(); page.Close() })
	return page, client
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A script plays a feed that says what a test wants, which a real one cannot
// be made to: an old price, a hostile name, a thousand prices at once.
type script struct {
	t  testing.TB
	nc *nats.Conn

	mu   sync.Mutex
	last map[string]cv.Estimate
}

func startScript(t testing.TB, url string) *script {
	t.Helper()
	nc, err := nats.Connect(url)
	check(t, err)
	t.Cleanup(nc.Close)
	s := &script{t: t, nc: nc, last: map[string]cv.Estimate{}}
	_, err = nc.Subscribe("kolmo.v1.api.*", s.answer)
	check(t, err)
	check(t, nc.Flush())
	return s
}

// answer serves the newest estimates, and has no surfaces and no outcomes. The spot OLD is each one's oldest.
func (s *script) answer(msg *nats.Msg) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var request struct{ Contract string }
	reply := nats.NewMsg(msg.Reply)
	err := json.Unmarshal(msg.Data, &request)
	switch e, known := s.last[request.Contract]; {
	case err != nil:
	case msg.Subject == "kolmo.v1.api.list":
		var all []cv.Estimate
		for _, e := range s.last {
			all = append(all, e)
		}
		reply.Data, err = json.Marshal(map[string][]cv.Estimate{"estimates": all})
	case !known:
		reply.Header.Set(micro.ErrorCodeHeader, "404")
	case msg.Subject == "kolmo.v1.api.last":
		reply.Data, err = json.Marshal(e)
	case msg.Subject == "kolmo.v1.api.outlook":
		reply.Data, err = json.Marshal(stream.Outlook{Quantity: 1, Ticked: map[string]time.Time{"OLD": e.SpotsTime}})
	case msg.Subject == "kolmo.v1.api.price":
		e.Warning = "there are no outcomes: the time ran out"
		reply.Data, err = json.Marshal(e)
	default:
		reply.Header.Set(micro.ErrorCodeHeader, "503")
	}
	if err != nil {
		s.t.Error(err)
	}
	_ = msg.RespondMsg(reply) // the test may have cut the connection
}

// publish sends e, by default as of now.
func (s *script) publish(e cv.Estimate) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e.Epoch, e.Seq = 1, s.last[e.Contract].Seq+1
	if e.Time.IsZero() {
		e.Time = time.Now()
	}
	s.last[e.Contract] = e
	data, err := json.Marshal(e)
	check(s.t, err)
	check(s.t, s.nc.Publish("kolmo.v1.price.any", data))
}

func (s *script) remove(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.last, id)
}

func converged(id string, price float64) cv.Estimate {
	return cv.Estimate{
		Contract: id, Status: cv.StatusConverged, Price: price, StdErr: 0.002, Low: price - 0.004, High: price + 0.004,
		Paths: 4096, PlainVariance: 100, VarianceReduction: 6100, Method: cv.PDE, Spots: map[string]float64{"AAA": 100},
	}
}
