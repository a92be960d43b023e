package life_test

import (
	"testing"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
)

// A mirror may skip a version of a record, so the pricer that made a review may first see the next one.
func TestATouchOrItsUndoingKeepsTheEventsThatAreYetToBePublished(t *testing.T) {
	touches := []contract.Touch{{Spots: map[string]float64{"A": 79}}}
	trade := life.Trade{Terms: &contract.Contract{Touches: touches}, Record: life.Record{Seq: 2, Fresh: 2, By: "reviewer"}}
	for _, r := range []life.Record{trade.Touched(touches), trade.Untouched().Record} {
		if r.Fresh != 2 || r.By != "reviewer" {
			t.Errorf("got %+v", r)
		}
	}
}
