package payoff

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// A Passed date is one on which something became of a contract.
type Passed struct {
	Date time.Time
	// Touched says that a barrier was touched, at these Spots. Ended says that the contract ended.
	Touched, Ended bool
	Spots          map[string]float64
	// Payments lists what the date fixed, whether or not it has been paid since.
	Payments []Payment
}

// A Payment is an amount in the contract's currency, notional included, and when it is due.
type Payment struct {
	Due    time.Time
	Amount float64
}

// History returns what the past has made of a contract, in order, but for what its Known state
// covers. It fails if a fixing that matters is missing.
func History(m *market.Market, c *contract.Contract) ([]Passed, error) {
	p, dates, err := begin(m, c, discounting(m, c))
	if err != nil {
		return nil, err
	}
	var history []Passed
	_, err = p.replayPast(m, dates, func(d *Date, before Start, spots []float64) {
		passed := Passed{Date: d.when.Date, Ended: d.Last || !p.before.alive(), Payments: p.payments(d, before, spots)}
		if passed.Touched = p.touches(d, before, spots); passed.Touched {
			passed.Spots = map[string]float64{}
			for i, name := range p.Names {
				passed.Spots[name] = spots[i]
			}
		}
		if !passed.Date.IsZero() && (passed.Touched || passed.Ended || passed.Payments != nil) {
			history = append(history, passed)
		}
	})
	return history, err
}

// touches reports whether the part of a date that watches a barrier changes the state.
func (p *Plan) touches(d *Date, before Start, spots []float64) bool {
	watch := Date{Watch: d.Watch}
	for _, r := range d.runs {
		// The script of a built-in product watches its barrier in its first event.
		if p.isContinuous(r.event) || p.terms.Barrier != nil && r.event == 0 {
			watch.runs = append(watch.runs, r)
		}
	}
	after := p.advance(before, &watch, spots)
	return after.differs(&before)
}

// payments returns what a date fixes. It applies the date once for each time at which something is due.
func (p *Plan) payments(d *Date, before Start, spots []float64) (payments []Payment) {
	dues := []contract.Time{d.due}
	if p.script != nil {
		dues = nil
		for _, r := range d.runs {
			if p.script.Describe(r.event, r.i).Pays && !slices.Contains(dues, r.due) {
				dues = append(dues, r.due)
			}
		}
	}
	before.Cash = 0
	for _, due := range dues {
		nominal := *d
		nominal.Discount, nominal.runs = 1, slices.Clone(d.runs)
		for k := range nominal.runs {
			if nominal.runs[k].money = 0; nominal.runs[k].due == due {
				nominal.runs[k].money = p.Notional
			}
		}
		if amount := p.advance(before, &nominal, spots).Cash; amount != 0 && !due.Date.IsZero() {
			payments = append(payments, Payment{due.Date, amount})
		}
	}
	return payments
}
