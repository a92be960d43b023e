package totals

import (
	"iter"
	"maps"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/estimate"
)

// A Position is what is held of one contract.
type Position struct {
	ID, Portfolio string
	Quantity      float64
}

// PositionIn returns that of c.
func PositionIn(c *contract.Contract) Position { return Position{c.ID, c.Portfolio, c.Held()} }

// Sums adds up positions by portfolio, and for the whole book.
type Sums struct {
	rule       errorRule
	scenarios  []estimate.Scenario
	portfolios map[string]*portfolio
}

// A portfolio is a total under way. Its Total holds all but the amounts.
type portfolio struct {
	estimate.Total
	price amount
	cells []cellSum
}

type cellSum struct {
	price, change amount
	cash          float64
	errors        int
}

func newSums(rule errorRule, scenarios []estimate.Scenario) *Sums {
	s := &Sums{rule, scenarios, map[string]*portfolio{}}
	s.each(Position{}, func(*portfolio) {}) // an empty book has a total too
	return s
}

// NewFeedSums returns sums for estimates that share a seed, as a feed's do. Their errors may
// have any correlation, so those of the totals are upper bounds.
func NewFeedSums() *Sums { return newSums(worstCase, nil) }

// each calls f for the portfolios that a position counts in.
func (s *Sums) each(p Position, f func(*portfolio)) {
	for _, name := range slices.Compact([]string{contract.AllPortfolios, p.Portfolio}) {
		if name == "" {
			continue
		}
		if s.portfolios[name] == nil {
			s.portfolios[name] = &portfolio{Total: estimate.Total{Portfolio: name}, cells: make([]cellSum, len(s.scenarios))}
		}
		f(s.portfolios[name])
	}
}

// AddEstimate adds a position at a feed's estimate, or with a nil one counts it as unpriced.
func (s *Sums) AddEstimate(p Position, e *estimate.Estimate, x Exchange, stale bool) {
	switch {
	case e == nil:
		s.each(p, func(t *portfolio) { t.Contracts, t.Stale, t.Unpriced = t.Contracts+1, t.Stale+1, t.Unpriced+1 })
	case e.Status == estimate.StatusError:
		s.add(p, Result{Error: e.Error})
	default:
		price := amountOf(e)
		s.add(p, Result{Price: price.times(x.Rate), Greeks: x.convert(e.Greeks, price), Warning: missingGreeks(e)})
		if stale {
			s.each(p, func(t *portfolio) { t.Stale++ })
		}
	}
}

func (s *Sums) add(p Position, r Result) {
	s.each(p, func(t *portfolio) {
		if t.Contracts++; r.Error != "" {
			t.Errors++
			t.Failures = append(t.Failures, estimate.Note{Contract: p.ID, Text: r.Error})
			return
		}
		if r.Warning != "" {
			t.Warnings = append(t.Warnings, estimate.Note{Contract: p.ID, Text: r.Warning})
		}
		t.price = t.price.plus(r.Price.times(p.Quantity), s.rule)
		if r.Greeks != nil {
			if t.Greeks == nil {
				t.Greeks = newGreeks()
			}
			addGreeks(t.Greeks, r.Greeks, p.Quantity, s.rule)
		}
		s.addCells(t, p, r.Cells)
	})
}

func (s *Sums) addCells(t *portfolio, p Position, cells []cell) {
	told := false // the first cause stands for all
	for i, c := range cells {
		sum := &t.cells[i]
		if c.Error == "" {
			sum.price, sum.change = sum.price.plus(c.Price.times(p.Quantity), s.rule), sum.change.plus(c.Change.times(p.Quantity), s.rule)
			sum.cash += c.Cash * p.Quantity
			continue
		}
		if sum.errors++; !told {
			t.Failures, told = append(t.Failures, estimate.Note{Contract: p.ID, Text: describe(s.scenarios[i]) + ": " + c.Error}), true
		}
	}
}

// InOrder returns the names of portfolios sorted, and last that of the whole book.
func InOrder(names iter.Seq[string]) []string {
	parts := slices.DeleteFunc(slices.Sorted(names), func(name string) bool { return name == contract.AllPortfolios })
	return append(parts, contract.AllPortfolios)
}

// Totals returns those of the portfolios, by name, and last that of the whole book. It needs
// the market's currency, and its spots by name.
func (s *Sums) Totals(currency string, spots map[string]float64) []estimate.Total {
	totals := make([]estimate.Total, len(s.portfolios))
	for i, name := range InOrder(maps.Keys(s.portfolios)) {
		p := s.portfolios[name]
		t := p.Total
		t.Currency, t.Sum, t.CashGreeks = currency, p.price.sum(t.Errors), inCash(t.Greeks, spots)
		for k, c := range p.cells {
			t.Ladder = append(t.Ladder, estimate.Cell{
				Scenario: s.scenarios[k], Sum: c.price.sum(t.Errors + c.errors), Cash: c.cash,
				Change: c.change.Value, ChangeStdErr: c.change.StdErr, ChangeLow: c.change.low(), ChangeHigh: c.change.high(),
			})
		}
		totals[i] = t
	}
	return totals
}
