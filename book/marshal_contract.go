package book

import (
	"math"
	"strconv"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/table"
)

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
	Exercise      form                `json:"exercise,omitzero"`
	Payoff        string              `json:"payoff,omitzero"`
	Observations  []form              `json:"observations,omitzero"`
	Trigger       form                `json:"trigger,omitzero"`
	Coupon        form                `json:"coupon,omitzero"`
	CouponBarrier form                `json:"coupon_barrier,omitzero"`
	Memory        bool                `json:"memory,omitzero"`
	Callable      string              `json:"callable,omitzero"`
	CallDates     []form              `json:"call_dates,omitzero"`
	StrikeDate    form                `json:"strike_date,omitzero"`
	Known         *knownJSON          `json:"known,omitzero"`
	Touches       []touchJSON         `json:"touches,omitzero"`
	Currency      string              `json:"currency,omitzero"`
	Convert       bool                `json:"convert,omitzero"`
	Funding       form                `json:"funding,omitzero"`
	Calendar      []string            `json:"calendar,omitzero"`
	Payment       form                `json:"payment,omitzero"`
	Params        map[string]float64  `json:"params,omitempty"`
	State         map[string]float64  `json:"state,omitempty"`
	Events        []eventJSON         `json:"events,omitzero"`
	Portfolio     string              `json:"portfolio,omitzero"`
	Quantity      *float64            `json:"quantity,omitzero"`
}

type barrierJSON struct {
	Kind   contract.BarrierKind `json:"kind"`
	Level  float64              `json:"level"`
	Times  form                 `json:"times,omitzero"`
	Rebate float64              `json:"rebate,omitzero"`
}

func marshalContract(c *contract.Contract) contractJSON {
	out := contractJSON{
		ID: c.ID, Type: c.Type, Underlying: c.Underlying, Maturity: marshalTime(c.Maturity),
		Assets: c.Assets, Initial: c.Initial, Weights: c.Weights, Notional: c.Notional,
		Averaging: marshalTimes(c.Averaging), Exercise: marshalWatch(c.Exercise, nil), Payoff: c.Payoff,
		Observations: marshalTimes(c.Observations), Memory: c.Memory, Portfolio: c.Portfolio, Quantity: c.Quantity,
	}
	if c.Strike != 0 || c.Type != contract.Formula && c.Type != contract.Autocall && c.Type != contract.Events {
		out.Strike = &c.Strike
	}
	if c.American {
		out.Exercise = "american"
	}
	if b := c.Barrier; b != nil {
		out.Barrier = &barrierJSON{b.Kind, b.Level, marshalWatch(b.Times, b.Continuous), b.Rebate}
	}
	if c.StrikeDate != nil {
		out.StrikeDate = marshalTime(*c.StrikeDate)
	}
	for _, t := range c.Touches {
		out.Touches = append(out.Touches, touchJSON{day.Format(t.Time), t.Spots})
	}
	if k := c.Known; k != nil {
		out.Known = &knownJSON{day.Format(k.Date), k.Touched, k.State}
	}
	out.autocall(c)
	out.money(c)
	if c.Script != nil {
		out.script(c.Script)
	}
	return out
}

type touchJSON struct {
	Time  string             `json:"time"`
	Spots map[string]float64 `json:"spots"`
}

type knownJSON struct {
	Date    string             `json:"date"`
	Touched bool               `json:"touched,omitzero"`
	State   map[string]float64 `json:"state,omitempty"`
}

type eventJSON struct {
	At      form                 `json:"at,omitzero"`
	Payment form                 `json:"payment,omitzero"`
	With    map[string][]float64 `json:"with,omitempty"`
	Do      []string             `json:"do"`
}

// autocall writes the terms that only an autocall has.
func (out *contractJSON) autocall(c *contract.Contract) {
	if c.Coupons != nil {
		out.Coupon = c.Coupons
	} else if c.Coupon != 0 {
		out.Coupon = c.Coupon
	}
	if c.CouponBarriers != nil {
		out.CouponBarrier = c.CouponBarriers
	} else if out.Coupon != nil || c.CouponBarrier != 0 {
		out.CouponBarrier = c.CouponBarrier
	}
	if len(c.Trigger) == 1 && !math.IsInf(c.Trigger[0], 1) {
		out.Trigger = c.Trigger[0]
	} else if c.Trigger != nil {
		levels := make([]form, len(c.Trigger))
		for i, level := range c.Trigger {
			if !math.IsInf(level, 1) {
				levels[i] = level
			}
		}
		out.Trigger = levels
	}
	if c.CallDates != nil {
		out.Callable, out.CallDates = "issuer", marshalTimes(c.CallDates)
	}
}

// money writes the terms that say how and when c pays.
func (out *contractJSON) money(c *contract.Contract) {
	out.Currency, out.Convert = c.Currency, c.Convert
	if c.Funding.Name != "" {
		out.Funding = c.Funding.Name
	} else if c.Funding.Spread != 0 {
		out.Funding = marshalNumber(c.Funding.Spread, table.Rate)
	}
	if c.Payment.Lag != 0 || c.Payment.Times != nil {
		out.Payment = marshalPayment(c.Payment)
	}
	if c.Calendar != nil {
		out.Calendar = append([]string{}, c.Calendar.Names...)
		for _, holiday := range c.Calendar.Holidays {
			out.Calendar = append(out.Calendar, day.Format(holiday))
		}
	}
}

func (out *contractJSON) script(s *contract.Script) {
	out.Params, out.State = s.Params, s.State
	for _, e := range s.Events {
		event := eventJSON{At: marshalWatch(e.At, e.Continuous), With: e.With, Do: e.Do}
		if e.Payment != nil {
			event.Payment = marshalPayment(*e.Payment)
		}
		out.Events = append(out.Events, event)
	}
}

func marshalPayment(p contract.Payment) form {
	if p.Times != nil {
		return marshalTimes(p.Times)
	}
	return strconv.Itoa(p.Lag) + string(openDays)
}

// marshalWatch writes what is a list of times, a span or neither.
func marshalWatch(times []contract.Time, s *contract.Span) form {
	switch {
	case s == nil && times == nil:
		return nil
	case s == nil:
		return marshalTimes(times)
	case s.From == nil && s.To == nil:
		return "continuous"
	}
	rule := map[string]form{"every": "continuous"}
	if s.From != nil {
		rule["from"] = marshalTime(*s.From)
	}
	if s.To != nil {
		rule["to"] = marshalTime(*s.To)
	}
	return rule
}
