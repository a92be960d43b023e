package market

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/heston"
	"github.com/kolmo-mc/kolmo/internal/lazy"
	"github.com/kolmo-mc/kolmo/internal/smile"
)

// A SmileFit is the model of an asset that has a [Smile]. It is shared: do not change it.
type SmileFit struct {
	// Local is the local vol. It is constant in time between expiries, and jumps at each but the last,
	// where it has two rows an instant apart. So row 2i is at expiry i.
	Local *Grid
	// Width is the distance in the log spot, from the smile's, within which Local is finest.
	Width float64
	// Quotes lists the quotes that are still to expire, by time and strike.
	Quotes []FittedQuote

	// Heston and Leverage are as [Market.StochasticVol] returns them. Unless Heston is nil they are
	// the model, in place of Local, and Quotes has their Black vols.
	Heston   *Heston
	Leverage *Grid
	// misfit is what the five numbers miss of the quotes, or a leverage of the local vol.
	misfit heston.Misfit

	// jacobian is worked out on first use. It is nil once every expiry has passed.
	jacobian func() *smile.Jacobian
}

// QuoteRisks takes a price's derivatives in the entries of f.Local, and returns its derivatives in the
// vols of f.Quotes, in their order. It returns nil once every expiry has passed.
func (f *SmileFit) QuoteRisks(local [][]float64) []float64 {
	if f.jacobian == nil {
		return nil
	}
	byExpiry := [][]float64{local[0]}
	for row := 1; row < len(local); row += 2 {
		byExpiry = append(byExpiry, floats.AddTo(make([]float64, len(local[row])), local[row], local[row+1]))
	}
	return f.jacobian().Chain(byExpiry)
}

// A FittedQuote is a quote beside the model's own Black vol.
type FittedQuote struct {
	// Years is the time to its expiry.
	Years, Strike, Vol float64
	// Model is 0 if the quote is so far from the money that it does not count.
	Model float64
	// Arbitrage is "butterfly", "spread" or "calendar" if the quote takes part in one.
	Arbitrage string
}

// fits holds the local vols. One takes 1 to 3 kB for each expiry.
var fits = lazy.NewCache[smile.Key, *SmileFit](2048)

// FitSmile returns the model of the asset at a position in a valid market, or nil if it has no
// [Smile]. The process keeps the fits that it used last, so the same quotes, rates and dividends are
// fitted once. Once every expiry has passed, the vol is flat, at the last quote nearest the spot.
func (m *Market) FitSmile(asset int) *SmileFit {
	s := m.Assets[asset].Vol.Smile
	if s == nil {
		return nil
	}
	if s.fit != nil {
		return s.fit
	}
	q, _ := m.quotes(asset)
	if len(q.Expiries) == 0 {
		return &SmileFit{Local: s.lastVol(), Width: 1}
	}
	key := q.Key()
	fit := fits.Get(key, func() *SmileFit { return newSmileFit(q) })
	if h := m.Assets[asset].Vol.Heston; h != nil {
		return h.fit(q, key, fit)
	}
	return fit
}

// FittedVol returns the vol of the asset at a position in a valid market. If that is a smile, it
// keeps today's fit in any other market, until it is shifted or follows a spot. Nothing stores that fit.
func (m *Market) FittedVol(asset int) Vol {
	v := m.Assets[asset].Vol
	if v.Smile != nil {
		fitted := *v.Smile
		fitted.fit, v.Smile = m.FitSmile(asset), &fitted
	}
	return v
}

func newSmileFit(q *smile.Quotes) *SmileFit {
	const jump = 1e-9 // how long the vol takes to jump, in years
	fit, breaches := q.Fit(), q.Breaches()
	f := &SmileFit{Local: &Grid{Spots: fit.Spots}, Width: fit.Width}
	f.jacobian = sync.OnceValue(func() *smile.Jacobian { return q.Jacobian(fit) })
	for i, e := range q.Expiries {
		if i > 0 {
			f.Local.Times, f.Local.Values = append(f.Local.Times, q.Expiries[i-1].Time+jump), append(f.Local.Values, fit.Local[i])
		}
		f.Local.Times, f.Local.Values = append(f.Local.Times, e.Time), append(f.Local.Values, fit.Local[i])
		for j, strike := range e.Strikes {
			f.Quotes = append(f.Quotes, FittedQuote{e.Time, strike, e.Vols[j], fit.Vols[i][j], string(breaches[i][j].Kind)})
		}
	}
	return f
}

// lastVol returns the flat vol of the last expiry's quote that is nearest the spot.
func (s *Smile) lastVol() *Grid {
	var last float64
	for _, row := range s.Values {
		nearest := math.Inf(1)
		for j, vol := range row {
			if distance := math.Abs(s.Strikes[j] - s.Spot); vol > 0 && distance < nearest {
				last, nearest = vol, distance
			}
		}
	}
	return &Grid{Times: []float64{0}, Spots: []float64{s.Spot}, Values: [][]float64{{last}}}
}

// fitTime returns the valuation time at which a smile is fitted. It is now, rounded down by about a
// thousandth of the time to the first expiry, so that a running clock seldom calls for a new fit.
func fitTime(now time.Time, first float64) time.Time {
	for _, unit := range []time.Duration{time.Hour, 10 * time.Minute} {
		if 1000*unit.Hours() <= first*day.Year.Hours() {
			return now.Truncate(unit)
		}
	}
	return now.Truncate(time.Minute)
}

// quotes returns an asset's smile in plain numbers, and each expiry's row in the smile.
func (m *Market) quotes(asset int) (q *smile.Quotes, rows []int) {
	a, s := &m.Assets[asset], m.Assets[asset].Vol.Smile
	q, rows = &smile.Quotes{Spot: s.Spot}, s.ahead(m.Date)
	if len(rows) == 0 {
		return q, nil
	}
	then := fitTime(m.Date, s.Times[rows[0]].From(m.Date))
	last := 0.0
	rows = slices.DeleteFunc(rows, func(i int) bool {
		e := smile.Expiry{Time: s.Times[i].From(then), Strikes: make([]float64, 0, len(s.Strikes)), Vols: make([]float64, 0, len(s.Strikes))}
		if e.Time <= last+day.Instant { // the rounding has taken a date past a time in years
			return true
		}
		for j, vol := range s.Values[i] {
			if vol > 0 {
				e.Strikes, e.Vols = append(e.Strikes, s.Strikes[j]), append(e.Vols, vol)
			}
		}
		q.Expiries, last = append(q.Expiries, e), e.Time
		return false
	})

	own := &Market{Date: m.Date, Rate: m.RateIn(a.Currency), Assets: []Asset{{Dividend: a.Dividend}}}
	if c := m.PricedBy(asset); c != nil {
		own.Assets[0].Dividend = c.Rate
	}
	own = own.At(then)
	rate, yield := own.Rate, own.Assets[0].Dividend
	q.Times = slices.DeleteFunc(slices.Concat([]float64{0, last}, rate.Times, yield.Times), func(t float64) bool { return t > last })
	slices.Sort(q.Times)
	q.Times = slices.Compact(q.Times)
	for _, t := range q.Times {
		const grain = 0x1p-40 // without rounding, a rise in the rate and a fall in the yield could not share a fit
		q.Growth = append(q.Growth, grain*math.Round((rate.Integral(t)-yield.Integral(t))/grain))
	}
	q.Drops = dropsAhead(a.Dividends, m.Date, then, q.Expiries)
	return q, rows
}

// dropsAhead returns the drops after now and up to the last expiry, with their times counted from then.
// It joins those at one time, in the order given.
func dropsAhead(given []Drop, now, then time.Time, expiries []smile.Expiry) []smile.Drop {
	var drops []smile.Drop
	for _, d := range given {
		t := d.Time.From(then)
		next := slices.IndexFunc(expiries, func(e smile.Expiry) bool { return e.Time+day.Instant >= t })
		if d.Time.From(now) <= day.Instant || next < 0 {
			continue
		}
		drops = append(drops, smile.Drop{Time: min(t, expiries[next].Time), Cash: d.Cash, Proportional: d.Proportional})
	}
	slices.SortStableFunc(drops, func(a, b smile.Drop) int { return cmp.Compare(a.Time, b.Time) })
	var joined []smile.Drop
	for _, d := range drops {
		if n := len(joined) - 1; n >= 0 && d.Time-joined[n].Time <= day.Instant {
			kept := 1 - d.Proportional
			joined[n].Cash, joined[n].Proportional = kept*joined[n].Cash+d.Cash, kept*joined[n].Proportional+d.Proportional
		} else {
			joined = append(joined, d)
		}
	}
	return joined
}
