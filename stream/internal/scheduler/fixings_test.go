package scheduler

import (
	"fmt"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
)

// runningAverage returns a contract with 12 past dates, in a market with a close for each of so many days.
func runningAverage(days int) (*contract.Contract, *market.Market) {
	now := time.Date(2026, 12, 22, 0, 0, 0, 0, time.UTC)
	m := &market.Market{Date: now, Assets: []market.Asset{{Name: "A", Spot: 100, Vol: market.ConstantVol(0.2)}}}
	for back := days; back > 0; back-- {
		m.Fixings = append(m.Fixings, market.Fixing{Time: now.AddDate(0, 0, -back), Spots: map[string]float64{"A": float64(back)}})
	}
	c := &contract.Contract{ID: "c", Type: contract.Call, Strike: 50, Maturity: contract.Time{Date: now.AddDate(0, 0, 30)}}
	for back := 120; back > 0; back -= 10 {
		c.Averaging = append(c.Averaging, contract.Time{Date: now.AddDate(0, 0, -back)})
	}
	c.Averaging = append(c.Averaging, c.Maturity)
	return c, m
}

func TestAnInputKeepsTheFixingsThatItReads(t *testing.T) {
	c, m := runningAverage(2500)
	own := NewInput(c, m, true).market
	if len(own.Fixings) != 12 {
		t.Errorf("%d fixings are kept, want 12", len(own.Fixings))
	}
	for i, when := range c.Averaging[:12] {
		if got, _ := own.Fixing("A", when.Date); got != float64(120-10*i) {
			t.Errorf("the fixing on %v is %v", when, got)
		}
	}
	c.Barrier = &contract.Barrier{Kind: contract.UpOut, Level: 1e4, Continuous: &contract.Span{From: &c.Averaging[0]}}
	if kept := len(withOwnFixings(m, c).Fixings); kept != 120 {
		t.Errorf("a continuous barrier keeps %d closes, want 120", kept)
	}
}

// BenchmarkTickBesideAHistory moves a job to a new spot and time, as a tick does.
func BenchmarkTickBesideAHistory(b *testing.B) {
	for _, days := range []int{250, 2500, 25_000} {
		b.Run(fmt.Sprint(days, "-days"), func(b *testing.B) {
			c, m := runningAverage(days)
			m = NewInput(c, m, true).market
			job, err := cv.Prepare(b.Context(), m, c, cv.Options{Method: cv.Plain})
			for err == nil && b.Loop() {
				moved, _ := m.At(m.Date.Add(time.Second)).WithSpots(map[string]float64{"A": 101})
				_, err = job.Reprice(moved)
			}
			if err != nil {
				b.Fatal(err)
			}
		})
	}
}
