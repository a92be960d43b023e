package market

import (
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/smile"
)

const (
	maxExpiries = 500
	// A quote is within these, or else it is not a vol.
	minQuote, maxQuote = 1e-4, 10.0
	// A smile is refused if its quotes must move by more than both of these to be free of
	// arbitrage: vol points, and a share of the quote.
	maxMove, maxMoveShare = 0.05, 0.15
)

func (v *validator) smile(p place, vol Vol) {
	if vol.CEV != nil || vol.Local != nil {
		v.addf(p, "", "give only one of implied, cev and local")
		return
	}
	s, p := vol.Smile, smilePlace(p, vol)
	switch {
	case len(s.Times) == 0 || len(s.Strikes) == 0:
		v.addf(p, "", "needs at least one time and one strike")
		return
	case len(s.Times) > maxExpiries:
		v.addf(p, "/times", "%d times, and the limit is %d", len(s.Times), maxExpiries)
		return
	case len(s.Values) != len(s.Times):
		v.addf(p, "/values", "%d rows of values for %d times; give a row per time", len(s.Values), len(s.Times))
		return
	}
	if !positive(s.Spot) {
		v.addf(p, "/spot", "spot %v is not a positive number", s.Spot)
	}
	v.pillars(p, s.Times, len(s.Values))
	for i, t := range s.Times {
		if t.Date.IsZero() && !(t.Years > day.Instant && t.Years <= maxYears) {
			v.addf(p, "/times"+item(i), "an expiry in years must be above 0 and at most %d, not %v", maxYears, t.Years)
		}
	}
	if v.axis(p, "strikes", s.Strikes, math.Inf(1)); s.Strikes[0] == 0 {
		v.addf(p, "/strikes/0", "a strike must be above 0")
	}
	for i, row := range s.Values {
		if len(row) != len(s.Strikes) {
			v.addf(p, "/values"+item(i), "row %d has %d values for %d strikes; write null where there is no quote", i+1, len(row), len(s.Strikes))
			continue
		}
		for j, sigma := range row {
			if sigma != 0 && !(sigma >= minQuote && sigma <= maxQuote) {
				v.addf(p, "/values"+item(i)+item(j), "%s is not between %s and %s", s.name(i, j), percent(minQuote), percent(maxQuote))
			}
		}
	}
	if len(s.quoted()) == 0 {
		v.addf(p, "/values", "has no quotes")
	}
}

// name returns what a message calls a quote.
func (s *Smile) name(i, j int) string {
	return fmt.Sprintf("the quote of %s at expiry %s and strike %.10g", percent(s.Values[i][j]), s.Times[i].describe(), s.Strikes[j])
}

// arbitrage refuses smiles that are far from any that is free of arbitrage. That takes the
// forwards, so it waits until the rest of the market is sound. It fits nothing.
func (v *validator) arbitrage(m *Market) {
	if v.Len() > 0 {
		return
	}
	for i := range m.Assets {
		if a := &m.Assets[i]; a.Vol.Smile != nil {
			q, rows := m.quotes(i)
			v.quotes(smilePlace(place{asset: a, index: i}, a.Vol), a.Vol.Smile, q, rows)
		}
	}
}

func (v *validator) quotes(p place, s *Smile, q *smile.Quotes, rows []int) {
	for n, e := range q.Expiries {
		if forward := q.Forward(e.Time); !(forward > q.Spot/1000) || !scalar.Finite(forward) {
			v.addf(p, "/times"+item(rows[n]), "the forward at expiry %s is %.6g, from a spot of %.10g; check the dividends and rates",
				s.Times[rows[n]].describe(), forward, q.Spot)
			return
		}
	}
	lowest, highest := s.Strikes[0], s.Strikes[len(s.Strikes)-1]
	if len(rows) > 0 && (lowest > 2*s.Spot || highest < s.Spot/2) && !q.InReach() {
		v.addf(p, "/strikes", "strikes from %.10g to %.10g say nothing of a spot of %.10g; for shares of the spot, write moneyness", lowest, highest, s.Spot)
		return
	}
	// One wrong quote makes arbitrage with all of its neighbours. Name the one that is most out of line.
	var worst struct {
		smile.Breach
		expiry, strike int
		oddness        float64
	}
	tooFar := false
	for n, breaches := range q.Breaches() {
		for k, b := range breaches {
			if b.Kind == "" {
				continue
			}
			vols := q.Expiries[n].Vols
			large := b.Size > max(maxMove, maxMoveShare*vols[k])
			tooFar = tooFar || large
			if odd := oddness(q, n, k); b.Size > maxMove && (worst.Kind == "" || odd > worst.oddness) {
				worst.Breach, worst.expiry, worst.strike, worst.oddness = b, n, k, odd
			}
		}
	}
	if tooFar {
		i, j := rows[worst.expiry], slices.Index(s.Strikes, q.Expiries[worst.expiry].Strikes[worst.strike])
		v.addf(p, "/values"+item(i)+item(j), "%s makes a %s arbitrage with those around it, and each would have to move by %.3g vol points; correct it, or write null",
			s.name(i, j), worst.Kind, 100*worst.Size)
	}
}

// oddness returns how far a quote is from the median of those near it, as the logarithm of their ratio.
func oddness(q *smile.Quotes, expiry, strike int) float64 {
	own := q.Expiries[expiry]
	var around []float64
	for _, e := range q.Expiries[max(expiry-1, 0):min(expiry+2, len(q.Expiries))] {
		j, _ := slices.BinarySearch(e.Strikes, own.Strikes[strike])
		around = append(around, e.Vols[max(j-2, 0):min(j+3, len(e.Vols))]...)
	}
	slices.Sort(around)
	return math.Abs(math.Log(own.Vols[strike] / around[len(around)/2]))
}

// smilePlace returns where the quotes of a vol stand in a book.
func smilePlace(p place, vol Vol) place {
	if vol.Heston != nil && vol.Heston.Fit != HestonGiven {
		return p.at("vol/heston/implied", "vol: heston: implied")
	}
	return p.at("vol/implied", "vol: implied")
}
