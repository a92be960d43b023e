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
}

type assetJSON struct {
	Name     string  `json:"name"`
	Spot     float64 `json:"spot"`
	Vol      form    `json:"vol"`
	Dividend form    `json:"dividend,omitzero"`
}

func marshalMarket(m *market.Market, pinned bool) *marketJSON {
	m = m.At(m.Date) // a curve that a program has changed is written in years
	out := &marketJSON{
		Rate:        marshalCurve(m.Rate, table.Rate),
		Assets:      make([]assetJSON, len(m.Assets)),
		Correlation: marshalCorrelation(m.Correlation),
		Fixings:     map[string]map[string]float64{},
	}
	if pinned {
		out.Date = day.Format(m.Date)
	}
	for i, a := range m.Assets {
		out.Assets[i] = assetJSON{Name: a.Name, Spot: a.Spot, Vol: marshalVol(a.Vol)}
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

type contractJSON struct {
	ID            string              `json:"id"`
	Type          contract.Type       `json:"type"`
	Underlying    contract.Underlying `json:"underlying,omitzero"`
	Strike        *float64            `json:"strike,omitzero"`
	Maturity      form                `json:"maturity"`
	Assets        []string            `json:"assets,omitzero"`
	Initial       []float64           `json:"initial,omitzero"`
	Weights       []float64           `json:"weights,omitzero"`
	Notional      *float64            `json:"notional,omitzero"`
	Averaging     []form              `json:"averaging,omitzero"`
	Barrier       *barrierJSON        `json:"barrier,omitzero"`
	Exercise      []form              `json:"exercise,omitzero"`
	Payoff        string              `json:"payoff,omitzero"`
	Observations  []form              `json:"observations,omitzero"`
	Trigger       form                `json:"trigger,omitzero"`
	Coupon        float64             `json:"coupon,omitzero"`
	CouponBarrier *float64            `json:"coupon_barrier,omitzero"`
	Memory        bool                `json:"memory,omitzero"`
}

type barrierJSON struct {
	Kind  contract.BarrierKind `json:"kind"`
	Level float64              `json:"level"`
	Times []form               `json:"times,omitzero"`
}

func marshalContract(c *contract.Contract) contractJSON {
	out := contractJSON{
		ID: c.ID, Type: c.Type, Underlying: c.Underlying, Maturity: marshalTime(c.Maturity),
		Assets: c.Assets, Initial: c.Initial, Weights: c.Weights, Notional: c.Notional,
		Averaging: marshalTimes(c.Averaging), Exercise: marshalTimes(c.Exercise), Payoff: c.Payoff,
		Observations: marshalTimes(c.Observations), Coupon: c.Coupon, Memory: c.Memory,
	}
	if c.Strike != 0 || c.Type != contract.Formula && c.Type != contract.Autocall {
		out.Strike = &c.Strike
	}
	if c.Coupon != 0 || c.CouponBarrier != 0 {
		out.CouponBarrier = &c.CouponBarrier
	}
	if b := c.Barrier; b != nil {
		out.Barrier = &barrierJSON{b.Kind, b.Level, marshalTimes(b.Times)}
	}
	if len(c.Trigger) == 1 {
		out.Trigger = c.Trigger[0]
	} else if c.Trigger != nil {
		out.Trigger = c.Trigger
	}
	return out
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
