package scheduler

import (
	"math"
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
)

func nothingStored(string) (*archive.Solution, error) { return nil, nil }

func flat(vol float64) *market.Market {
	return &market.Market{Assets: []market.Asset{{Name: "A", Spot: 100, Vol: market.ConstantVol(vol)}}}
}

// asian returns a contract for the principal solver.
func asian(id string) *contract.Contract {
	c := put(id)
	c.Averaging = []contract.Time{{Years: 0.1}, {Years: 0.9}, {Years: 1}}
	return c
}

// converged waits for a converged estimate at the spot, later than the one numbered seq.
func (r *rig) converged(t *testing.T, id string, spot float64, seq uint64) (last cv.Estimate) {
	t.Helper()
	r.await(t, id, func(e cv.Estimate) bool {
		last = e
		return e.Status == cv.StatusConverged && e.Spots["A"] == spot && e.Seq > seq
	})
	return last
}

// instantsAfter returns the prices without an error bar that followed the estimate numbered seq.
func (r *rig) instantsAfter(seq uint64) (later []cv.Estimate) {
	r.seen.Lock()
	defer r.seen.Unlock()
	for _, e := range r.instants {
		if e.Seq > seq {
			later = append(later, e)
		}
	}
	return later
}

func (r *rig) tick(spot int64) {
	r.spot.Store(spot)
	r.Moved([]string{"A"})
}

// The stored surface has one term, so its own price is poor.
func TestTheInstantPriceIsCorrectedByTheLastEstimate(t *testing.T) {
	m, c := flat(0.3), put("put")
	m.Assets = append(m.Assets, market.Asset{Name: "B", Spot: 100, Vol: market.ConstantVol(0.2)})
	m.Correlation, c.Underlying = [][]float64{{1, 0.3}, {0.3, 1}}, contract.WorstOf
	surface, err := pde.Solve(t.Context(), m, c, pde.Options{Rank: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, method := range []cv.Method{cv.PDE, cv.Antithetic} {
		r := newRigBy(t, method, func(string) (*archive.Solution, error) { return &archive.Solution{Surface: surface, Effect: 1}, nil })
		r.Set(NewInput(c, m, true), 1)
		before := r.converged(t, "put", 100, 0)
		r.tick(101)
		after := r.converged(t, "put", 101, before.Seq)
		instants := r.instantsAfter(before.Seq)
		if len(instants) != 1 {
			t.Fatalf("%s: the tick had %d instant prices", method, len(instants))
		}
		if e := instants[0]; math.Abs(e.Price-after.Price) > math.Abs(e.SurfacePrice-after.Price)/2 {
			t.Errorf("%s: the instant price is %g, the surface's %g, and the estimate %g", method, e.Price, e.SurfacePrice, after.Price)
		}
	}
}

func TestARemarkShowsNoPriceOfTheOldSurface(t *testing.T) {
	for solver, c := range map[pde.Solver]*contract.Contract{pde.Principal: asian("c"), pde.Axes: knockIn()} {
		if got := pde.Choose(flat(0.3), c); got != solver {
			t.Fatalf("the solver is %s, want %s", got, solver)
		}
		r := newRig(t, nothingStored)
		r.Set(NewInput(c, flat(0.3), true), 1)
		before := r.converged(t, "c", 100, 0)
		r.Set(NewInput(c, flat(0.33), true), 1)
		after := r.converged(t, "c", 100, before.Seq)
		if after.Price < before.Price+0.5 || (after.Surface != before.Surface) != (solver == pde.Axes) {
			t.Errorf("%s: the re-mark took it from %+v to %+v", solver, before, after)
		}
		for _, e := range r.instantsAfter(before.Seq) {
			t.Errorf("%s: it showed %g before any path, and the price is %g", solver, e.Price, after.Price)
		}
	}
}
