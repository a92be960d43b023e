package cv

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/market"
)

// twoSmiles has a foreign asset with dividends, and one at home.
const twoSmiles = `currency: USD, rate: 0.04, currencies: [{name: EUR, rate: 0.01, fx: FX}], correlation: [[1, 0.6, -0.5], [0.6, 1, 0.1], [-0.5, 0.1, 1]], assets: [
  {name: A, spot: 100, currency: EUR, dividends: [{time: 0.4, cash: 3}], vol: {implied: {times: [0.5, 1], strikes: [70, 85, 100, 120],
    values: [[0.33, 0.275, 0.225, 0.19], [0.31, 0.265, 0.228, 0.195]]}}},
  {name: B, spot: 100, dividend: 0.02, vol: {implied: {times: [1], strikes: [70, 100, 130], values: [[0.36, 0.3, 0.27]]}}},
  {name: FX, spot: 1.1, vol: {times: [0.5, 2], values: [0.1, 0.12]}}]`

func agrees(t *testing.T, name string, got Greek, want, slack float64) {
	t.Helper()
	if !(math.Abs(got.Value-want) <= 4*got.StdErr+slack) {
		t.Errorf("%s is %.6g ± %.2g, want %.6g", name, got.Value, got.StdErr, want)
	}
}

func bucketsOf(g *Greeks, asset string) (buckets []estimate.VegaBucket, sum float64) {
	for _, b := range g.VegaBuckets {
		if b.Asset == asset {
			buckets, sum = append(buckets, b), sum+b.Value
		}
	}
	return buckets, sum
}

func TestAVanillasVegaBelongsToItsQuote(t *testing.T) {
	g := pricedBy(t, quoted, "type: put, strike: 90, maturity: 1", Options{Buckets: true, Tol: 0.01}).Greeks
	vega := (quotedBlack(-1, 100, 90, 0.2451) - quotedBlack(-1, 100, 90, 0.2449)) / 2e-4
	if len(g.VegaBuckets) != 10 {
		t.Fatalf("there are %d buckets for 10 quotes", len(g.VegaBuckets))
	}
	for _, b := range g.VegaBuckets {
		want := 0.0
		if b.Time == 1 && b.Strike == 90 {
			want = vega
		}
		if math.Abs(b.Value-want) > 0.01*vega {
			t.Errorf("%+v, want %v", b, want)
		}
	}
}

func TestVegaBucketsAgreeWithABumpedQuote(t *testing.T) {
	slow(t)
	onAxes := Options{Method: PDE, Solver: "axes", Steps: 24, Paths: 64}
	for name, c := range map[string]struct {
		terms string
		way   Options
	}{
		"note": {`type: autocall, assets: [A, B], underlying: worst-of, initial: [100, 100], strike: 1, notional: 100, maturity: 1,
			observations: {count: 4}, trigger: 1, coupon: 0.02, coupon_barrier: 0.8, memory: true, barrier: {kind: down-in, level: 0.7}`, onAxes},
		"daily barrier": {"type: put, assets: [A], strike: 100, maturity: 1, barrier: {kind: down-in, level: 75, times: {count: 250}}", onAxes},
		"continuous":    {"type: call, assets: [A], strike: 100, maturity: 1, barrier: {kind: down-out, level: 85, times: continuous}", onAxes},
		"bermudan":      {"type: put, assets: [A, B], underlying: worst-of, strike: 105, maturity: 1, exercise: {count: 4}", onAxes},
		"asian basket":  {"type: put, assets: [A, B], weights: [0.7, 0.3], strike: 95, maturity: 1, averaging: {count: 3}", Options{Method: Plain, Sampler: Sobol, Steps: 48, Paths: 1 << 15}},
	} {
		o := c.way
		o.Buckets, o.Steps, o.Paths = true, o.Steps/3, min(o.Paths, 4096)
		g := pricedBy(t, twoSmiles, c.terms, o).Greeks
		for asset, vega := range g.Vega {
			if _, sum := bucketsOf(g, asset); math.Abs(sum-vega.Value) > 0.01*math.Abs(vega.Value)+2*vega.StdErr {
				t.Errorf("%s: the buckets of %s add up to %v, and its vega is %v", name, asset, sum, vega)
			}
		}
		buckets, _ := bucketsOf(g, "A")
		got := buckets[5]
		bumped := func(h float64) float64 {
			m, terms := trade(t, twoSmiles, c.terms)
			m.Assets[0].Vol.Smile.Values[1][1] += h
			return finished(t, prepared(t, m, terms, c.way)).Price
		}
		want := (bumped(1e-3) - bumped(-1e-3)) / 2e-3
		if agrees(t, name, got.Greek, want, 0.01*math.Abs(want)); got.StdErr > 0.015*math.Abs(g.Vega["A"].Value) {
			t.Errorf("%s: %+v has a large error", name, got)
		}
	}
}

// Margrabe's formula gives every bucket of an option to exchange B for A.
func TestBucketsOfAnExchangeOption(t *testing.T) {
	const terms = `rate: 0.04, correlation: 0.4, assets: [{name: A, spot: 100, dividend: 0.03, vol: {times: [0.5, 2, 3], values: [0.3, 0.25, 0.26]}}, {name: B, spot: 95, vol: 0.2}]`
	type inputs struct{ a, b, early, late, yield, correlation float64 }
	price := func(in inputs) float64 {
		forward := math.Sqrt((2*in.late*in.late - 0.5*in.early*in.early) / 1.5)
		deviation := math.Sqrt((in.early*in.early+forward*forward)/2 + 0.04 - in.correlation*0.2*(in.early+forward))
		a := in.a * math.Exp(-in.yield)
		d := math.Log(a/in.b)/deviation + deviation/2
		return a*distuv.UnitNormal.CDF(d) - in.b*distuv.UnitNormal.CDF(d-deviation)
	}
	slope := func(f func(inputs) float64, of func(*inputs) *float64) func(inputs) float64 {
		return func(in inputs) float64 {
			up, down, h := in, in, 1e-4**of(&in)
			*of(&up), *of(&down) = *of(&in)+h, *of(&in)-h
			return (f(up) - f(down)) / (2 * h)
		}
	}
	at := inputs{100, 95, 0.3, 0.25, 0.03, 0.4}
	g := pricedBy(t, terms, exchange, Options{Buckets: true, Method: Conditional, Sampler: Sobol, Paths: 4096}).Greeks
	buckets, _ := bucketsOf(g, "A")
	if len(g.VegaBuckets) != 4 || buckets[2].Greek != (Greek{}) || g.VegaBuckets[3].Greek != g.Vega["B"] {
		t.Fatalf("the buckets are %+v", g.VegaBuckets)
	}
	agrees(t, "the early pillar", buckets[0].Greek, slope(price, func(in *inputs) *float64 { return &in.early })(at), 1e-4)
	agrees(t, "the late pillar", buckets[1].Greek, slope(price, func(in *inputs) *float64 { return &in.late })(at), 1e-4)
	agrees(t, "dividend", g.Dividend["A"], slope(price, func(in *inputs) *float64 { return &in.yield })(at), 1e-4)
	agrees(t, "correlation", g.Correlations[0].Greek, slope(price, func(in *inputs) *float64 { return &in.correlation })(at), 1e-4)
	delta := slope(price, func(in *inputs) *float64 { return &in.a })
	agrees(t, "cross gamma", g.CrossGamma[0].Greek, slope(delta, func(in *inputs) *float64 { return &in.b })(at), 1e-6)
}

func TestCrossGammaAgreesWithFourPrices(t *testing.T) {
	slow(t)
	const put = "type: put, assets: [A, B], underlying: worst-of, strike: 100, maturity: 0.3"
	for _, sticky := range []market.Sticky{market.StickyLocal, market.StickyMoneyness} {
		o := Options{Method: PDE, Solver: "axes", Steps: 4, Paths: 64, Sticky: sticky}
		m, c := trade(t, twoSmiles, put)
		base := prepared(t, m, c, o).request
		price := func(first, second float64) float64 {
			moved, _ := base.bothSpots(diagonal{i: 0, j: 1}, first, second)
			return finished(t, prepared(t, moved, c, o)).Price
		}
		want := (price(1, 1) - price(1, -1) - price(-1, 1) + price(-1, -1)) / 4
		o.Buckets = true
		agrees(t, string(sticky), finished(t, prepared(t, m, c, o)).Greeks.CrossGamma[0].Greek, want, 0.01*math.Abs(want))
	}
}

func TestAQuantoHasBucketsInItsExchangeRate(t *testing.T) {
	const terms = `currency: USD, rate: 0.04, currencies: [{name: EUR, rate: 0.01, fx: FX}], correlation: -0.5,
		assets: [{name: FX, spot: 1.1, vol: 0.1}, {name: A, spot: 100, currency: EUR, vol: 0.2}]`
	g := pricedBy(t, terms, "type: call, assets: [A], strike: 100, maturity: 2", Options{Buckets: true, Method: Conditional}).Greeks
	// Each moves only the drift −ρ σ σₓ, as a yield does.
	yield := g.Dividend["A"].Value
	agrees(t, "vega", g.Vega["FX"], yield*-0.5*0.2, 1e-4)
	agrees(t, "correlation", g.Correlations[0].Greek, yield*0.2*0.1, 1e-4)
	if g.Correlations[0].Assets != [2]string{"FX", "A"} || len(g.VegaBuckets) != 2 || yield > -100 {
		t.Errorf("got %+v", g)
	}
}

func TestAGridHasABucketForEachEntry(t *testing.T) {
	const grid = "rate: 0.03, assets: [{name: A, spot: 100, vol: {local: {times: [0, 1], spots: [70, 100, 130], values: [[0.35, %v, 0.2], [0.3, 0.24, 0.22]]}}}]"
	const put = "type: put, strike: 95, maturity: 0.8"
	o := Options{Method: PDE, Steps: 8, Paths: 64}
	want := (pricedBy(t, fmt.Sprintf(grid, 0.251), put, o).Price - pricedBy(t, fmt.Sprintf(grid, 0.249), put, o).Price) / 0.002
	o.Buckets = true
	m, c := trade(t, fmt.Sprintf(grid, 0.25), put)
	job := prepared(t, m, c, o)
	got := finished(t, job).Greeks.VegaBuckets
	agrees(t, "the entry at 100 today", got[1].Greek, want, 0.002*want)

	// They follow a tick.
	lower := repriced(t, job, scaled(m, 0.8)).Greeks.VegaBuckets
	if fresh := finished(t, prepared(t, scaled(m, 0.8), c, o)).Greeks.VegaBuckets; lower[0].Value != fresh[0].Value || lower[0].Value < got[0].Value {
		t.Errorf("after a tick the first is %+v, want %+v", lower[0], fresh[0])
	}
}

func TestMissingBucketsAreWarnedOf(t *testing.T) {
	o := Options{Buckets: true, Method: Plain, Paths: 128}
	for want, e := range map[string]Estimate{
		"limited to 20 assets": pricedBy(t, unlike(21, 0.2, 0.3), "type: put, strike: 100, maturity: 1", o),
		"matrix is singular": pricedBy(t, `rate: 0, correlation: [[1, 1, 0], [1, 1, 0], [0, 0, 1]],
			assets: [{name: A, spot: 1, vol: 0.2}, {name: B, spot: 1, vol: 0.3}, {name: C, spot: 1, vol: 0.2}]`, "type: put, strike: 1, maturity: 1", o),
		"need solver axes": pricedBy(t, twoSmiles, "type: put, assets: [A, B], strike: 100, maturity: 0.2, exercise: {count: 2}", Options{Buckets: true, Paths: 128, Rank: 2, Steps: 2}),
	} {
		if !strings.Contains(e.Warning, want) || len(e.Greeks.Dividend) == 0 {
			t.Errorf("the warning is %q, want %q and the other buckets", e.Warning, want)
		}
	}
}

func TestBucketsThatMissVegaSayAsMuch(t *testing.T) {
	a := assetVegas{buckets: []estimate.VegaBucket{{Asset: "A", Greek: Greek{Value: 30}}, {Asset: "A", Greek: Greek{Value: -10}}}, sumError: 0.01}
	buckets, warning := a.against(Greek{Value: 22})
	if !strings.Contains(warning, "add up to 20") || !slices.Equal([]float64{buckets[0].StdErr, buckets[1].StdErr}, []float64{1.5, 0.5}) {
		t.Errorf("got %+v and %q", buckets, warning)
	}
}
