package stream_test

import (
	"net/url"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

// A cluster is three NATS nodes whose routes run over links.
type cluster struct {
	nodes [3]*broker
	// routes holds, for each node, the links that carry its routes to and from the others.
	routes [3][]*link
}

func startCluster(t *testing.T) *cluster {
	t.Helper()
	c := &cluster{}
	// The nodes tell each other of an address that lets nobody in, so that no route goes round its link.
	wall := startLinkTo(t, func() string { return "" })
	var ports [3]atomic.Value
	var routes [3][]*url.URL
	for from := range c.nodes {
		for to := range c.nodes {
			if from != to {
				l := startLinkTo(t, func() string {
					address, _ := ports[to].Load().(string)
					return address
				})
				routes[from] = append(routes[from], must(url.Parse(l.url))(t))
				c.routes[from], c.routes[to] = append(c.routes[from], l), append(c.routes[to], l)
			}
		}
	}
	for i := range c.nodes {
		c.nodes[i] = startBroker(t, &server.Options{
			ServerName: "n" + strconv.Itoa(i), Routes: routes[i], NoFastProducerStall: true,
			Cluster: server.ClusterOpts{
				Name: "test", Host: "127.0.0.1", Port: server.RANDOM_PORT, NoAdvertise: true, Advertise: must(url.Parse(wall.url))(t).Host,
			},
		})
		c.nodes[i].options.Cluster.Port = c.nodes[i].ClusterAddr().Port
		ports[i].Store(c.nodes[i].ClusterAddr().String())
	}
	return c
}

// onLinks does something to each of the links, and returns how to undo it.
func onLinks(links []*link, do func(*link) (mend func())) (mend func()) {
	var mends []func()
	for _, l := range links {
		mends = append(mends, do(l))
	}
	return func() {
		for _, mend := range mends {
			mend()
		}
	}
}
