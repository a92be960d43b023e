package book

import (
	"strings"
	"testing"
)

func TestPortfolioAndQuantity(t *testing.T) {
	for terms, want := range map[string]float64{"": 1, ", quantity: -2.5": -2.5, ", quantity: 0": 0} {
		b := parse(t, call("maturity: 1, portfolio: 0700"+terms))
		roundTrip(t, b)
		if c := b.Contracts[0]; c.Held() != want || c.Portfolio != "0700" {
			t.Errorf("%q gives %v in %q", terms, c.Held(), c.Portfolio)
		}
	}
	for terms, want := range map[string]string{
		"portfolio: all":        "the total of the whole book",
		"portfolio: my desk":    "portfolio: \"my desk\" may hold only",
		"quantity: many":        "quantity",
		"portfolio: a, qty: 10": `did you mean "quantity"`,
	} {
		if err := faults(Parse([]byte(call("maturity: 1, "+terms)), Options{})); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", terms, err)
		}
	}
}
