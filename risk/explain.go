package risk

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/totals"
)

// An Explanation is the change in the value of one holding, in its contract's currency. With
// no Contract it is that of a portfolio, in the market's.
type Explanation struct {
	Contract  string `json:"contract"`
	Portfolio string `json:"portfolio,omitempty"`
	Currency  string `json:"currency,omitempty"`
	// Change is nil if there is an Error.
	*Change
	Warning string `json:"warning,omitempty"`
	Error   string `json:"error,omitempty"`
}

// A Change takes a value from Old to New.
type Change struct {
	Old float64 `json:"old"`
	New float64 `json:"new"`
	// Total is New less Old, and the sum of the parts from Time to Trades.
	Total  float64 `json:"total"`
	StdErr float64 `json:"stderr"`
	// StepBias is how far time steps may move Total. It is that of Old and New together, so
	// it is a bound: much of the bias cancels.
	StepBias float64 `json:"step_bias,omitempty"`

	// Each part is what one step adds, once the steps above it have been taken.
	Time        float64 `json:"time"`
	Spots       float64 `json:"spots"`
	Vols        float64 `json:"vols"`
	Rates       float64 `json:"rates"`
	Dividends   float64 `json:"dividends"`
	Correlation float64 `json:"correlation"`
	Trades      float64 `json:"trades"`

	// Cash is what the old holding was paid meanwhile. It has left the value, as part of Time,
	// so the profit is Total plus Cash.
	Cash float64 `json:"cash"`

	TimeStdErr        float64 `json:"time_stderr"`
	SpotsStdErr       float64 `json:"spots_stderr"`
	VolsStdErr        float64 `json:"vols_stderr"`
	RatesStdErr       float64 `json:"rates_stderr"`
	DividendsStdErr   float64 `json:"dividends_stderr"`
	CorrelationStdErr float64 `json:"correlation_stderr"`
	TradesStdErr      float64 `json:"trades_stderr"`
}

// numbers returns the parts in the order of the steps, and their errors followed by that of the total.
func (c *Change) numbers() (parts, stderrs []*float64) {
	return []*float64{&c.Time, &c.Spots, &c.Vols, &c.Rates, &c.Dividends, &c.Correlation, &c.Trades},
		[]*float64{&c.TimeStdErr, &c.SpotsStdErr, &c.VolsStdErr, &c.RatesStdErr, &c.DividendsStdErr, &c.CorrelationStdErr, &c.TradesStdErr, &c.StdErr}
}

// addUp sets Total from the parts.
func (c *Change) addUp() {
	c.Total = c.Time + c.Spots + c.Vols + c.Rates + c.Dividends + c.Correlation + c.Trades
}

// add adds another contract's change. Each has a seed of its own, so their errors are independent.
func (c *Change) add(other *Change) {
	parts, stderrs := c.numbers()
	otherParts, otherStdErrs := other.numbers()
	for i, part := range parts {
		*part += *otherParts[i]
	}
	for i, stderr := range stderrs {
		*stderr = math.Hypot(*stderr, *otherStdErrs[i])
	}
	c.Old, c.New, c.Cash, c.StepBias = c.Old+other.Old, c.New+other.New, c.Cash+other.Cash, c.StepBias+other.StepBias
	c.addUp()
}

// Explain splits the change in value from one book to a later one. It calls yield for each contract
// of either, matched by id, then for each portfolio, and last for [contract.AllPortfolios].
//
// The stop rules of o hold for each price of one contract, as in [Totals]. A
// contract that fails is yielded with its Error and left out of the totals, and the errors are returned too.
func Explain(ctx context.Context, from, to *book.Book, o cv.Options, yield func(Explanation)) error {
	switch {
	case from.Market == nil || to.Market == nil:
		return fault.Input(errors.New("both books need a market"))
	case to.Market.Date.Before(from.Market.Date):
		return fault.Input(fmt.Errorf("the new book's date, %s, is before the old one's, %s", day.Format(to.Market.Date), day.Format(from.Market.Date)))
	case from.Market.Currency != to.Market.Currency && from.Market.Currency != "" && to.Market.Currency != "":
		return fault.Input(fmt.Errorf("the old market's currency is %s and the new one's %s, so their totals cannot be compared", from.Market.Currency, to.Market.Currency))
	case o.Greeks || o.Outcomes || o.Surface != nil:
		return fault.Input(errors.New("an explanation has no Greeks or outcomes, and takes no surface"))
	}
	e := explainer{from: from, to: to, options: o, portfolios: map[string]*portfolioChange{contract.AllPortfolios: {}}}
	var errs []error
	for _, t := range matchTrades(from, to) {
		row, err := e.explain(ctx, t)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			row.Error, errs = err.Error(), append(errs, fmt.Errorf("contract %q: %w", t.id, err))
			for _, name := range t.portfolios() {
				e.total(name).leftOut++
			}
		}
		yield(row)
	}
	for _, name := range totals.InOrder(maps.Keys(e.portfolios)) {
		total := e.portfolios[name]
		row := Explanation{Portfolio: name, Currency: to.Market.Currency, Change: &total.Change}
		if total.leftOut > 0 {
			row.Warning = fmt.Sprintf("it leaves out %d of its contracts, which have errors", total.leftOut)
		}
		yield(row)
	}
	return errors.Join(errs...)
}

// A trade is what two books hold under one id. A book that lacks it has nil.
type trade struct {
	id            string
	before, after *contract.Contract
	// invalid holds it if a book refused it.
	invalid []book.Invalid
}

// matchTrades returns the trades in the order of the old book, and then those that are new.
func matchTrades(from, to *book.Book) (trades []*trade) {
	byID := map[string]*trade{}
	find := func(id string) *trade {
		if byID[id] == nil {
			byID[id] = &trade{id: id}
			trades = append(trades, byID[id])
		}
		return byID[id]
	}
	for _, c := range from.Contracts {
		find(c.ID).before = c
	}
	for _, c := range to.Contracts {
		find(c.ID).after = c
	}
	for _, bad := range slices.Concat(from.Invalid, to.Invalid) {
		t := find(bad.ID)
		t.invalid = append(t.invalid, bad)
	}
	return trades
}

// portfolios returns the names of the totals that the trade counts in, in either book.
func (t *trade) portfolios() []string {
	names := []string{contract.AllPortfolios}
	for _, c := range []*contract.Contract{t.before, t.after} {
		if c != nil {
			names = append(names, c.Portfolio)
		}
	}
	for _, bad := range t.invalid {
		names = append(names, bad.Portfolio)
	}
	slices.Sort(names)
	return slices.DeleteFunc(slices.Compact(names), func(name string) bool { return name == "" })
}

type explainer struct {
	from, to   *book.Book
	options    cv.Options
	portfolios map[string]*portfolioChange
}

type portfolioChange struct {
	Change
	leftOut int
}

func (e *explainer) total(portfolio string) *portfolioChange {
	if e.portfolios[portfolio] == nil {
		e.portfolios[portfolio] = new(portfolioChange)
	}
	return e.portfolios[portfolio]
}

// explain returns a trade's row, and adds it to its totals.
func (e *explainer) explain(ctx context.Context, t *trade) (Explanation, error) {
	row := Explanation{Contract: t.id}
	if t.invalid != nil {
		return row, fault.Input(t.invalid[0].Err)
	}
	first, last, home := cmp.Or(t.before, t.after), cmp.Or(t.after, t.before), e.to.Market.Currency
	if row.Portfolio, row.Currency = last.Portfolio, cmp.Or(last.Currency, home); cmp.Or(first.Currency, home) != row.Currency {
		row.Currency = home // the only one in which both can be counted
	}
	r, err := e.newRoute(t.before, t.after)
	if err != nil {
		return row, fault.Input(err)
	}
	o := e.options
	o.Seed = totals.OwnSeed(o.Seed, t.id, 0)
	v, err := r.value(ctx, o)
	if err != nil {
		return row, err
	}
	row.Change, row.Warning = v.change(t.weights(r, contract.AllPortfolios, row.Currency == home)), fault.Sentences(r.guess, v.warning())
	for _, name := range t.portfolios() {
		e.total(name).add(v.change(t.weights(r, name, true)))
	}
	return row, nil
}

// weights returns how many of the contract a portfolio holds at each step of its route. With
// convert, that is times the step's exchange rate to the market's currency.
func (t *trade) weights(r *route, portfolio string, convert bool) (weights [stepCount]float64) {
	for i, s := range r.steps {
		c := t.before
		if i == afterTrades {
			c = t.after
		}
		if c == nil || portfolio != contract.AllPortfolios && portfolio != c.Portfolio {
			continue
		}
		if weights[i] = c.Held(); convert {
			weights[i] *= totals.ExchangeOf(s.market, c).Rate
		}
	}
	return weights
}
