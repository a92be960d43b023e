package cv

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// A sample is a random market with a put in it, and a way to price there.
type sample struct {
	market  *market.Market
	terms   contract.Contract
	options Options
}

func drawSample(t *rapid.T) sample {
	pick := func(label string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, label) }
	years := pick("maturity", 1, 0.01, 5)
	s := sample{
		market:  &market.Market{Rate: market.Flat(pick("rate", 0, 0.06, -0.02))},
		terms:   contract.Contract{Type: contract.Put, Strike: pick("strike", 100, 71, 123), Maturity: contract.Time{Years: years}},
		options: Options{Method: rapid.SampledFrom([]Method{Plain, Antithetic, PDE}).Draw(t, "method"), Sampler: Sobol, Paths: 1 << 13, Threads: 1},
	}
	if s.options.Method == PDE {
		s.options.Rank = 1
	}
	s.terms.Underlying = rapid.SampledFrom([]contract.Underlying{contract.Basket, contract.WorstOf, contract.BestOf, contract.Geometric}).Draw(t, "underlying")
	if rapid.Bool().Draw(t, "averaged") {
		s.terms.Averaging = []contract.Time{{}, {Years: years / 3}, {Years: years}}
	}
	d := rapid.IntRange(1, 4).Draw(t, "assets")
	loadings := make([]float64, d) // on one common factor
	for i := range d {
		s.market.Assets = append(s.market.Assets, market.Asset{
			Name: fmt.Sprint("S", i), Spot: pick("spot", 100, 85, 110), Vol: market.ConstantVol(pick("vol", 0.2, 0.5, 0)), Dividend: market.Flat(pick("dividend", 0, 0.03)),
		})
		loadings[i] = pick("loading", 0, 0.8, 1, -1)
	}
	for i, a := range loadings {
		row := make([]float64, d)
		for j, b := range loadings {
			row[j] = a * b
		}
		row[i] = 1
		s.market.Correlation = append(s.market.Correlation, row)
	}
	return s
}

func (s sample) price(t *rapid.T) Estimate {
	e, err := Price(t.Context(), s.market, &s.terms, s.options)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// slack is how far a sum or a difference of two estimates may stray.
func slack(a, b Estimate) float64 { return 5*(a.StdErr+b.StdErr) + 1e-6 }

func forSamples(t *testing.T, holds func(t *rapid.T, s sample)) {
	t.Helper()
	slow(t)
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "40")); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) { holds(t, drawSample(t)) })
}

func TestParity(t *testing.T) {
	forSamples(t, func(t *rapid.T, s sample) {
		s.terms.Underlying, s.terms.Weights = contract.Basket, []float64{1.5, -0.7, 0, 0.4}[:len(s.market.Assets)]
		times := s.terms.Averaging
		if times == nil {
			times = []contract.Time{s.terms.Maturity}
		}
		forward := -s.terms.Strike
		for _, at := range times {
			for i, a := range s.market.Assets {
				forward += s.terms.Weights[i] * a.Spot * math.Exp(s.market.Rate.Integral(at.Years)-a.Dividend.Integral(at.Years)) / float64(len(times))
			}
		}
		put := s.price(t)
		s.terms.Type = contract.Call
		call := s.price(t)
		if want := forward * math.Exp(-s.market.Rate.Integral(s.terms.Maturity.Years)); !(math.Abs(call.Price-put.Price-want) <= slack(call, put)) {
			t.Fatalf("call %g less put %g, want %g", call.Price, put.Price, want)
		}
	})
}

func TestAPutRisesWithItsStrikeAndNoFaster(t *testing.T) {
	forSamples(t, func(t *rapid.T, s sample) {
		low := s.price(t)
		s.terms.Strike++
		high := s.price(t)
		most := math.Exp(-s.market.Rate.Integral(s.terms.Maturity.Years))
		if rise := high.Price - low.Price; !(rise >= -slack(low, high) && rise <= most+slack(low, high)) {
			t.Fatalf("from %g to %g", low.Price, high.Price)
		}
	})
}

func TestAPriceScalesWithSpotsStrikeAndNotional(t *testing.T) {
	forSamples(t, func(t *rapid.T, s sample) {
		base, factor, notional := s.price(t), rapid.SampledFrom([]float64{1e-4, 3, 1e6}).Draw(t, "factor"), -2.0
		s.market, s.terms.Strike, s.terms.Notional = scaled(s.market, factor), s.terms.Strike*factor, &notional
		e := s.price(t)
		e.Price, e.StdErr = e.Price/factor/notional, e.StdErr/factor/-notional
		if !(math.Abs(e.Price-base.Price) <= slack(e, base)) {
			t.Fatalf("%g became %g", base.Price, e.Price)
		}
	})
}

func TestTheOrderOfAssetsDoesNotMatter(t *testing.T) {
	forSamples(t, func(t *rapid.T, s sample) {
		for i, a := range s.market.Assets {
			s.terms.Assets, s.terms.Initial = append(s.terms.Assets, a.Name), append(s.terms.Initial, 1+float64(i)/16)
		}
		base := s.price(t)
		slices.Reverse(s.market.Assets)
		slices.Reverse(s.market.Correlation)
		for _, row := range s.market.Correlation {
			slices.Reverse(row)
		}
		if e := s.price(t); e.Price != base.Price {
			t.Fatalf("in the market: %g became %g", base.Price, e.Price)
		}
		slices.Reverse(s.terms.Assets)
		slices.Reverse(s.terms.Initial)
		if e := s.price(t); !(math.Abs(e.Price-base.Price) <= slack(e, base)) {
			t.Fatalf("in the contract: %g became %g", base.Price, e.Price)
		}
	})
}
