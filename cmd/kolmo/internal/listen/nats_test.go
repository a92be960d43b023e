package listen

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
)

func TestASubscriberThatDoesNotReadStallsNoPublisher(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	n, err := StartNATS(NATSConfig{Address: "127.0.0.1:0"})
	check(err)
	defer n.Close()
	deaf, err := net.Dial("tcp", n.server.Addr().String())
	check(err)
	defer deaf.Close()
	fmt.Fprint(deaf, "CONNECT {}\r\nSUB prices 1\r\nPING\r\n")
	for reader, line := bufio.NewReader(deaf), ""; !strings.HasPrefix(line, "PONG"); {
		line, err = reader.ReadString('\n')
		check(err)
	}

	nc, err := nats.Connect("", n.Options()...)
	check(err)
	defer nc.Close()
	for data, sent := make([]byte, 64<<10), 0; sent < 80<<20; sent += len(data) { // the server holds 64 MB for a client
		check(nc.Publish("prices", data))
	}
	check(nc.FlushTimeout(time.Minute))
	stats, err := n.server.Varz(nil)
	if check(err); stats.StalledClients != 0 {
		t.Errorf("the publisher was stalled %d times", stats.StalledClients)
	}
}
