package paths

import (
	"fmt"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
)

// resolved reads a market and one contract, each given as the inside of a YAML flow map.
func resolved(t *testing.T, marketText, contractText string) (*market.Market, *payoff.Plan) {
	t.Helper()
	b, err := book.Parse(fmt.Appendf(nil, "market: {%s}\ncontracts: [{id: c, %s}]", marketText, contractText), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(b.Invalid) > 0 {
		t.Fatal(b.Invalid)
	}
	plan, err := payoff.Resolve(b.Market, b.Contracts[0])
	if err != nil {
		t.Fatal(err)
	}
	return b.Market, plan
}
