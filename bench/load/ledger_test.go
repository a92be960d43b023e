package load

import (
	"fmt"
	"testing"
	"time"
)

func TestEveryConflatedTickCounts(t *testing.T) {
	l := newLedger(newBook(2, 1))
	hear := func(id, status string, spot float64) {
		l.hear(fmt.Appendf(nil, `{"contract": %q, "status": %q, "spots": {"A0": %v}}`, id, status, spot))
	}
	l.tick() // not timed
	l.begin()
	var spots [3]float64
	for i := range spots {
		_, spots[i] = l.tick()
	}
	for _, step := range []struct {
		id, status     string
		spot           float64
		priced, barred int64
		warm, answered bool
	}{
		{"c0", "running", startSpot, 0, 0, false, false},
		{"c0", "surface", spots[1], 2, 0, false, false},
		{"c0", "running", spots[1], 2, 2, false, false},
		{"c0", "converged", spots[1], 2, 2, false, false},
		{"c1", "running", spots[2], 5, 5, true, false},
		{"c0", "running", spots[2], 6, 6, true, true},
	} {
		hear(step.id, step.status, step.spot)
		if l.toPrice.count != step.priced || l.toBar.count != step.barred || l.warm() != step.warm || l.answered() != step.answered {
			t.Fatalf("after %+v: %d priced, %d barred, warm %t, answered %t", step, l.toPrice.count, l.toBar.count, l.warm(), l.answered())
		}
	}
}

func TestQuantilesErrOnTheHighSide(t *testing.T) {
	var h histogram
	for ms := range 1000 {
		h.add(time.Duration(ms+1) * time.Millisecond)
	}
	if w := h.waits(); w.P50 < 0.5 || w.P50 > 0.51 || w.P99 < 0.99 || w.P99 > 1 || w.Max != 1 {
		t.Errorf("got %+v", w)
	}
}
