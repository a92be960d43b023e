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
		c := r.contract(item)
		if first, twice := lines[c.ID]; twice {
			r.failf(item.child("id"), "id", "is already used on line %d", first)
		} else if c.ID != "" {
			lines[c.ID] = item.child("id").line
		}
		r.percentLevels(item, c, m)
		r.locate(item, c.Validate(m))
		if faults += r.faults.Len(); r.faults.Len() > 0 {
			b.Invalid = append(b.Invalid, Invalid{ID: r.subject.name, Err: r.faults.Err()})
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

func (r *reader) contract(n *node) *contract.Contract {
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
	c.Type = contract.Type(r.word(o.need("type"), "type"))
	c.Underlying = contract.Underlying(r.word(o.get("underlying"), "underlying"))
	c.Maturity = r.time(o.need("maturity"), "maturity")
	c.Assets = each(r, o.get("assets"), "assets", r.text)
	c.Initial = r.numbers(o.get("initial"), "initial", table.Level)
	c.Weights = r.numbers(o.get("weights"), "weights", table.Level)
	if notional := o.get("notional"); notional != nil {
		c.Notional = new(r.level(notional, "notional"))
	}
	c.Strike = r.level(o.get("strike"), "strike")
	c.Payoff = r.text(o.get("payoff"), "payoff")
	c.Coupon = r.level(o.get("coupon"), "coupon")
	c.CouponBarrier = r.level(o.get("coupon_barrier"), "coupon_barrier")
	c.Memory = r.flag(o.get("memory"), "memory")
	if trigger := o.get("trigger"); trigger != nil && trigger.kind == scalar {
		c.Trigger = []float64{r.level(trigger, "trigger")}
	} else {
		c.Trigger = r.numbers(trigger, "trigger", table.Level)
	}
	r.schedules(c, o)

	// Zero is a valid strike and coupon barrier, so Validate cannot see them left out.
	switch c.Type {
	case contract.Put, contract.Call, contract.DigitalPut, contract.DigitalCall:
		o.need("strike")
	case contract.Formula:
		o.need("payoff")
	case contract.Autocall:
		if c.Coupon != 0 && o.get("coupon_barrier") == nil && !r.failed[n] {
			r.failf(o.get("coupon"), "coupon", "needs a coupon_barrier: 0 to pay it at every observation, or the trigger to pay it only on a call")
		}
	}
	return c
}

// percentLevels refuses a level such as 90% on spots that are not scaled. It
// is 0.9, while a term sheet means a share of where the assets started.
func (r *reader) percentLevels(n *node, c *contract.Contract, m *market.Market) {
	if m == nil || c.Initial != nil || c.Weights != nil {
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

func (r *reader) schedules(c *contract.Contract, o object) {
	schedule := func(n *node, name string) []contract.Time {
		// Without a maturity, all that can be said of a schedule is beside the point.
		if maturity := o.get("maturity"); n != nil && (maturity == nil || r.failed[maturity]) {
			r.markFailed(n)
			return nil
		}
		return r.schedule(n, name, c.Maturity)
	}
	c.Averaging = schedule(o.get("averaging"), "averaging")
	c.Exercise = schedule(o.get("exercise"), "exercise")
	c.Observations = schedule(o.get("observations"), "observations")
	if n := o.get("barrier"); n != nil {
		o := r.object(n, "barrier", barrierKeys)
		c.Barrier = &contract.Barrier{
			Kind:  contract.BarrierKind(r.word(o.need("kind"), "barrier: kind")),
			Level: r.level(o.need("level"), "barrier: level"),
			Times: schedule(o.get("times"), "barrier: times"),
		}
	}
}
