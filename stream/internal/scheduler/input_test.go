package scheduler

import (
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
)

func TestAnInputKeepsItsCurrenciesAndFollowsOnlyTheTicksThatMoveIt(t *testing.T) {
	b, err := book.Parse([]byte(`
market:
  currency: USD
  rate: 0.04
  currencies: [{name: EUR, rate: 0.02, fx: E}, {name: GBP, rate: 0.03, fx: G}]
  funding: {BANK: 0.01, OTHER: 0.02}
  correlation: 0.4
  assets:
    - {name: G, spot: 1.3, vol: {cev: {level: 0.1, beta: 0.5, at: 1.3}}}
    - {name: E, spot: 1.1, vol: 0.1}
    - {name: A, spot: 100, vol: 0.2, currency: EUR, dividends: [{time: 0.5, cash: 2}]}
contracts:
  - {id: A-quanto, type: put, assets: [A], strike: 100, maturity: 1, funding: BANK}
  - {id: A-own, type: put, assets: [A], strike: 100, maturity: 1, currency: EUR, convert: true}
  - {id: AE-composite, type: put, assets: [A], strike: 110, maturity: 1, convert: true}
  - {id: AG-local, type: put, assets: [A], strike: 100, maturity: 1, currency: GBP}
  - {id: E-option, type: put, assets: [E], strike: 1.1, maturity: 1}
`), book.Options{})
	if err != nil || len(b.Invalid) > 0 {
		t.Fatal(err, b)
	}
	for _, c := range b.Contracts {
		input, o := NewInput(c, b.Market, true), cv.Options{Method: cv.Plain, Paths: 1 << 10}
		if want, _, _ := strings.Cut(c.ID, "-"); strings.Join(input.Assets(), "") != want {
			t.Errorf("%s follows %v", c.ID, input.Assets())
		}
		whole, err := cv.Price(t.Context(), b.Market, c, o)
		if part, partErr := cv.Price(t.Context(), input.market, c, o); err != nil || partErr != nil || part.Price != whole.Price {
			t.Errorf("%s: %v (%v) in its part of the market, and %v (%v) in the whole", c.ID, part.Price, partErr, whole.Price, err)
		}
	}
}
