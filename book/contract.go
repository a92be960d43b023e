package book

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

const (
	maxContracts = 250_000
	// maxFaults bounds the memory and time that go into messages.
	maxFaults = 20_000
)

// contracts sorts the contracts in n into b's valid and invalid ones.
func (r *reader) contracts(b *Book, n *node, m *market.Market) {
	switch {
	case n == nil:
		return
	case isFile(n):
		r.tradeTable(b, n, m)
		return
	case n.kind != list:
		r.failf(n, "contracts", `expected a list, with "- " before each contract, not %s`, n.describe())
		return
	case len(n.items) > maxContracts:
		r.failf(n, "contracts", "%d contracts, and the limit is %d", len(n.items), maxContracts)
		return
	}
	ofBook, faults := r.faults, 0
	lines := make(map[string]int32, len(n.items))
	var item *node
	for i := 0; i < len(n.items) && faults <= maxFaults && r.times <= maxBookTimes; i++ {
		item = &n.items[i]
		r.faults, r.failed = fault.List{}, nil
		r.subject.kind, r.subject.name = "contract", "#"+strconv.Itoa(i+1)
		c := r.contract(item, m)
		if first, twice := lines[c.ID]; twice {
			r.failf(item.child("id"), "id", "is already used on line %d", first)
		} else if c.ID != "" {
			lines[c.ID] = item.child("id").line
		}
		r.percentLevels(item, c, m)
		r.locate(item, c.Validate(m))
		r.contractSlips(item, c, m)
		if faults += r.faults.Len(); r.faults.Len() > 0 {
			b.Invalid = append(b.Invalid, Invalid{ID: r.subject.name, Err: r.faults.Err(), Portfolio: c.Portfolio})
		} else {
			b.Contracts = append(b.Contracts, c)
		}
	}
	r.faults, r.subject.kind = ofBook, ""
	if faults > maxFaults {
		r.failf(item, "contracts", "those up to here have more than the limit of %d faults", maxFaults)
	}
	if r.times > maxBookTimes {
		r.failf(item, "contracts", "the schedules up to here hold more than the limit of %d times", maxBookTimes)
	}
}

func (r *reader) contract(n *node, m *market.Market) *contract.Contract {
	c := &contract.Contract{}
	if id := n.child("id"); id != nil && strings.TrimSpace(id.text) != "" {
		c.ID = r.text(id, "id")
		r.subject.name = c.ID
	}
	o := r.object(n, "", contractKeys)
	if c.ID == "" {
		if id := o.need("id"); id != nil {
			r.failf(id, "id", "expected a name, not %s", id.describe())
		}
	}
	c.Portfolio = r.text(o.get("portfolio"), "portfolio")
	if quantity := o.get("quantity"); quantity != nil {
		c.Quantity = new(r.level(quantity, "quantity"))
	}
	r.openDays(o)
	c.Type = contract.Type(r.word(o.need("type"), "type"))
	c.Underlying = r.underlying(o.get("underlying"), m)
	c.Maturity = r.time(o.need("maturity"), "maturity")
	c.StrikeDate = r.optionalTime(o.get("strike_date"), "strike_date")
	r.basket(c, o, m)
	if notional := o.get("notional"); notional != nil {
		c.Notional = new(r.level(notional, "notional"))
	}
	c.Currency, c.Convert = r.text(o.get("currency"), "currency"), r.flag(o.get("convert"), "convert")
	c.Funding = r.funding(o.get("funding"), m)
	c.Calendar, c.Payment = r.calendar, r.payment(o.get("payment"), "payment")
	c.Known, c.Touches = r.known(o.get("known")), each(r, o.get("touches"), "touches", r.touch)
	if strike := o.get("strike"); strike != nil && strings.EqualFold(strike.text, "atm") {
		c.Strike = r.atTheMoney(strike, c, m)
	} else {
		c.Strike = r.level(strike, "strike")
	}
	c.Payoff = r.expression(o.get("payoff"), "payoff")

	maturity := o.get("maturity")
	times := timetable{reader: r, maturity: c.Maturity, start: c.StrikeDate, sound: maturity != nil && !r.failed[maturity]}
	c.Averaging = times.schedule(o.get("averaging"), "averaging")
	c.Exercise, c.American = times.exercise(o.get("exercise"))
	times.autocall(c, o)
	c.Barrier = times.barrier(o.get("barrier"))
	c.Script = times.script(o)

	// Zero is a valid strike and coupon barrier, so Validate cannot see them left out.
	switch c.Type {
	case contract.Put, contract.Call, contract.DigitalPut, contract.DigitalCall:
		o.need("strike")
	case contract.Formula:
		o.need("payoff")
	case contract.Events:
		o.need("events")
	case contract.Autocall:
		if (c.Coupon != 0 || c.Coupons != nil) && o.get("coupon_barrier") == nil && !r.failed[n] {
			r.failf(o.get("coupon"), "coupon", "needs a coupon_barrier: 0 to pay it at every observation, or the trigger to pay it only on a call")
		}
	}
	return c
}

// percentLevels refuses a level such as 90% on spots that are not scaled. It
// is 0.9, while a term sheet means a share of where the assets started.
func (r *reader) percentLevels(n *node, c *contract.Contract, m *market.Market) {
	if m == nil || c.Initial != nil || c.Weights != nil || c.StrikeDate != nil {
		return
	}
	barrier := cmp.Or(n.get("barrier"), &node{})
	for _, key := range []string{"strike", "trigger", "coupon_barrier", "level"} {
		level := cmp.Or(n.get(key), barrier.get(key), &node{})
		if len(level.items) > 0 {
			level = &level.items[0]
		}
		if x, _ := table.Number(level.text, table.Level); x == 0 || !strings.Contains(level.text, "%") {
			continue
		}
		for _, a := range m.Assets {
			if (a.Spot < 0.5 || a.Spot > 2) && (c.Assets == nil || slices.Contains(c.Assets, a.Name)) {
				r.failf(level, key, "%s is not a share of the spot, which is %v for %s; give each asset's starting level in initial, or write the level with no %% sign",
					level.describe(), a.Spot, fault.Quote(a.Name))
				return
			}
		}
	}
}
