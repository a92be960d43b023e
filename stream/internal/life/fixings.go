package life

import (
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
)

// A Guess is a provisional fixing: an asset's last spot, which stands in until the official fixing comes.
type Guess struct {
	Spot float64 `json:"spot"`
	// Doubt, if set, says why the spot may be far from the official fixing.
	Doubt string `json:"doubt,omitempty"`
}

// Guesses holds provisional fixings by date, in UTC, and then by asset.
type Guesses map[time.Time]map[string]Guess

// Fixings are those of a market as it was put, with the provisional ones. They are immutable.
type Fixings struct {
	Official *market.Market
	Guesses  Guesses
}

// Guess returns an asset's provisional fixing for a date, unless there is an official one.
func (f Fixings) Guess(name string, date time.Time) (Guess, bool) {
	guess, ok := f.Guesses[date.UTC()][name]
	if ok {
		_, official := f.official(name, date)
		ok = !official
	}
	return guess, ok
}

// official is Official.Fixing, but quick for a day with no fixing of the asset, for which that would search the whole history.
func (f Fixings) official(name string, date time.Time) (float64, bool) {
	start, _ := day.Split(date)
	all := f.Official.Fixings
	for i := sort.Search(len(all), func(i int) bool { return all[i].Time.After(start) }); i < len(all) && !all[i].Time.After(date); i++ {
		if all[i].Spots[name] != 0 {
			return f.Official.Fixing(name, date)
		}
	}
	return 0, false
}

// Level returns an asset's fixing for a date, of either kind.
func (f Fixings) Level(name string, date time.Time) (float64, bool) {
	if level, ok := f.official(name, date); ok {
		return level, true
	}
	guess, ok := f.Guesses[date.UTC()][name]
	return guess.Spot, ok
}

// Market returns the official market, with the provisional fixings for which it has none.
func (f Fixings) Market() *market.Market {
	var more []market.Fixing
	for date, guesses := range f.Guesses {
		start, clock := day.Split(date)
		end, spots, closes := start.Add(24*time.Hour), map[string]float64{}, map[string]float64{}
		for name := range guesses {
			if guess, ok := f.Guess(name, date); ok {
				spots[name] = guess.Spot
			}
			// An official fixing that is the close for being the day's only one must stay so.
			if level, ok := f.official(name, end); ok && clock < 24*time.Hour {
				closes[name] = level
			}
		}
		more = append(more, market.Fixing{Time: date, Spots: spots}, market.Fixing{Time: end, Spots: closes})
	}
	if more = slices.DeleteFunc(more, isEmpty); len(more) == 0 {
		return f.Official
	}
	return f.Official.WithFixings(more)
}

func isEmpty(f market.Fixing) bool { return len(f.Spots) == 0 }

// TakeFrom returns m without those of its fixings that only repeat provisional ones.
func (f Fixings) TakeFrom(m *market.Market) *market.Market {
	rest := *m
	rest.Fixings = nil
	for _, fixing := range m.Fixings {
		fixing.Spots = maps.Clone(fixing.Spots)
		maps.DeleteFunc(fixing.Spots, func(name string, level float64) bool {
			guess, ok := f.Guess(name, fixing.Time)
			return ok && guess.Spot == level
		})
		if !isEmpty(fixing) {
			rest.Fixings = append(rest.Fixings, fixing)
		}
	}
	return &rest
}

// With returns f with the guesses of some dates replaced.
func (f Fixings) With(revised Guesses) Fixings {
	all := Guesses{}
	maps.Copy(all, f.Guesses)
	maps.Copy(all, revised)
	return Fixings{f.Official, all}
}

// Revised returns what is to be stored for each date that changes, once each reading that has no
// fixing has a guess, and the guesses that official fixings have replaced are gone. It may be nothing.
func (f Fixings) Revised(readings []Reading, guess func(Reading) Guess) Guesses {
	revised := Guesses{}
	edit := func(date time.Time) map[string]Guess {
		if date = date.UTC(); revised[date] == nil {
			revised[date] = map[string]Guess{}
			maps.Copy(revised[date], f.Guesses[date])
		}
		return revised[date.UTC()]
	}
	for date, guesses := range f.Guesses {
		for name := range guesses {
			if _, stands := f.Guess(name, date); !stands {
				delete(edit(date), name)
			}
		}
	}
	for _, r := range readings {
		if _, ok := f.Level(r.Asset, r.Date); !ok && revised[r.Date.UTC()][r.Asset].Spot == 0 {
			edit(r.Date)[r.Asset] = guess(r)
		}
	}
	return revised
}
