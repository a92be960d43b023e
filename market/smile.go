package market

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// A Smile holds the Black vols of European options. The asset's model is the local vol that
// reprices them, dividends and all, unless its vol also has a [Heston]: see [Market.FitSmile].
type Smile struct {
	// Times holds the expiries, and Strikes the strikes in money. Both rise. An expiry
	// that is a date draws nearer as time passes, keeps its vols, and then drops out.
	Times   []Pillar
	Strikes []float64
	// Values has a row for each time, with 0 where there is no quote.
	Values [][]float64
	// Spot is the one at which they were quoted. The local vol is fitted from there,
	// so a new spot of the asset leaves it as it is.
	Spot float64

	// fit is set by [Market.FittedVol].
	fit *SmileFit
}

// Sticky says what stays as it is in a [Smile] when the spot moves. "" is StickyLocal.
type Sticky string

// The rules for a new spot.
const (
	StickyLocal     Sticky = "local"     // the local vol
	StickyStrike    Sticky = "strike"    // each strike's quote
	StickyMoneyness Sticky = "moneyness" // each quote, at its share of the spot
)

// Validate reports whether s is one of the rules.
func (s Sticky) Validate() error {
	if s != "" && s != StickyLocal && !s.requotes() {
		return fmt.Errorf("sticky %q is not one of %s, %s and %s", s, StickyLocal, StickyStrike, StickyMoneyness)
	}
	return nil
}

// requotes reports whether a new spot changes the local vol, under this rule.
func (s Sticky) requotes() bool { return s == StickyStrike || s == StickyMoneyness }

// At returns the smile once the spot has moved from s.Spot to another, under a rule. A nil smile stays nil.
func (s *Smile) At(spot float64, sticky Sticky) *Smile {
	if s == nil || !sticky.requotes() || spot == s.Spot {
		return s
	}
	moved := *s
	if moved.Spot, moved.fit = spot, nil; sticky == StickyMoneyness {
		moved.Strikes = slices.Clone(s.Strikes)
		for j := range moved.Strikes {
			moved.Strikes[j] *= spot / s.Spot
		}
	}
	return &moved
}

// Follows reports whether v changes when the spot moves, under a rule. Only a smile may.
func (v Vol) Follows(sticky Sticky) bool { return v.Smile != nil && sticky.requotes() }

// Following returns v once the spot has been multiplied by a factor, under a rule. The
// spot at which a smile was quoted moves by the same factor.
func (v Vol) Following(factor float64, sticky Sticky) Vol {
	if v.Follows(sticky) {
		v.Smile = v.Smile.At(factor*v.Smile.Spot, sticky)
	}
	return v
}

// shifted returns s with every quote higher by h. Gaps stay gaps.
func (s *Smile) shifted(h float64) *Smile {
	moved := *s
	moved.Values, moved.fit = make([][]float64, len(s.Values)), nil
	for i, row := range s.Values {
		moved.Values[i] = slices.Clone(row)
		for j, vol := range row {
			if vol != 0 {
				moved.Values[i][j] += h
			}
			if vol != 0 && vol+h == 0 {
				moved.Values[i][j] = -1e-300 // a fault, which 0 would hide as a gap
			}
		}
	}
	return &moved
}

// quoted returns the vols that are not gaps.
func (s *Smile) quoted() []float64 {
	return slices.DeleteFunc(slices.Concat(s.Values...), func(vol float64) bool { return vol == 0 })
}

// hasDates reports whether any expiry is a date. A nil smile has none.
func (s *Smile) hasDates() bool {
	return s != nil && slices.ContainsFunc(s.Times, func(p Pillar) bool { return !p.Date.IsZero() })
}

// ahead returns the positions of the rows that have a quote and are still to expire, by time.
// A date drops out while it falls on a time in years.
func (s *Smile) ahead(now time.Time) []int {
	var rows []int
	for i, p := range s.Times {
		onYears := func(other Pillar) bool {
			gap := other.Years - p.From(now)
			return other.Date.IsZero() && max(gap, -gap) <= day.Instant
		}
		if p.From(now) > day.Instant && slices.Max(s.Values[i]) > 0 && (p.Date.IsZero() || !slices.ContainsFunc(s.Times, onYears)) {
			rows = append(rows, i)
		}
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Compare(s.Times[a].From(now), s.Times[b].From(now)) })
	return rows
}

// years returns the times to the expiries in use.
func (s *Smile) years(now time.Time) (years []float64) {
	for _, i := range s.ahead(now) {
		years = append(years, s.Times[i].From(now))
	}
	return years
}

// inYears returns s with its dates turned into years from now, and without those that have passed.
func (s *Smile) inYears(now time.Time) *Smile {
	if !s.hasDates() || len(s.ahead(now)) == 0 {
		return s
	}
	fixed := &Smile{Strikes: s.Strikes, Spot: s.Spot, fit: s.fit}
	for _, i := range s.ahead(now) {
		fixed.Times, fixed.Values = append(fixed.Times, Pillar{Years: s.Times[i].From(now)}), append(fixed.Values, s.Values[i])
	}
	return fixed
}
