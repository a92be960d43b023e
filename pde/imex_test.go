package pde_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/pde"
)

func imexBook(t *testing.T, assets, contract string) *book.Book {
	t.Helper()
	text := fmt.Sprintf("{market: {rate: 0.05, correlation: 0.5, assets: [%s]}, contracts: [{id: c, %s}]}", assets, contract)
	b, err := book.Parse([]byte(text), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// The prices and deltas are Black and Scholes's, with strike 100 and vol 0.2.
func TestIMEXValue(t *testing.T) {
	const asset = "{name: A, spot: %g, vol: 0.2}"
	b := imexBook(t, fmt.Sprintf(asset, 100.0), "type: call, strike: 100, maturity: 1")
	solved, err := pde.Solve(t.Context(), b.Market, b.Contracts[0], pde.Options{Solver: pde.IMEX})
	if err != nil {
		t.Fatal(err)
	}
	surfaces, err := pde.Unmarshal(pde.Marshal(solved))
	if err != nil || surfaces[0].ID() != solved.ID() {
		t.Fatalf("the surface did not survive its file: %v", err)
	}
	stored, err := pde.Load("testdata/imex-v1.surface")
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range append(surfaces, stored...) {
		for _, c := range []struct{ spot, maturity, price, delta float64 }{
			{100, 1, 10.4506, 0.6368},
			{80, 1, 1.8594, 0.2219},
			{120, 1, 26.1690, 0.8965},
			{100, 0.5, 6.8887, 0.5977},
			{110, 0, 10, 1},
		} {
			b := imexBook(t, fmt.Sprintf(asset, c.spot), fmt.Sprintf("type: call, strike: 100, maturity: %g", c.maturity))
			v, err := s.Value(b.Market, b.Contracts[0])
			if err != nil || math.Abs(v.Price-c.price) > 0.03 || math.Abs(v.Delta["A"]-c.delta) > 0.005 {
				t.Errorf("%+v: got %+v, %v", c, v, err)
			}
		}
	}
}

func TestIMEXRefusals(t *testing.T) {
	const two, put = "{name: A, spot: 100, vol: 0.2}, {name: B, spot: 100, vol: 0.2}", "type: put, strike: 100"
	eleven := two
	for i := range 9 {
		eleven += fmt.Sprintf(", {name: S%d, spot: 100, vol: 0.2}", i)
	}
	for _, c := range []struct{ assets, contract, want string }{
		{eleven, put, "more than 10 assets"},
		{"{name: A, spot: 100, vol: {cev: {level: 0.2, beta: 0.5, at: 100}}}", put, "local vol"},
		{two, put + ", exercise: {count: 4}", "early exercise"},
		{two, put + ", averaging: {count: 4}", "depends on the path"},
		{two, put + ", barrier: {kind: down-in, level: 80, times: [0.5]}", "depends on the path"},
		{two, put + ", barrier: {kind: down-out, level: 80, times: [0]}", "depends on the path"},
		{two, put + ", weights: [2, -1]", "no bound"},
		{two, "type: call, strike: 1, weights: [1, -1]", "no bound"},
		{two, "type: call, strike: 100, underlying: worst-of", "no bound"},
		{two, "type: call, strike: 100, underlying: geometric", "no bound"},
		{two, `type: formula, payoff: "max(A / B - 1, 0)"`, "no bound"},
	} {
		b := imexBook(t, c.assets, c.contract+", maturity: 1")
		_, err := pde.Solve(t.Context(), b.Market, b.Contracts[0], pde.Options{Solver: pde.IMEX})
		if !errors.Is(err, pde.ErrInput) || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "principal") {
			t.Errorf("%s: got %v, want a refusal of %q", c.contract, err, c.want)
		}
	}
}
