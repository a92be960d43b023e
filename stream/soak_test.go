//go:build unix

package stream_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream"
)

var (
	soakRounds = flag.Int("soak.rounds", 3, "the number of rounds in TestSoak, each with a kill, a pause or a partition")
	soakSeed   = flag.Uint64("soak.seed", 1, "the seed of TestSoak's faults, edits and ticks")
)

// pricerVariable, if set, has the test binary be a pricer on the NATS that it names.
const pricerVariable = "KOLMO_TEST_PRICER"

func TestMain(m *testing.M) {
	url := os.Getenv(pricerVariable)
	if url == "" {
		_ = flag.Set("test.parallel", "8") // they mostly wait for leases and elections; the command line still outranks this
		os.Exit(m.Run())
	}
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin) // which ends with the test's process
		os.Exit(0)
	}()
	log := zerolog.New(os.Stderr).With().Timestamp().Int("pid", os.Getpid()).Logger()
	client, err := stream.Dial(url, nats.RetryOnFailedConnect(true), nats.DontRandomize())
	if err == nil {
		_, err = stream.Start(context.Background(), client, stream.Config{Tol: 0.01, Threads: 1, Log: log})
	}
	if err != nil {
		log.Fatal().Err(err).Msg("the pricer has failed")
	}
	select {}
}

// A soak is a feed of three NATS nodes and two pricers, which are processes, with a model of its book.
type soak struct {
	*testing.T
	*cluster
	random  *rand.Rand
	pricers [2]*exec.Cmd
	// doors holds each pricer's links to the nodes, and log what the pricers said.
	doors  [2][]*link
	log    lockedBuffer
	client *stream.Client

	model  model
	spots  map[string]float64
	counts map[string]int

	mu    sync.Mutex
	heard map[string]cv.Estimate // by a subscriber
}

var soakAssets = []string{"AAA", "BBB", "CCC"}

// TestSoak has each round make edits and ticks while something fails. Once that
// is mended, the book must be the model's and all of it priced at the last spots.
func TestSoak(t *testing.T) {
	if testing.Short() {
		t.Skip("waits for elections")
	}
	t.Parallel()
	s := startSoak(t)
	kinds := s.faults()
	for round := range *soakRounds {
		kind := kinds[round%len(kinds)]
		chosen := kind[(round/len(kinds)+int(*soakSeed))%len(kind)]
		node, pricer, steps := s.random.IntN(3), s.random.IntN(2), 5+s.random.IntN(40)
		t.Logf("%s round %d: %s, with node %d, pricer %d and %d steps", time.Now().Format(time.TimeOnly), round, chosen.name, node, pricer, steps)
		s.counts["fault: "+chosen.name]++

		s.work(5)
		// The fault can come in the middle of an edit.
		mends := make(chan func(), 1)
		time.AfterFunc(time.Duration(s.random.IntN(3000))*time.Microsecond, func() { mends <- chosen.cause(node, pricer) })
		s.work(steps)
		(<-mends)()
		s.work(3)
		s.settle()
	}
	for _, name := range slices.Sorted(maps.Keys(s.counts)) {
		t.Logf("%6d %s", s.counts[name], name)
	}
	if s.counts["edits acknowledged"] == 0 {
		t.Error("no edit went through")
	}
}

func startSoak(t *testing.T) *soak {
	s := &soak{
		T: t, cluster: startCluster(t), random: rand.New(rand.NewPCG(*soakSeed, 0)),
		model: model{map[string]float64{}, map[string][]float64{}},
		spots: map[string]float64{}, counts: map[string]int{}, heard: map[string]cv.Estimate{},
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("the pricers logged:\n", s.log.String())
		}
	})
	var urls []string
	for _, node := range s.nodes {
		urls = append(urls, node.ClientURL())
	}
	for p := range s.pricers {
		for i := range s.nodes {
			s.doors[p] = append(s.doors[p], startLink(t, s.nodes[(p+i)%3]))
		}
		s.startPricer(p)
		t.Cleanup(func() { s.killPricer(p) })
	}
	s.client = dial(t, strings.Join(urls, ","))

	first := &book.Book{Market: soakMarket(0.05)}
	s.model.acknowledged["rate"] = 0.05
	for _, asset := range soakAssets {
		put := &contract.Contract{ID: "put." + asset, Type: contract.Put, Assets: []string{asset}, Strike: 100, Maturity: contract.Time{Years: 1}}
		first.Contracts, s.model.acknowledged[put.ID] = append(first.Contracts, put), put.Strike
	}
	eventually(t, "the first put", func() bool { return s.try(func(ctx context.Context) error { return s.client.Put(ctx, first) }) == nil })

	sub := must(dial(t, strings.Join(urls, ",")).Subscribe())(t)
	go func() {
		for e, err := sub.Next(t.Context()); err == nil; e, err = sub.Next(t.Context()) {
			s.mu.Lock()
			s.heard[e.Contract] = e
			s.mu.Unlock()
		}
	}()
	s.settle()
	return s
}

func soakMarket(rate float64) *market.Market {
	m := &market.Market{Rate: market.Flat(rate), Correlation: [][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
	for _, name := range soakAssets {
		m.Assets = append(m.Assets, market.Asset{Name: name, Spot: 100, Vol: market.ConstantVol(0.3)})
	}
	return m
}

func (s *soak) startPricer(p int) {
	var urls []string
	for _, door := range s.doors[p] {
		urls = append(urls, door.url)
	}
	cmd := exec.Command(must(os.Executable())(s.T))
	cmd.Env, cmd.Stderr = append(os.Environ(), pricerVariable+"="+strings.Join(urls, ",")), &s.log
	must(cmd.StdinPipe())(s.T)
	check(s.T, cmd.Start())
	s.pricers[p] = cmd
}

func (s *soak) killPricer(p int) {
	_ = s.pricers[p].Process.Kill() // it may have ended
	_ = s.pricers[p].Wait()
}

// A fault is something that goes wrong with a node or a pricer, until it is mended.
type fault struct {
	name  string
	cause func(node, pricer int) (mend func())
}

// faults returns the kills, the pauses and the partitions.
func (s *soak) faults() [3][]fault {
	hold := func(l *link) func() { return l.cut(s.T) }
	killNodes := func(nodes ...*broker) func() {
		for _, node := range nodes {
			node.stop()
		}
		return func() {
			for _, node := range nodes {
				node.start(s.T)
			}
		}
	}
	killPricers := func(pricers ...int) func() {
		for _, p := range pricers {
			s.killPricer(p)
		}
		return func() {
			for _, p := range pricers {
				s.startPricer(p)
			}
		}
	}
	return [3][]fault{{
		{"a pricer is killed", func(_, p int) func() { return killPricers(p) }},
		{"a node stops", func(n, _ int) func() { return killNodes(s.nodes[n]) }},
		{"both pricers are killed", func(int, int) func() { return killPricers(0, 1) }},
		{"all nodes stop", func(int, int) func() { return killNodes(s.nodes[:]...) }},
	}, {
		{"a node's routes stall", func(n, _ int) func() { return onLinks(s.routes[n], hold) }},
		{"a pricer is paused", func(_, p int) func() {
			_ = s.pricers[p].Process.Signal(syscall.SIGSTOP) // if it has ended, settling fails
			return func() { _ = s.pricers[p].Process.Signal(syscall.SIGCONT) }
		}},
		{"a pricer's connection stalls", func(_, p int) func() { return onLinks(s.doors[p], hold) }},
	}, {
		{"a pricer is cut off", func(_, p int) func() { return onLinks(s.doors[p], (*link).sever) }},
		{"a node is cut off", func(n, _ int) func() { return onLinks(s.routes[n], (*link).sever) }},
	}}
}

func (s *soak) try(request func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(s.Context(), 400*time.Millisecond)
	defer cancel()
	return request(ctx)
}

// work makes so many steps of a tick and an edit.
func (s *soak) work(steps int) {
	for range steps {
		next := time.After(100 * time.Millisecond)
		asset := soakAssets[s.random.IntN(len(soakAssets))]
		_ = s.client.Publish(map[string]float64{asset: s.newSpot()}) // it may be lost
		s.counts["ticks"]++
		s.edit()
		<-next
	}
}

func (s *soak) newSpot() float64 { return 90 + 20*s.random.Float64() }

// edit puts a market, removes a contract, or puts one contract or a batch of them.
func (s *soak) edit() {
	values, b := map[string]float64{}, &book.Book{}
	send := func(ctx context.Context) error { return s.client.Put(ctx, b) }
	switch kind, first := s.random.IntN(10), s.random.IntN(200); kind {
	case 0:
		values["rate"] = 0.04 + 0.02*s.random.Float64()
		b.Market = soakMarket(values["rate"])
	case 1, 2:
		id := fmt.Sprint("c", first)
		values[id], send = 0, func(ctx context.Context) error { return s.client.Remove(ctx, id) }
	default:
		count := 1
		if kind == 3 {
			count = 12
		}
		for i := range count {
			c := &contract.Contract{ID: fmt.Sprint("c", first+i), Type: contract.Call, Assets: []string{soakAssets[(first+i)%3]}, Strike: 50 + 30*s.random.Float64()}
			b.Contracts, values[c.ID] = append(b.Contracts, c), c.Strike
		}
	}
	switch err := s.try(send); {
	case err == nil:
		s.model.record(values, true)
		s.counts["edits acknowledged"]++
	case errors.Is(err, stream.ErrNotFound):
		s.counts["removals of what was not there"]++
	case errors.Is(err, cv.ErrInput):
		s.Fatalf("an edit was refused: %v", err)
	default:
		s.model.record(values, false)
		s.counts["edits refused or unanswered"]++
	}
}

// settle sends the last spots, and waits until the feed agrees with the model.
func (s *soak) settle() {
	var wrong []string
	defer func() {
		if s.Failed() {
			s.Log(strings.Join(wrong, "\n"))
		}
	}()
	var served *book.Book
	var tickedAt float64 // the rate of the market that the last spots were sent to
	eventually(s.T, "the feed to agree with the model", func() bool {
		ctx, cancel := context.WithTimeout(s.Context(), 10*time.Second)
		defer cancel()
		var err error
		if served, err = s.client.Book(ctx); err != nil {
			wrong = []string{err.Error()}
			return false
		}
		if wrong = s.model.differences(served); wrong != nil {
			s.Fatal("an acknowledged edit is lost")
		}
		// A put of the market that comes late brings its own spots, so they are sent again after one.
		if rate := served.Market.Rate.Values[0]; rate != tickedAt {
			random := rand.New(rand.NewPCG(*soakSeed, uint64(s.counts["ticks"])))
			for _, asset := range soakAssets {
				s.spots[asset] = 90 + 20*random.Float64()
			}
			if err := s.client.Tick(ctx, s.spots); err != nil {
				wrong = []string{err.Error()}
				return false
			}
			tickedAt = rate
		}
		s.mu.Lock()
		wrong = unpriced(served, s.spots, func(id string) cv.Estimate { return s.heard[id] })
		s.mu.Unlock()
		if wrong == nil {
			wrong = unpriced(served, s.spots, func(id string) cv.Estimate {
				e, err := s.client.Last(ctx, id)
				if err != nil {
					e.Status = cv.Status(err.Error())
				}
				return e
			})
		}
		if wrong != nil {
			time.Sleep(200 * time.Millisecond)
		}
		return wrong == nil
	})
	s.counts["prices checked"] += len(served.Contracts)
	if strings.Contains(s.log.String(), "the pricer has failed") {
		s.Fatal("a pricer has failed")
	}
}
