package spots

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kolmo-mc/kolmo/market"
)

func newBoard(revision uint64) *Board {
	b := NewBoard(func([]string) {})
	b.Follow(&market.Market{Assets: []market.Asset{{Name: "A", Spot: 100}}}, revision, func(string) Source { return Source{Revision: revision} })
	return b
}

func TestBoardsAgreeThroughTheSnapshot(t *testing.T) { synctest.Test(t, boardsAgree) }

func boardsAgree(t *testing.T) {
	var stored Snapshot
	tick := func(spot float64, boards ...*Board) {
		time.Sleep(time.Millisecond)
		for _, b := range boards {
			b.Apply(map[string]float64{"A": spot}, time.Time{})
		}
	}
	want := func(why string, spot float64, boards ...*Board) {
		t.Helper()
		for _, b := range boards {
			if merged, changed := b.Merge(stored); changed {
				stored = merged
			}
			if got := b.Spots([]string{"A"})["A"]; got != spot {
				t.Fatalf("%s: got %v, want %v", why, got, spot)
			}
		}
	}
	steady, flaky := newBoard(1), newBoard(1)
	tick(101, steady)
	want("a newcomer catches up", 101, steady, flaky)

	tick(102, steady, flaky)
	steady.Gap()
	want("a reconnection does not undo a tick that was not stored yet", 102, steady)

	tick(103, steady)
	want("a board that hears ticks is right", 103, steady)
	tick(102.5, flaky) // read late from its socket
	flaky.Gap()
	want("it may store what is old", 102.5, flaky)
	want("but a board that missed nothing mends that", 103, steady, flaky)

	time.Sleep(time.Minute)
	tick(104, steady)
	want("one board is paused", 104, steady)
	tick(103.5, flaky)
	flaky.Gap()
	want("what lay in its socket is not taken for news", 104, flaky)

	time.Sleep(time.Minute)
	tick(105, steady)
	steady.Gap()
	want("a tick that came while the store was away is kept", 105, steady, flaky)

	tick(106, steady, flaky)
	want("both hear a tick", 106, steady, flaky)
	tick(107, steady)
	want("a tick that a cluster lost on its way to one of them", 107, steady, flaky, steady)
	tick(108, flaky)
	want("and one on its way to the other", 108, flaky, steady, flaky)

	want("a new market brings its own spots", 100, newBoard(2))
}

func Example() {
	board := NewBoard(func(names []string) { fmt.Println("moved:", names) })
	board.Follow(&market.Market{Assets: []market.Asset{{Name: "AAA", Spot: 100}}}, 1, func(string) Source { return Source{Revision: 1} })
	fmt.Println(board.Apply(map[string]float64{"AAA": 101, "ZZZ": 5}, time.Time{}))
	// Output:
	// moved: [AAA]
	// [{unknown_asset the market has no asset "ZZZ"}]
}
