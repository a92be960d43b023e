package totals

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/market"
)

const (
	// MaxCells bounds a ladder.
	MaxCells = 10_000
	maxDays  = 36_500
)

// Cells returns the number of a ladder's scenarios.
func Cells(l estimate.Ladder) int {
	if len(l.Spots)+len(l.Vols)+len(l.Days) == 0 {
		return 0
	}
	return len(orNoMove(l.Spots)) * len(orNoMove(l.Vols)) * len(orNoMove(l.Days))
}

func orNoMove(moves []float64) []float64 {
	if len(moves) == 0 {
		return []float64{0}
	}
	return moves
}

// scenarios lists a ladder's cells, in the order of [estimate.Total].
func scenarios(l estimate.Ladder) (all []estimate.Scenario) {
	if Cells(l) == 0 {
		return nil
	}
	for _, days := range orNoMove(l.Days) {
		for _, vol := range orNoMove(l.Vols) {
			for _, spot := range orNoMove(l.Spots) {
				all = append(all, estimate.Scenario{Spot: spot, Vol: vol, Days: days})
			}
		}
	}
	return all
}

// describe names a scenario in a message.
func describe(s estimate.Scenario) string {
	return fmt.Sprintf("at spots %+.6g%%, vols %+.6g%% and day %.6g", 100*s.Spot, 100*s.Vol, s.Days)
}

// checked returns the ladder with its assets filled in, or why it is no ladder for m.
func checked(l estimate.Ladder, m *market.Market) (estimate.Ladder, error) {
	if max(len(l.Spots), len(l.Vols), len(l.Days)) > MaxCells || Cells(l) > MaxCells {
		return l, fmt.Errorf("the ladder has more than the limit of %d cells", MaxCells)
	}
	err := errors.Join(
		checkMoves("spots", l.Spots, func(x float64) bool { return x > -1 && x <= 10 }, "a share of the spot above -1 and up to 10, such as -0.2 for -20%"),
		checkMoves("vols", l.Vols, func(x float64) bool { return math.Abs(x) < 1 }, "a change of vol between -1 and 1, such as 0.05 for 5%"),
		checkMoves("days", l.Days, func(x float64) bool { return x >= 0 && x <= maxDays }, fmt.Sprint("a number of days from 0 to ", maxDays)),
	)
	if err != nil {
		return l, err
	}
	var all, others []string
	for i, a := range m.Assets {
		if all = append(all, a.Name); m.PricedBy(i) == nil {
			others = append(others, a.Name)
		}
	}
	for i, name := range l.Assets {
		switch {
		case m.Index(name) < 0:
			return l, fmt.Errorf("assets: the market has no asset %s%s", fault.Quote(name), fault.Suggest(name, all))
		case slices.Contains(l.Assets[:i], name):
			return l, fmt.Errorf("assets: %s is named twice", fault.Quote(name))
		case len(l.Spots)+len(l.Vols) == 0:
			return l, fmt.Errorf("assets: %s is to move, but the ladder has no spots or vols", fault.Quote(name))
		}
	}
	if len(l.Assets) == 0 {
		if l.Assets = others; len(others) == 0 {
			l.Assets = all
		}
	}
	return l, nil
}

func checkMoves(name string, moves []float64, valid func(float64) bool, want string) error {
	for i, x := range moves {
		switch {
		case !valid(x):
			return fmt.Errorf("%s: %v is not %s", name, x, want)
		case slices.Contains(moves[:i], x):
			return fmt.Errorf("%s: %v is given twice", name, x)
		}
	}
	return nil
}
