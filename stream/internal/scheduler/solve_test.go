package scheduler

import (
	"math"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
)

// knockIn returns a contract for the solver in the asset axes.
func knockIn() *contract.Contract {
	c := put("c")
	c.Barrier = &contract.Barrier{Kind: contract.DownIn, Level: 80, Times: []contract.Time{{Years: 0.5}, {Years: 1}}}
	return c
}

func TestANoteIsSolvedOnceAcrossARestart(t *testing.T) {
	r := newRig(t, nothingStored)
	r.Set(NewInput(knockIn(), cliff(0.9), true), 1)
	before := r.converged(t, "c", 100, 0)
	r.seen.Lock()
	stored := *r.stored
	r.seen.Unlock()
	read, err := pde.Unmarshal(pde.Marshal(stored.Surface))
	if err != nil || read[0].Report().Solver != pde.Axes {
		t.Fatalf("it stored %+v: %v", stored, err)
	}
	stored.Surface = read[0]
	for top, solves := range map[float64]int64{0.9: 0, 0.8: 1} { // the second was re-marked meanwhile
		r := newRig(t, func(string) (*archive.Solution, error) { return &stored, nil })
		r.Set(NewInput(knockIn(), cliff(top), true), 2)
		after := r.converged(t, "c", 100, 0)
		if r.saved.Load() != solves || solves == 0 && (after.Surface != before.Surface || math.Abs(after.Price-before.Price) > 1e-9) {
			t.Errorf("at a vol of %g, %d solves took it from %+v to %+v", top, r.saved.Load(), before, after)
		}
	}
}

// The pricer is not running, so the note waits for its solve for ever.
func TestAWhatIfDoesNotWaitForANotesSolve(t *testing.T) {
	p := New(Config{
		Options: cv.Options{Method: cv.Auto, Tol: 0.01, Threads: 1}, Archive: &rig{answer: nothingStored},
		Spots: func([]string) map[string]float64 { return map[string]float64{} },
	})
	input := NewInput(knockIn(), cliff(0.9), true)
	p.Set(input, 1)
	e, err := p.WhatIf(t.Context(), input, map[string]float64{"A": 90}, 0, false, time.Minute)
	if err != nil || e.Surface == "" || e.Status != cv.StatusConverged || e.Spots["A"] != 90 {
		t.Errorf("got %+v and %v", e, err)
	}
}

// A job keeps its model for as long as its market keeps its date.
func TestTicksKeepTheValuationTimeOfADatedNote(t *testing.T) {
	const day = 24 * time.Hour
	for _, c := range []struct {
		next, age time.Duration
		kept      bool
	}{
		{90 * day, 5 * time.Second, true}, {90 * day, time.Minute, false},
		{10 * time.Minute, 5 * time.Second, false}, {90 * day, -time.Minute, false},
	} {
		now := time.Now().UTC().Truncate(time.Second)
		note, then := knockIn(), flat(0.3).At(now.Add(-c.age))
		note.Maturity = contract.Time{Date: now.Add(365 * day)}
		note.Barrier.Times = []contract.Time{{Date: now.Add(c.next)}, note.Maturity}
		e := &entry{input: NewInput(note, then, false)}
		p := New(Config{Spots: func([]string) map[string]float64 { return map[string]float64{"A": 101} }})
		var err error
		if e.plan, err = newPlan(t.Context(), e.input, then, cv.Options{Method: cv.PDE, Tol: 0.01, Threads: 1}); err != nil {
			t.Fatal(err)
		}
		p.mu.Lock()
		m := p.restart(t.Context(), e, false).plan.market
		p.mu.Unlock()
		if m.Date.Equal(then.Date) != c.kept || m.Assets[0].Spot != 101 {
			t.Errorf("%+v: the tick took it from %v to %v, at %g", c, then.Date, m.Date, m.Assets[0].Spot)
		}
	}
}
