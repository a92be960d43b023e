package load

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// A Schedule says how the times of notes are written. It is a flag's value.
type Schedule string

// The ways to write a time.
const (
	Years Schedule = "years" // from now, so it never draws nearer
	Dates Schedule = "dates" // on the calendar, valued by the clock
)

// Set refuses any text but a Schedule's.
func (s *Schedule) Set(text string) error {
	if text != string(Years) && text != string(Dates) {
		return errors.New("want years or dates")
	}
	*s = Schedule(text)
	return nil
}

func (s *Schedule) String() string { return string(*s) }

// Type names the value in a flag's help.
func (*Schedule) Type() string { return "schedule" }

// newNotes returns quarterly worst-of autocalls of 1 to 3 years, on 1 to 4 skewed assets
// each. One in three watches its barrier on five days a week, and the others at maturity.
func newNotes(notes, assets int, schedule Schedule) *book.Book {
	const quarter = 91 // days
	random, b := rand.New(rand.NewPCG(5, 6)), newBook(0, assets)
	for i := range b.Market.Assets {
		b.Market.Assets[i].Vol = market.Vol{Local: smile(0.18+0.17*random.Float64(), 0.5+0.5*random.Float64())}
	}
	today := time.Now().UTC().Truncate(24 * time.Hour)
	in := func(days int) contract.Time {
		if schedule == Dates {
			return contract.Time{Date: today.AddDate(0, 0, days+1)} // a day more, so that none passes during a run
		}
		return contract.Time{Years: float64(days) / 365}
	}
	for i := range notes {
		days, notional := quarter*(4+random.IntN(9)), 100.0
		c := &contract.Contract{
			ID: fmt.Sprintf("n%d", i), Type: contract.Autocall, Underlying: contract.WorstOf, Notional: &notional,
			Strike: 1, Maturity: in(days), Trigger: []float64{1}, Coupon: 0.02, CouponBarrier: 0.75, Memory: i%2 == 1,
			Barrier: &contract.Barrier{Kind: contract.DownIn, Level: 0.6},
		}
		for day := 1; day <= days; day++ {
			if day%quarter == 0 {
				c.Observations = append(c.Observations, in(day))
			}
			if day == days || i%3 == 1 && day%7 < 5 {
				c.Barrier.Times = append(c.Barrier.Times, in(day))
			}
		}
		for _, j := range random.Perm(assets)[:min(1+random.IntN(4), assets)] {
			c.Assets = append(c.Assets, b.Market.Assets[j].Name)
			c.Initial = append(c.Initial, startSpot*(0.9+0.2*random.Float64()))
		}
		b.Contracts = append(b.Contracts, c)
	}
	return b
}

// smile returns a local vol that is level at the start spot. Its square is a hyperbola in the
// logarithm of the spot, steeper on the way down, that flattens with time.
func smile(level, skew float64) *market.Grid {
	g := &market.Grid{Times: []float64{0.1, 0.5, 1, 2, 3}}
	for i := -8; i <= 4; i++ {
		g.Spots = append(g.Spots, startSpot*math.Exp(0.15*float64(i)))
	}
	for _, t := range g.Times {
		var row []float64
		for _, s := range g.Spots {
			x := math.Log(s / startSpot)
			row = append(row, level*math.Sqrt(1+skew/math.Sqrt(0.5+t)*(3*(math.Hypot(x, 0.2)-0.2)-2.5*x)))
		}
		g.Values = append(g.Values, row)
	}
	return g
}
