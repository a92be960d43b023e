package market

import (
	"testing"
	"time"
)

func TestADaysOnlyFixingIsItsClose(t *testing.T) {
	at := func(day, hour int) time.Time { return time.Date(2026, time.December, day, hour, 0, 0, 0, time.UTC) }
	m := Market{Fixings: []Fixing{ // out of order, as a program may give them
		{at(15, 24), map[string]float64{"given": 3}},
		{at(15, 16), map[string]float64{"only": 1, "twice": 1, "given": 1}},
		{at(15, 10), map[string]float64{"twice": 2}},
		{at(15, 23), map[string]float64{"east": 1}},
		{at(13, 23), map[string]float64{"east": 1}}, // a Sunday
	}}
	for name, want := range map[string]float64{"only": 1, "twice": 0, "given": 3, "east": 0} {
		if got, ok := m.Fixing(name, at(15, 24)); got != want || ok != (want != 0) {
			t.Errorf("%s closes at %v, want %v", name, got, want)
		}
	}
	for hour, want := range map[int]float64{16: 1, 17: 0, 48: 0} {
		if got, _ := m.Fixing("only", at(15, hour)); got != want {
			t.Errorf("at hour %d the fixing is %v, want %v", hour, got, want)
		}
	}
}
