package book

import (
	"encoding/json"
	"math"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// MarshalJSON writes the market and the valid contracts as a book that stands on
// its own: tables are written out and schedules are lists. The date is written
// only if it is pinned. Parse reads the same values back.
func (b *Book) MarshalJSON() ([]byte, error) {
	out := struct {
		Market    *marketJSON    `json:"market,omitzero"`
		Contracts []contractJSON `json:"contracts"`
	}{Contracts: make([]contractJSON, len(b.Contracts))}
	if b.Market != nil {
		out.Market = marshalMarket(b.Market, b.Pinned)
	}
	for i, c := range b.Contracts {
		out.Contracts[i] = marshalContract(c)
	}
	return json.Marshal(out)
}

// A form is a value that a book can spell in more than one way.
type form = any

type marketJSON struct {
	Date        string                        `json:"date,omitzero"`
	Rate        form                          `json:"rate"`
	Assets      []assetJSON                   `json:"assets"`
	Correlation form                          `json:"correlation,omitzero"`
	Fixings     map[string]map[string]float64 `json:"fixings,omitempty"`
	Currency    string                        `json:"currency,omitzero"`
	Currencies  []currencyJSON                `json:"currencies,omitzero"`
	Funding     map[string]form               `json:"funding,omitempty"`
}

type currencyJSON struct {
	Name string `json:"name"`
	Rate form   `json:"rate"`
	FX   string `json:"fx"`
}

type assetJSON struct {
	Name      string     `json:"name"`
	Spot      float64    `json:"spot"`
	Vol       form       `json:"vol"`
	Dividend  form       `json:"dividend,omitzero"`
	Dividends []dropJSON `json:"dividends,omitzero"`
	Currency  string     `json:"currency,omitzero"`
	Close     string     `json:"close,omitzero"`
}

type dropJSON struct {
	Time         form     `json:"time"`
	Cash         *float64 `json:"cash,omitzero"`
	Proportional float64  `json:"proportional,omitzero"`
}

func marshalMarket(m *market.Market, pinned bool) *marketJSON {
	m = m.At(m.Date) // a curve that a program has changed is written in years
	out := &marketJSON{
		Rate:        marshalCurve(m.Rate, table.Rate),
		Assets:      make([]assetJSON, len(m.Assets)),
		Correlation: marshalCorrelation(m.Correlation),
		Fixings:     map[string]map[string]float64{},
		Currency:    m.Currency,
		Funding:     map[string]form{},
	}
	if pinned {
		out.Date = day.Format(m.Date)
	}
	for _, c := range m.Currencies {
		out.Currencies = append(out.Currencies, currencyJSON{c.Name, marshalCurve(c.Rate, table.Rate), c.FX})
	}
	for name, spread := range m.Funding {
		out.Funding[name] = marshalCurve(spread, table.Rate)
	}
	for i, a := range m.Assets {
		out.Assets[i] = assetJSON{Name: a.Name, Spot: a.Spot, Vol: marshalVol(a.Vol), Dividends: marshalDrops(a.Dividends), Currency: a.Currency}
		if a.Close != nil {
			out.Assets[i].Close = a.Close.String()
		}
		if len(a.Dividend.Values) > 0 {
			out.Assets[i].Dividend = marshalCurve(a.Dividend, table.Rate)
		}
	}
	for _, f := range m.Fixings {
		if len(f.Spots) > 0 {
			out.Fixings[day.Format(f.Time)] = f.Spots
		}
	}
	return out
}

func marshalDrops(drops []market.Drop) (out []dropJSON) {
	for _, d := range drops {
		drop := dropJSON{Time: marshalTime(contract.Time(d.Time)), Proportional: d.Proportional}
		if d.Cash != 0 || d.Proportional == 0 {
			drop.Cash = &d.Cash
		}
		out = append(out, drop)
	}
	return out
}

func marshalCorrelation(c [][]float64) form {
	if len(c) < 2 {
		return nil
	}
	for i, row := range c {
		for j, rho := range row {
			if i != j && rho != c[1][0] {
				return c
			}
		}
	}
	return c[1][0]
}

func marshalCurve(c market.Curve, q table.Quantity) form {
	switch {
	case c.Dated != nil:
		return map[string]form{"times": marshalPillars(c.Dated.Times), "values": marshalNumbers(c.Dated.Values, q)}
	case len(c.Values) == 0:
		return 0
	case len(c.Times) == 0:
		return marshalNumber(c.Values[0], q)
	}
	return map[string]form{"times": c.Times, "values": marshalNumbers(c.Values, q)}
}

func marshalVol(v market.Vol) form {
	switch {
	case v.Heston != nil:
		return marshalHeston(v)
	case v.Smile != nil:
		return map[string]form{"implied": marshalSmile(v.Smile)}
	case v.CEV != nil:
		return map[string]form{"cev": map[string]form{"level": marshalNumber(v.CEV.Level, table.Vol), "beta": v.CEV.Beta, "at": v.CEV.At}}
	case v.Local != nil:
		times, values := form(v.Local.Times), v.Local.Values
		if d := v.Local.Dated; d != nil {
			times, values = marshalPillars(d.Times), d.Values
		}
		rows := make([]form, len(values))
		for i, row := range values {
			rows[i] = marshalNumbers(row, table.Vol)
		}
		return map[string]form{"local": map[string]form{"times": times, "spots": v.Local.Spots, "values": rows}}
	}
	return marshalCurve(v.Implied, table.Vol)
}

func marshalSmile(s *market.Smile) form {
	rows := make([][]form, len(s.Values))
	for i, row := range s.Values {
		rows[i] = marshalNumbers(row, table.Vol)
		for j, vol := range row {
			if vol == 0 {
				rows[i][j] = nil
			}
		}
	}
	return map[string]form{"times": marshalPillars(s.Times), "strikes": s.Strikes, "values": rows, "spot": s.Spot}
}

func marshalPillars(times []market.Pillar) (out []form) {
	for _, p := range times {
		out = append(out, marshalTime(contract.Time(p)))
	}
	return out
}

func marshalNumbers(xs []float64, q table.Quantity) []form {
	out := make([]form, len(xs))
	for i, x := range xs {
		out[i] = marshalNumber(x, q)
	}
	return out
}

// marshalNumber writes x as a percentage if it is too large to be believed bare.
func marshalNumber(x float64, q table.Quantity) form {
	if math.Abs(x) > q.MaxBare() && !math.IsInf(x, 0) {
		return table.Percent(x)
	}
	return x
}

func marshalTime(t contract.Time) form {
	if t.Date.IsZero() {
		return t.Years
	}
	return t.String()
}

func marshalTimes(times []contract.Time) (out []form) {
	for _, t := range times {
		out = append(out, marshalTime(t))
	}
	return out
}
