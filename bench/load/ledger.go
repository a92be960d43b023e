package load

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
)

// numberMask marks the bits of a spot that hold its tick's number. They move it by a millionth.
const numberMask = 1<<32 - 1

// A ledger matches estimates with the ticks that they include.
type ledger struct {
	mu        sync.Mutex
	origin    time.Time
	random    *rand.Rand
	assets    []*asset // those that some contract is on
	contracts map[string][]holding

	// unbarred holds the contracts that have had no error bar yet.
	unbarred map[string]bool
	warmed   time.Time // when the last of them had one
	// unconverged holds the contracts that have yet to converge with every spot at expected.
	unconverged map[string]bool
	expected    float64
	// Only ticks that were sent from this time on are timed.
	from           time.Duration
	toPrice, toBar histogram
	estimates      int64
	failure        string
}

type asset struct {
	name string
	move float64         // the logarithm of spot over startSpot
	sent []time.Duration // by the number of the tick, less one
}

// A holding counts the ticks of an asset that one contract has answered.
type holding struct {
	*asset
	priced, barred int
}

func newLedger(b *book.Book) *ledger {
	l := &ledger{
		origin: time.Now(), random: rand.New(rand.NewPCG(3, 4)), from: math.MaxInt64,
		contracts: map[string][]holding{}, unbarred: map[string]bool{}, unconverged: map[string]bool{},
	}
	assets := map[string]*asset{}
	for _, c := range b.Contracts {
		l.unbarred[c.ID] = true
		for _, name := range c.Assets {
			if assets[name] == nil {
				assets[name] = &asset{name: name}
				l.assets = append(l.assets, assets[name])
			}
			l.contracts[c.ID] = append(l.contracts[c.ID], holding{asset: assets[name]})
		}
	}
	return l
}

// tick returns the next tick, which the caller sends at once. Spots wander about 1% from their start.
func (l *ledger) tick() (name string, spot float64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	a := l.assets[l.random.IntN(len(l.assets))]
	a.move = 0.995*a.move + 0.001*l.random.NormFloat64()
	a.sent = append(a.sent, time.Since(l.origin))
	return a.name, math.Float64frombits(math.Float64bits(startSpot*math.Exp(a.move))&^numberMask | uint64(len(a.sent)))
}

// hear takes the JSON of an estimate that has just arrived.
func (l *ledger) hear(data []byte) {
	now := time.Since(l.origin)
	var e struct {
		Contract, Error string
		Status          cv.Status
		Spots           map[string]float64
	}
	err := json.Unmarshal(data, &e)
	l.mu.Lock()
	defer l.mu.Unlock()
	if err != nil {
		l.failure = err.Error()
		return
	} else if e.Status == cv.StatusError {
		l.failure = e.Contract + ": " + e.Error
		return
	}
	if now >= l.from {
		l.estimates++
	}
	answer := func(h *histogram, sent []time.Duration, answered *int, included int) {
		for ; *answered < min(included, len(sent)); *answered++ {
			if at := sent[*answered]; at >= l.from {
				h.add(now - at)
			}
		}
	}
	converged := e.Status == cv.StatusConverged || e.Status == cv.StatusSettled
	for i := range l.contracts[e.Contract] {
		h := &l.contracts[e.Contract][i]
		converged = converged && e.Spots[h.name] == l.expected
		included := int(math.Float64bits(e.Spots[h.name]) & numberMask) // 0 for startSpot
		answer(&l.toPrice, h.sent, &h.priced, included)
		if e.Status != cv.StatusSurface {
			answer(&l.toBar, h.sent, &h.barred, included)
			delete(l.unbarred, e.Contract)
		}
	}
	if converged {
		delete(l.unconverged, e.Contract)
	}
	if len(l.unbarred) == 0 && l.warmed.IsZero() {
		l.warmed = l.origin.Add(now)
	}
}

// expect starts to wait for every contract to converge at a spot, and returns the assets to send there.
func (l *ledger) expect(spot float64) (names []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expected = spot
	for id := range l.contracts {
		l.unconverged[id] = true
	}
	for _, a := range l.assets {
		names = append(names, a.name)
	}
	return names
}

func (l *ledger) converged() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.unconverged) == 0
}

func (l *ledger) warmSince() time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.warmed
}

// warm reports whether every contract has had an error bar.
func (l *ledger) warm() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return len(l.unbarred) == 0
}

// begin starts to time ticks.
func (l *ledger) begin() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.from = time.Since(l.origin)
}

// answered reports whether every tick is in an estimate with an error bar, for every contract on it.
func (l *ledger) answered() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, holdings := range l.contracts {
		for _, h := range holdings {
			if h.barred < len(h.sent) {
				return false
			}
		}
	}
	return true
}

func (l *ledger) failed() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.failure
}
