package cv

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

const (
	lone   = "rate: 0.05, assets: [{name: A, spot: 100, vol: 0.25, dividend: 0.02}]"
	pair   = "rate: 0.04, assets: [{name: A, spot: 100, vol: 0.3, dividend: 0.03}, {name: B, spot: 95, vol: 0.2}], correlation: "
	curved = `rate: {times: [0.5, 1, 2], values: [0.01, 0.04, 0.05]}, correlation: [[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]], assets: [
  {name: A, spot: 100, vol: {times: [0.25, 1, 2], values: [0.35, 0.25, 0.3]}},
  {name: B, spot: 90, vol: {times: [0.5, 2], values: [0.2, 0.3]}, dividend: {times: [0.5, 2], values: [0, 0.04]}},
  {name: C, spot: 110, vol: 0.2}]`
	exchange = "type: call, weights: [1, -1], strike: 0, maturity: 1"
)

// trade reads a market and one contract, each given as the inside of a YAML flow map.
func trade(tb testing.TB, marketText, contractText string) (*market.Market, *contract.Contract) {
	tb.Helper()
	b, err := book.Parse(fmt.Appendf(nil, "market: {%s}\ncontracts: [{id: c, %s}]", marketText, contractText), book.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	if len(b.Invalid) > 0 {
		tb.Fatal(b.Invalid)
	}
	return b.Market, b.Contracts[0]
}

func prepared(tb testing.TB, m *market.Market, c *contract.Contract, o Options) *Job {
	tb.Helper()
	j, err := Prepare(tb.Context(), m, c, o)
	if err != nil {
		tb.Fatal(err)
	}
	return j
}

func finished(tb testing.TB, j *Job) Estimate {
	tb.Helper()
	e, err := j.Run(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return e
}

func pricedBy(tb testing.TB, marketText, contractText string, o Options) Estimate {
	tb.Helper()
	m, c := trade(tb, marketText, contractText)
	return finished(tb, prepared(tb, m, c, o))
}

func withinErrors(t *testing.T, got Estimate, want, stderr float64) {
	t.Helper()
	if !(math.Abs(got.Price-want) <= 4*math.Hypot(got.StdErr, stderr)+1e-10) {
		t.Errorf("%s %s: %.12g ± %.2g, want %.12g ± %.2g", got.Method, got.Sampler, got.Price, got.StdErr, want, stderr)
	}
}

// unlike returns a market of d assets with different spots and vols.
func unlike(d int, vol, rho float64) string {
	var assets []string
	for i := range d {
		assets = append(assets, fmt.Sprintf("{name: S%d, spot: %d, vol: %.4f, dividend: 0.01}", i, 95+7*i%12, vol*(0.7+0.6*float64(i)/float64(d))))
	}
	return fmt.Sprintf("rate: 0.03, correlation: %g, assets: [%s]", rho, strings.Join(assets, ", "))
}

// slow skips a test of the mathematics alone, which gains nothing from the race detector.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("slow")
	}
}

// scaled returns m with every spot multiplied by factor.
func scaled(m *market.Market, factor float64) *market.Market {
	moved := *m
	moved.Assets = slices.Clone(m.Assets)
	for i := range moved.Assets {
		moved.Assets[i].Spot *= factor
	}
	return &moved
}

func repriced(tb testing.TB, j *Job, m *market.Market) Estimate {
	tb.Helper()
	moved, err := j.Reprice(m)
	if err != nil {
		tb.Fatal(err)
	}
	return finished(tb, moved)
}
