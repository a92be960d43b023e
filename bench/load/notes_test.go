package load

import (
	"fmt"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/pde"
)

func TestNotesAreReadBackAndSuitTheAssetAxes(t *testing.T) {
	for _, schedule := range []Schedule{Years, Dates} {
		data, err := newNotes(6, 5, schedule).MarshalJSON()
		if err != nil {
			t.Fatal(err)
		}
		b, err := book.Parse(data, book.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range b.Contracts {
			if solver := pde.Choose(b.Market, c); solver != pde.Axes || c.Maturity.Date.IsZero() != (schedule == Years) {
				t.Errorf("in %s, %s matures at %v and is solved by %s", schedule, c.ID, c.Maturity, solver)
			}
		}
	}
}

func TestOnlyAConvergedPriceAtTheNewSpotEndsTheWait(t *testing.T) {
	l := newLedger(newNotes(1, 1, Years))
	l.expect(98)
	for i, heard := range []string{`"converged", "spots": {"A0": 100}`, `"running", "spots": {"A0": 98}`, `"converged", "spots": {"A0": 98}`} {
		if l.hear(fmt.Appendf(nil, `{"contract": "n0", "status": %s}`, heard)); l.converged() != (i == 2) {
			t.Errorf("after %s, converged is %t", heard, l.converged())
		}
	}
}
