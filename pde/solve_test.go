package pde

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
)

func TestASolveIsTheSameOnAnyThreads(t *testing.T) {
	_, b := fixture(t, "type: call,", "type: put, underlying: worst-of,")
	ids := map[string]bool{}
	for _, threads := range []int{1, 3} {
		s, err := Solve(t.Context(), b.Market, b.Contracts[0], Options{Rank: 2, Threads: threads})
		if err != nil {
			t.Fatal(err)
		}
		if r := s.Report(); r.Rank != 2 || r.Stages != 1 || !(r.Error > 0) || r.Stop == "" {
			t.Errorf("report %+v", r)
		}
		ids[s.ID()] = true
	}
	if len(ids) != 1 {
		t.Errorf("ids %v", ids)
	}
}

// The prices and deltas are Black and Scholes's, with vol 0.3 and a rate of 0.03.
func TestValueFollowsSpotAndTime(t *testing.T) {
	_, b := fixture(t, "call, assets: [A, B]", "call, assets: [A]")
	s, err := Solve(t.Context(), b.Market, b.Contracts[0], Options{})
	if err != nil {
		t.Fatal(err)
	}
	normal := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	for _, spot := range []float64{70, 100, 140} {
		for _, years := range []float64{1, 0.25} {
			b.Market.Assets[0].Spot, b.Contracts[0].Maturity.Years = spot, years
			sd := 0.3 * math.Sqrt(years)
			d := (math.Log(spot/100)+0.03*years)/sd + sd/2
			price := spot*normal(d) - 100*math.Exp(-0.03*years)*normal(d-sd)
			if v, err := s.Value(b.Market, b.Contracts[0]); err != nil || math.Abs(v.Price-price) > 2e-3 || math.Abs(v.Delta["A"]-normal(d)) > 5e-4 {
				t.Errorf("spot %g, %g years: %+v, %v; want %.4f and %.4f", spot, years, v, err, price, normal(d))
			}
		}
	}
}

func TestSolveFailures(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		ctx     context.Context
		edits   []string
		options Options
		want    error
	}{
		{cancelled, nil, Options{}, context.Canceled},
		{t.Context(), []string{"vol: 0.3", "vol: 0", "vol: 0.2", "vol: 0"}, Options{}, ErrSettled},
		{t.Context(), nil, Options{Rank: 129}, ErrInput},
		{t.Context(), nil, Options{Solver: "spectral"}, ErrInput},
		{t.Context(), []string{"call, assets: [A, B], strike: 100", "formula, payoff: 'log(A - B)'"}, Options{Rank: 1}, ErrInput},
	} {
		_, b := fixture(t, c.edits...)
		if _, err := Solve(c.ctx, b.Market, b.Contracts[0], c.options); !errors.Is(err, c.want) {
			t.Errorf("%q, %+v: got %v, want %v", c.edits, c.options, err, c.want)
		}
	}
}

func TestAMismatchGivesItsReason(t *testing.T) {
	for _, c := range []struct {
		surface        int
		from, to, want string
	}{
		{0, "type: call", "type: put", "type is call, and this contract's is put"},
		{0, "strike: 100", "strike: 101", "strike is 100, and this contract's is 101"},
		{0, "[A, B], strike", "[B, A], strike", "list of assets"},
		{0, "type: call", "type: call, underlying: best-of", "underlying"},
		{0, "type: call", "type: call, weights: [1, 1]", "weights"},
		{0, "type: call", "type: call, notional: 2", "notional"},
		{0, "type: call", "type: call, exercise: [0.5]", "style is European"},
		{1, "[0, 0.5, 1]", "[0.2, 0.5, 1]", "2 dates, and this contract 3"},
		{3, "level: 0.7", "level: 0.6", "barrier"},
		{3, "trigger: 1", "trigger: 1.1", "trigger"},
		{3, "memory: true", "memory: false", "coupon"},
	} {
		surfaces, b := fixture(t, c.from, c.to)
		if err := surfaces[c.surface].Check(b.Market, b.Contracts[c.surface]); !errors.Is(err, ErrMismatch) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.to, err, c.want)
		}
	}
}
