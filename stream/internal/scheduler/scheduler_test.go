package scheduler

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
)

var testMarket = &market.Market{Assets: []market.Asset{{Name: "A", Spot: 100, Vol: market.ConstantVol(0.3)}}}

func put(id string) *contract.Contract {
	return &contract.Contract{ID: id, Type: contract.Put, Strike: 100, Maturity: contract.Time{Years: 1}}
}

// A rig is a running pricer, with an archive that answers every contract in one way.
type rig struct {
	*Scheduler
	answer func(id string) (*archive.Solution, error)
	saved  atomic.Int64
	spot   atomic.Int64

	seen         sync.Mutex
	errorBarSent map[string]cv.Estimate
	// instants holds the prices without an error bar, and stored the last solution saved.
	instants []cv.Estimate
	stored   *archive.Solution
}

func (r *rig) LoadSolution(_ context.Context, id string) (*archive.Solution, error) {
	return r.answer(id)
}

func (r *rig) SaveSolution(_ context.Context, _ string, s *archive.Solution) error {
	r.seen.Lock()
	defer r.seen.Unlock()
	r.stored = s
	r.saved.Add(1)
	return nil
}

func newRig(t *testing.T, answer func(string) (*archive.Solution, error)) *rig {
	return newRigBy(t, cv.PDE, answer)
}

func newRigBy(t *testing.T, method cv.Method, answer func(string) (*archive.Solution, error)) *rig {
	r := &rig{answer: answer, errorBarSent: map[string]cv.Estimate{}}
	r.spot.Store(100)
	r.Scheduler = New(Config{
		Options: cv.Options{Method: method, Tol: 0.01, Threads: 1}, Archive: r,
		Spots: func([]string) map[string]float64 { return map[string]float64{"A": float64(r.spot.Load())} },
		Publish: func(e *cv.Estimate) {
			r.seen.Lock()
			defer r.seen.Unlock()
			if e.Status != cv.StatusSurface {
				r.errorBarSent[e.Contract] = *e
			} else {
				r.instants = append(r.instants, *e)
			}
		},
	})
	var running sync.WaitGroup
	running.Go(func() { r.Run(t.Context()) })
	t.Cleanup(running.Wait)
	return r
}

func (r *rig) await(t *testing.T, id string, wanted func(cv.Estimate) bool) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		r.seen.Lock()
		e := r.errorBarSent[id]
		r.seen.Unlock()
		if wanted(e) {
			return
		} else if time.Since(start) > time.Minute {
			t.Fatalf("%s is still at %+v", id, e)
		}
	}
}

func solution(t *testing.T) *archive.Solution {
	surface, err := pde.Solve(t.Context(), testMarket, put("put"), pde.Options{Rank: 1})
	if err != nil {
		t.Fatal(err)
	}
	return &archive.Solution{Surface: surface, Effect: 1}
}

func TestPricesFlowWhileTheArchiveIsAway(t *testing.T) {
	var back atomic.Bool
	stored := solution(t)
	r := newRig(t, func(string) (*archive.Solution, error) {
		if !back.Load() {
			return nil, errors.New("no leader")
		}
		return stored, nil
	})
	r.Set(NewInput(put("put"), testMarket, true), 1)
	r.await(t, "put", func(e cv.Estimate) bool { return e.Method == cv.Plain && e.Status == cv.StatusRunning })
	back.Store(true)
	r.await(t, "put", func(e cv.Estimate) bool { return e.Surface == stored.Surface.ID() })
	if r.saved.Load() != 0 {
		t.Error("it solved again")
	}
}

func TestPricesFlowWhileSurfacesWaitToBeLoaded(t *testing.T) {
	stored := solution(t)
	slow, release := context.WithCancel(t.Context())
	defer release()
	r := newRig(t, func(string) (*archive.Solution, error) {
		<-slow.Done()
		return stored, nil
	})
	for i := range loaders + 1 {
		r.Set(NewInput(put(fmt.Sprint("c", i)), testMarket, true), 1)
	}
	last := fmt.Sprint("c", loaders)
	r.await(t, last, func(e cv.Estimate) bool { return e.Method == cv.Plain })
	release()
	r.await(t, last, func(e cv.Estimate) bool { return e.Surface == stored.Surface.ID() })
}

func TestAPanicHarmsOneContract(t *testing.T) {
	stored := solution(t)
	r := newRig(t, func(id string) (*archive.Solution, error) {
		if id == "bad" {
			panic("a bug")
		}
		return stored, nil
	})
	r.Set(NewInput(put("bad"), testMarket, true), 1)
	r.Set(NewInput(put("good"), testMarket, true), 1)
	r.await(t, "bad", func(e cv.Estimate) bool { return e.Error == "internal error: a bug" })
	r.await(t, "good", func(e cv.Estimate) bool { return e.Status == cv.StatusConverged })
}

func TestEndlessTicksStarveNoContract(t *testing.T) {
	const contracts = 3 * crowd
	stored := solution(t)
	r := newRig(t, func(string) (*archive.Solution, error) { return stored, nil })
	for i := range contracts {
		r.Set(NewInput(put(fmt.Sprint("c", i)), testMarket, true), 1)
	}
	for _, spot := range []int64{101, 102} {
		r.spot.Store(spot)
		for i := range contracts {
			r.await(t, fmt.Sprint("c", i), func(e cv.Estimate) bool {
				r.Moved([]string{"A"})
				return e.Spots["A"] == float64(spot)
			})
		}
	}
}

func TestATickSendsARefiningContractToTheBackOfTheLine(t *testing.T) {
	p, waiting, ticked := New(Config{}), new(entry), new(entry)
	p.refine.push(ticked)
	p.first.push(waiting)
	p.first.push(ticked)
	if p.nextTurn(true) != waiting || p.nextTurn(true) != ticked {
		t.Error("the turns are out of order")
	}
}
