package scheduler

import (
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
)

// cliff returns a market whose vol climbs steeply below 60, and falls with time.
func cliff(top float64) *market.Market {
	grid := &market.Grid{Times: []float64{0, 1}, Spots: []float64{40, 50, 60}, Values: [][]float64{{top, 0.45, 0.1}, {0.7, 0.4, 0.1}}}
	return &market.Market{Assets: []market.Asset{{Name: "A", Spot: 100, Vol: market.Vol{Local: grid}}}}
}

// With no builder running, the shared goroutines must leave a slow contract
// waiting for one, and price the contract behind it.
func TestSlowWorkIsLeftToABuilder(t *testing.T) {
	slow := put("slow")
	slow.Barrier = &contract.Barrier{Kind: contract.DownIn, Level: 70}
	for i := range 250 {
		slow.Barrier.Times = append(slow.Barrier.Times, contract.Time{Years: float64(i+1) / 250})
	}
	surface, err := pde.Solve(t.Context(), cliff(0.9), slow, pde.Options{Rank: 1})
	if err != nil {
		t.Fatal(err)
	}
	solved, err := newPlan(t.Context(), NewInput(slow, cliff(0.9), true), cliff(0.9), cv.Options{Method: cv.PDE, Tol: 1, Surface: surface})
	if err != nil {
		t.Fatal(err)
	}
	for name, base := range map[string]*plan{"after a vol edit": solved, "before a surface": nil} {
		p := New(Config{
			Options: cv.Options{Method: cv.PDE, Tol: 0.01, Threads: 1},
			Spots:   func([]string) map[string]float64 { return nil },
			Publish: func(e *cv.Estimate) { t.Errorf("%s, it published %+v", name, e) },
		})
		e := &entry{input: NewInput(slow, cliff(0.8), true), plan: base, fallback: true}
		p.mu.Lock()
		if r := p.restartInHurry(t.Context(), e, true); r != nil || !p.build.has(e) || e.stale.IsZero() || e.plan != base {
			t.Errorf("%s, the contract was not handed over", name)
		}
		p.mu.Unlock()
	}
}

func TestTicksAndEditsGetTheirOwnStepBias(t *testing.T) {
	c := put("put")
	// An average keeps it from the solver in the asset axes, which takes other steps.
	c.Strike, c.Averaging = 60, []contract.Time{{Years: 0.9}, {Years: 1}}
	if pde.Choose(cliff(0.9), c) != pde.Principal {
		t.Fatal("the contract does not take Lamperti steps")
	}
	r := newRig(t, func(string) (*archive.Solution, error) { return nil, nil })
	r.spot.Store(80)
	r.Set(NewInput(c, cliff(0.9), true), 1)
	var last cv.Estimate
	convergedAt := func(spot float64) func(cv.Estimate) bool {
		before := last.StepBias
		return func(e cv.Estimate) bool {
			last = e
			return e.Status == cv.StatusConverged && e.Spots["A"] == spot && e.StepBias != before
		}
	}
	r.await(t, "put", convergedAt(80))
	far := last
	r.spot.Store(55)
	r.Moved([]string{"A"})
	if r.await(t, "put", convergedAt(55)); last.Steps <= far.Steps {
		t.Errorf("it took %d steps far from the cliff, and %d on it", far.Steps, last.Steps)
	}
	r.Set(NewInput(c, cliff(0.8), true), 1)
	r.await(t, "put", convergedAt(55))
}
