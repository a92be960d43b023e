package cv

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// byLabel flattens Greeks, under labels such as "delta A" and "rho".
func byLabel(g *Greeks) map[string]Greek {
	flat := map[string]Greek{}
	for kind, byAsset := range map[string]map[string]Greek{"delta": g.Delta, "gamma": g.Gamma, "vega": g.Vega} {
		for name, value := range byAsset {
			flat[kind+" "+name] = value
		}
	}
	for kind, value := range map[string]*Greek{"theta": g.Theta, "rho": g.Rho, "correlation": g.Correlation} {
		if value != nil {
			flat[kind] = *value
		}
	}
	return flat
}

// sameGreeks allows four standard errors and a relative slack.
func sameGreeks(t *testing.T, got, want map[string]Greek, slack float64) {
	t.Helper()
	if a, b := slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)); !slices.Equal(a, b) {
		t.Fatalf("got %q, want %q", a, b)
	}
	for label, w := range want {
		g := got[label]
		if !(math.Abs(g.Value-w.Value) <= 4*math.Hypot(g.StdErr, w.StdErr)+slack*math.Abs(w.Value)+1e-7) {
			t.Errorf("%s = %.7g ± %.2g, want %.7g ± %.2g", label, g.Value, g.StdErr, w.Value, w.StdErr)
		}
	}
}

// A closedPrice is a closed form, at maturity t.
type closedPrice func(m *market.Market, t float64) float64

// greeks differentiates a formula, with none of the code under test. Time only
// moves forward, vols only up and correlations only down, so bounds are no trouble.
func (f closedPrice) greeks(m *market.Market) map[string]Greek {
	const t = 1
	moved := func(change func(*market.Market)) float64 {
		other := *m
		other.Assets = slices.Clone(m.Assets)
		change(&other)
		return f(&other, t)
	}
	raised := func(c market.Curve, h float64) market.Curve {
		values := slices.Clone(c.Values)
		for i := range values {
			values[i] += h
		}
		return market.Curve{Times: c.Times, Values: values}
	}
	slope := func(g func(h float64) float64) Greek {
		const h = 1e-5
		return Greek{Value: (4*g(h) - g(2*h) - 3*g(0)) / (2 * h)}
	}
	all := map[string]Greek{
		"theta": slope(func(h float64) float64 { return f(m, t-h) }),
		"rho":   slope(func(h float64) float64 { return moved(func(m *market.Market) { m.Rate = raised(m.Rate, h) }) }),
	}
	for i, a := range m.Assets {
		spot := func(h float64) float64 { return moved(func(m *market.Market) { m.Assets[i].Spot += h }) }
		all["delta "+a.Name] = slope(spot)
		all["gamma "+a.Name] = Greek{Value: (spot(0.01) - 2*spot(0) + spot(-0.01)) / 1e-4}
		all["vega "+a.Name] = slope(func(h float64) float64 {
			return moved(func(m *market.Market) { m.Assets[i].Vol.Implied = raised(a.Vol.Implied, h) })
		})
	}
	if len(m.Assets) > 1 {
		down := slope(func(h float64) float64 {
			return moved(func(other *market.Market) {
				other.Correlation = nil
				for _, row := range m.Correlation {
					other.Correlation = append(other.Correlation, raised(market.Curve{Values: row}, -h).Values)
				}
			})
		})
		all["correlation"] = Greek{Value: -down.Value}
	}
	return all
}

// logMoments returns the mean and the variance of Σ wᵢ log Sᵢ(t). Vol curves may
// have corners at multiples of a quarter.
func logMoments(m *market.Market, t float64, w ...float64) (mean, variance float64) {
	for i, a := range m.Assets {
		mean += w[i] * (math.Log(a.Spot) + m.Rate.Integral(t) - a.Dividend.Integral(t) - a.Vol.Variance(t)/2)
		variance += w[i] * w[i] * a.Vol.Variance(t)
		for j, b := range m.Assets[:i] {
			for from := 0.0; from < t; from += 0.25 {
				to := min(from+0.25, t)
				variance += 2 * w[i] * w[j] * m.Correlation[i][j] * math.Sqrt((a.Vol.Variance(to)-a.Vol.Variance(from))*(b.Vol.Variance(to)-b.Vol.Variance(from)))
			}
		}
	}
	return mean, variance
}

// geometricCall returns the price of a call on Π Sᵢ^wᵢ, or of the digital one.
func geometricCall(strike float64, digital bool, w ...float64) closedPrice {
	return func(m *market.Market, t float64) float64 {
		mean, variance := logMoments(m, t, w...)
		d2, discount := (mean-math.Log(strike))/math.Sqrt(variance), math.Exp(-m.Rate.Integral(t))
		if digital {
			return discount * distuv.UnitNormal.CDF(d2)
		}
		return discount * (math.Exp(mean+variance/2)*distuv.UnitNormal.CDF(d2+math.Sqrt(variance)) - strike*distuv.UnitNormal.CDF(d2))
	}
}

// margrabeCall is the price of the right to give the second asset for the first.
func margrabeCall(m *market.Market, t float64) float64 {
	_, variance := logMoments(m, t, 1, -1)
	a, b := m.Assets[0].Spot*math.Exp(-m.Assets[0].Dividend.Integral(t)), m.Assets[1].Spot*math.Exp(-m.Assets[1].Dividend.Integral(t))
	d1 := (math.Log(a/b) + variance/2) / math.Sqrt(variance)
	return a*distuv.UnitNormal.CDF(d1) - b*distuv.UnitNormal.CDF(d1-math.Sqrt(variance))
}

func TestGreeksMatchClosedForms(t *testing.T) {
	for _, test := range []struct {
		name, market, contract string
		price                  closedPrice
		scored                 bool
	}{
		{"call", lone, "type: call, strike: 105, maturity: 1", geometricCall(105, false, 1), true},
		{"digital", lone, "type: digital-call, strike: 105, maturity: 1", geometricCall(105, true, 1), true},
		{"Margrabe", pair + "0.4", exchange, margrabeCall, true},
		{"geometric on curves", curved, "type: call, underlying: geometric, weights: [0.5, 0.3, 0.2], strike: 100, maturity: 1", geometricCall(100, false, 0.5, 0.3, 0.2), true},
		{"geometric digital", pair + "-0.3", "type: digital-call, underlying: geometric, strike: 100, maturity: 1", geometricCall(100, true, 0.5, 0.5), true},
		{"correlation of 1", pair + "1", exchange, margrabeCall, false},
		{"vol of 0", strings.Replace(pair, "vol: 0.2", "vol: 0", 1) + "0.4", exchange, margrabeCall, false},
	} {
		m, c := trade(t, test.market, test.contract)
		want := test.price.greeks(m)
		for _, o := range []Options{{Method: PDE}, {Method: PDE, Sampler: Sobol}, {Method: Plain}, {Method: Antithetic, Sampler: Sobol}, {Method: Geometric}, {Method: Conditional}} {
			if o.Method == Geometric && test.contract == exchange || o.Method == Conditional && test.name == "correlation of 1" {
				continue // the method does not suit it
			}
			t.Run(fmt.Sprintf("%s/%s %s", test.name, o.Method, o.Sampler), func(t *testing.T) {
				o.Greeks, o.Paths, o.Seed = true, 1<<17, 1
				j := prepared(t, m, c, o)
				_, isScored := j.greeks.(*scored)
				if isScored != (test.scored && o.Method == PDE) {
					t.Errorf("the Greeks come from a %T", j.greeks)
				}
				got, slack := byLabel(finished(t, j).Greeks), 5e-4
				if isScored {
					slack = 1e-7 // it has no bump, and so no bias
				}
				sameGreeks(t, got, want, slack)
				if delta := got["delta A"]; delta.StdErr > 0.01*delta.Value {
					t.Errorf("delta is %+v, too noisy to test anything", delta)
				}
			})
		}
	}
}

func TestLikelihoodRatioAgreesWithBumping(t *testing.T) {
	for name, test := range map[string][2]string{
		"barrier":         {pair + "0.5", "type: put, strike: 100, maturity: 1, barrier: {kind: down-in, level: 85, times: [0, 0.25, 0.5, 0.75, 1]}"},
		"dense barrier":   {lone, "type: call, strike: 100, maturity: 1, barrier: {kind: up-out, level: 140, times: {count: 30}}"},
		"average":         {curved, "type: call, strike: 100, maturity: 1.5, averaging: [0.2, 0.5, 0.9, 1.3]"},
		"autocall":        {strings.Replace(lone, "0.05", "{times: [0.5, 3], values: [0.01, 0.08]}", 1), "type: autocall, initial: [100], strike: 1, maturity: 2, observations: [0, 0.6, 1.3, 2], trigger: 1.05, coupon: 0.05, coupon_barrier: 0.9, memory: true, barrier: {kind: down-in, level: 0.8}"},
		"short a barrier": {curved, "type: call, notional: -2, strike: 95, maturity: 1.2, barrier: {kind: down-out, level: 92, times: [0.4, 0.8]}"},
	} {
		t.Run(name, func(t *testing.T) {
			m, c := trade(t, test[0], test[1])
			j := prepared(t, m, c, Options{Method: PDE, Rank: 4, Greeks: true, Paths: 1 << 17, Seed: 2})
			if _, ok := j.greeks.(*scored); !ok {
				t.Fatalf("the Greeks come from a %T", j.greeks)
			}
			bumping := prepared(t, m, c, Options{Method: Plain, Sampler: Sobol, Greeks: true, Paths: 1 << 19, Seed: 3})
			sameGreeks(t, byLabel(finished(t, j).Greeks), byLabel(finished(t, bumping).Greeks), 1e-3)
		})
	}
}

// Like assets have principal axes of equal size, which any bump turns at will.
func TestBumpedPathsStayCloseWhenAxesTurn(t *testing.T) {
	m, c := equalBasket(t, 4, 0.3)
	want := byLabel(finished(t, prepared(t, m, c, Options{Method: PDE, Greeks: true, Paths: 1 << 18})).Greeks)
	for _, o := range []Options{{Method: Plain, Sampler: Sobol}, {Method: Conditional}, {Method: ConditionalPDE}} {
		o.Greeks, o.Paths = true, 1<<14
		got := byLabel(finished(t, prepared(t, m, c, o)).Greeks)
		sameGreeks(t, got, want, 0)
		if vega := got["vega S2"]; vega.StdErr > 0.01*vega.Value {
			t.Errorf("%s: vega is %+v", o.Method, vega)
		}
	}
}

func TestAStaleSurfaceLeavesGreeksUnbiased(t *testing.T) {
	old, c := trade(t, "rate: 0.1, assets: [{name: A, spot: 130, vol: 0.15}, {name: B, spot: 80, vol: 0.4}], correlation: -0.5", exchange)
	m, _ := trade(t, pair+"0.4", exchange)
	j, err := prepared(t, old, c, Options{Method: PDE, Greeks: true, Paths: 1 << 20}).Reprice(m)
	if err != nil {
		t.Fatal(err)
	}
	sameGreeks(t, byLabel(finished(t, j).Greeks), closedPrice(margrabeCall).greeks(m), 0)
}

// The call on the mean of today's spot and the last is half of one struck at 2K − S.
func TestGreeksCountTodaysFixing(t *testing.T) {
	m, c := trade(t, lone, "type: call, strike: 103, maturity: 1, averaging: [0, 1]")
	price := closedPrice(func(m *market.Market, t float64) float64 {
		return geometricCall(206-m.Assets[0].Spot, false, 1)(m, t) / 2
	})
	e := finished(t, prepared(t, m, c, Options{Method: PDE, Greeks: true, Paths: 1 << 18}))
	sameGreeks(t, byLabel(e.Greeks), price.greeks(m), 5e-4)
}

// Each of these is Black and Scholes's call in disguise.
func TestGreeksUnderLocalVolAndEarlyExercise(t *testing.T) {
	const call = "type: call, strike: 105, maturity: 1"
	world := func(vol string) string { return "rate: 0.05, assets: [{name: A, spot: 100, vol: " + vol + "}]" }
	flat, _ := trade(t, world("0.25"), call)
	want := geometricCall(105, false, 1).greeks(flat)
	for name, test := range map[string][2]string{
		"CEV":      {"{cev: {level: 0.25, beta: 1, at: 100}}", call + ", barrier: {kind: down-out, level: 1, times: [0.25, 0.5]}"},
		"grid":     {"{local: {times: [0, 1], spots: [50, 150], values: [[0.25, 0.25], [0.25, 0.25]]}}", call},
		"Bermudan": {"0.25", call + ", exercise: {count: 3}"},
	} {
		t.Run(name, func(t *testing.T) {
			m, c := trade(t, world(test[0]), test[1])
			o := Options{Method: PDE, Greeks: true, Paths: 1 << 15}
			if c.Exercise == nil {
				o.Steps = 8
			}
			e := finished(t, prepared(t, m, c, o))
			sameGreeks(t, byLabel(e.Greeks), want, 1e-3)
		})
	}
}

func TestCorrelationIsLeftOutIfItCannotMove(t *testing.T) {
	m, c := trade(t, `rate: 0, correlation: [[1, 1, -1], [1, 1, -1], [-1, -1, 1]],
  assets: [{name: A, spot: 1, vol: 0.2}, {name: B, spot: 1, vol: 0.3}, {name: C, spot: 1, vol: 0.1}]`, "type: put, strike: 1, maturity: 1")
	g := finished(t, prepared(t, m, c, Options{Method: Plain, Greeks: true, Paths: 4096})).Greeks
	if g.Correlation != nil || len(g.Vega) != 3 {
		t.Errorf("got %v", byLabel(g))
	}
}

func TestSettledGreeksAreTrueOrLeftOut(t *testing.T) {
	const still = "rate: 0.05, date: 2026-01-01, assets: [{name: A, spot: 100, vol: 0, dividend: 0.05}]"
	decay := math.Exp(-0.1)
	for _, test := range []struct {
		name, market, contract string
		want                   map[string]float64
	}{
		{"no vol", still, "type: call, strike: 90, maturity: 2", map[string]float64{"delta A": decay, "gamma A": 0, "vega A": 0, "theta": 0.5 * decay, "rho": 180 * decay}},
		{"no vol, at the strike", still, "type: call, strike: 100, maturity: 2", map[string]float64{"theta": 0}},
		{"expired", still, "type: call, strike: 90, maturity: 2025-06-01", map[string]float64{"delta A": 0, "gamma A": 0, "vega A": 0, "theta": 0, "rho": 0}},
		{"expires now", lone, "type: put, strike: 110, maturity: 0", map[string]float64{"delta A": -1, "gamma A": 0, "vega A": 0, "rho": 0}},
		{"digital at its jump", lone, "type: digital-call, strike: 100, maturity: 0", map[string]float64{"rho": 0}},
		{"formula", lone, "type: formula, payoff: A*A, maturity: 0", map[string]float64{"delta A": 200, "gamma A": 2, "vega A": 0, "rho": 0}},
		{"just knocked out", lone, "type: call, strike: 90, maturity: 1, barrier: {kind: down-out, level: 100, times: [0, 1]}", map[string]float64{"theta": 0, "rho": 0}},
	} {
		t.Run(test.name, func(t *testing.T) {
			m, c := trade(t, test.market, test.contract)
			e := finished(t, prepared(t, m, c, Options{Greeks: true}))
			if e.Status != StatusSettled {
				t.Fatalf("status is %s", e.Status)
			}
			want := map[string]Greek{}
			for label, value := range test.want {
				want[label] = Greek{Value: value}
			}
			sameGreeks(t, byLabel(e.Greeks), want, 1e-5)
		})
	}
}

func TestRepricedGreeksAreThoseOfANewJob(t *testing.T) {
	for _, method := range []Method{PDE, Plain} {
		m, c := trade(t, pair+"0.4", "type: call, strike: 100, maturity: 1")
		j := prepared(t, m, c, Options{Method: method, Greeks: true, Paths: 1 << 14, Threads: 1})
		ticked, err := m.WithSpots(map[string]float64{"A": 108})
		if err != nil {
			t.Fatal(err)
		}
		moved, err := j.Reprice(ticked)
		if err != nil {
			t.Fatal(err)
		}
		o := j.Options()
		o.Threads = 3
		got, want := finished(t, moved).Greeks, finished(t, prepared(t, ticked, c, o)).Greeks
		if !reflect.DeepEqual(got, want) || reflect.DeepEqual(got, finished(t, j).Greeks) {
			t.Errorf("%s: got %v, want %v", method, byLabel(got), byLabel(want))
		}
	}
}

func TestABlockOfGreeksAllocatesNothing(t *testing.T) {
	m, c := trade(t, lone, "type: put, strike: 100, maturity: 1, barrier: {kind: up-out, level: 120, times: [0.5, 1]}")
	for _, method := range []Method{PDE, Antithetic} {
		j, arena := prepared(t, m, c, Options{Method: method, Greeks: true}), simd.NewArena()
		sample, src, out := j.greeks.worker(arena), j.sampler.NewSource(arena), arena.Rows(j.shape.channels)
		src.Seek(0, 0)
		if n := testing.AllocsPerRun(10, func() { src.Begin(); sample(out, src) }); n > 0 {
			t.Errorf("%s: %v allocations", method, n)
		}
		arena.Release()
	}
}

// equalBasket returns the put on d like assets that the paper prices.
func equalBasket(tb testing.TB, d int, rho float64) (*market.Market, *contract.Contract) {
	var assets []string
	for i := range d {
		assets = append(assets, fmt.Sprintf("{name: S%d, spot: 100, vol: 0.3}", i+1))
	}
	return trade(tb, fmt.Sprintf("rate: 0.05, correlation: %v, assets: [%s]", rho, strings.Join(assets, ", ")), "type: put, strike: 100, maturity: 1")
}

func TestTooManyAssetsToBumpAreRefused(t *testing.T) {
	m, c := equalBasket(t, maxBumped+1, 0.5)
	if _, err := Prepare(t.Context(), m, c, Options{Method: Plain, Greeks: true}); !errors.Is(err, ErrInput) {
		t.Errorf("got %v", err)
	}
}

// deltaReduction returns the variance of bumped plain deltas over that of method
// pde, each summed over the assets.
func deltaReduction(tb testing.TB, rho float64) float64 {
	m, c := equalBasket(tb, 8, rho)
	variance := func(method Method, paths int64) (sum float64) {
		for _, delta := range finished(tb, prepared(tb, m, c, Options{Method: method, Greeks: true, Paths: paths})).Greeks.Delta {
			sum += delta.StdErr * delta.StdErr * float64(paths)
		}
		return sum
	}
	return variance(Plain, 1<<15) / variance(PDE, 1<<21)
}

func TestDeltaIsFarQuieterThanBumping(t *testing.T) {
	for rho, least := range map[float64]float64{0.1: 30, 0.9: 500} {
		if got := deltaReduction(t, rho); got < least {
			t.Errorf("correlation %v: the variance falls %.0f times, want %v", rho, got, least)
		}
	}
}

// BenchmarkGreeks reports what all Greeks cost, in prices on the same paths, and
// how many times delta's variance is under that of plain bumping.
func BenchmarkGreeks(b *testing.B) {
	for _, rho := range []float64{0.1, 0.9} {
		b.Run(fmt.Sprintf("basket-8-rho%v", rho), func(b *testing.B) {
			m, c := equalBasket(b, 8, rho)
			price := prepared(b, m, c, Options{Method: PDE})
			greeks := prepared(b, m, c, Options{Method: PDE, Surface: price.Surface(), Greeks: true})
			// The quickest of many full-sized batches is the one that nothing else disturbed.
			timed := func(j *Job) float64 {
				began := time.Now()
				batch := j.Batch(100)
				return time.Since(began).Seconds() / batch.moments.Channels[priceChannel].N
			}
			with, without := math.Inf(1), math.Inf(1)
			for b.Loop() {
				with, without = min(with, timed(greeks)), min(without, timed(price))
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(with*1e9, "ns/path")
			b.ReportMetric(with/without, "prices")
			b.ReportMetric(deltaReduction(b, rho), "delta-reduction")
		})
	}
}

func BenchmarkRepriceGreeks(b *testing.B) {
	m, c := equalBasket(b, 8, 0.5)
	for _, method := range []Method{PDE, Plain} {
		b.Run(string(method), func(b *testing.B) {
			j := prepared(b, m, c, Options{Method: method, Greeks: true})
			for b.Loop() {
				if _, err := j.Reprice(m); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
