package backlog

import (
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

func TestABacklogShowsInTimeOrInBytes(t *testing.T) {
	t.Parallel()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	s, err := server.NewServer(&server.Options{DontListen: true, NoSigs: true})
	check(err)
	s.Start()
	defer s.Shutdown()
	nc, err := nats.Connect("", nats.InProcessServer(s))
	check(err)
	defer nc.Close()
	_, err = nc.Subscribe("a", func(*nats.Msg) {})
	check(err)

	w := NewWatch(nc)
	w.answered = time.Now().Add(time.Hour) // so that only bytes count
	w.pinged()
	for sent := 0; sent <= backlogBytes; sent += 1 << 20 {
		if w.Count() != 0 {
			t.Fatalf("%d bytes count as a backlog", sent)
		}
		check(nc.Publish("a", make([]byte, 1<<20)))
		check(nc.FlushTimeout(time.Minute))
	}
	if w.Count() == 0 {
		t.Error("a flood does not count")
	}

	w = NewWatch(nc)
	w.answered = w.answered.Add(-2 * backlogTime)
	go w.Run(t.Context())
	select {
	case <-w.Cleared:
	case <-time.After(time.Minute):
		t.Error("a pause does not count")
	}
}
