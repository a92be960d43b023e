package web

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
)

func TestFramesHoldOnlyTheNewestOfWhatChanged(t *testing.T) {
	b, seen := newBoard(), cursor{}
	b.put(converged("still", 1))
	b.frame(&seen)
	for price := range 1000 {
		b.put(converged("busy", float64(price)))
	}
	if f := b.frame(&seen); f.Whole || len(f.Rows) != 1 || f.Rows[0].Price != 999 {
		t.Errorf("after a burst: %+v", f)
	}
	if f := b.frame(&seen); len(f.Rows)+len(f.Spots) != 0 {
		t.Errorf("after nothing: %+v", f)
	}
	if f := b.frame(&cursor{}); !f.Whole || len(f.Rows) != 2 {
		t.Errorf("for a new page: %+v", f)
	}
}

func TestARunIsBoundedAndEndsWithATick(t *testing.T) {
	b, e := newBoard(), converged("put", 1)
	e.Status = cv.StatusRunning
	for e.Paths = 1; e.Paths <= 1000; e.Paths++ {
		b.put(e)
	}
	if d, _ := b.detail("put"); len(d.Run) != maxRun || d.Run[0].Paths != 1 || d.Run[maxRun-1].Paths != 1000 {
		t.Errorf("a long run: %v", d.Run)
	}
	e.Spots = map[string]float64{"AAA": 101}
	for _, want := range []int{maxRun, 2} {
		e.Paths++
		b.put(e)
		if d, _ := b.detail("put"); len(d.Run) != want {
			t.Errorf("after a tick: %v, want %d points", d.Run, want)
		}
	}
}

func TestASurfacePriceShowsOnlyIfNoErrorBarFollows(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBoard()
		shown := func() float64 { return b.frame(&cursor{}).Rows[0].Price }
		b.put(converged("put", 1))
		for _, c := range []struct{ quote, want float64 }{{2, 1}, {3, 3}} {
			b.put(cv.Estimate{Contract: "put", Status: cv.StatusSurface, Price: c.quote})
			time.Sleep(grace * 2 / 3)
			if got := shown(); got != c.want {
				t.Errorf("after the quote %v the page shows %v, want %v", c.quote, got, c.want)
			}
		}
	})
}

func TestDeltaComesFromTheGreeksIfThereAreAny(t *testing.T) {
	b, e := newBoard(), converged("put", 1)
	e.Spots = map[string]float64{"A": 100, "B": 50}
	e.Greeks = &cv.Greeks{Delta: map[string]cv.Greek{"A": {Value: -0.25}, "B": {Value: -1}}}
	b.put(e)
	if delta := b.frame(&cursor{}).Rows[0].Delta; delta == nil || *delta != -0.75 {
		t.Errorf("delta for 1%% is %v, want -0.75", delta)
	}
}
