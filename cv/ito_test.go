package cv_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/pde"
)

// itoBook returns a book of one contract, in a market with term structures.
func itoBook(t *testing.T, contract string, edits ...string) *book.Book {
	t.Helper()
	b, err := book.Parse([]byte(strings.NewReplacer(edits...).Replace(`
market:
  rate: {times: [0.5, 1], values: [0.02, 0.06]}
  assets:
    - {name: A, spot: 100, vol: {times: [0.4, 1], values: [0.5, 0.35]}, dividend: 0.03}
    - {name: B, spot: 90, vol: 0.25}
  correlation: 0.4
contracts:
  - {id: c, maturity: 1, `+contract+`}`)), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func itoPrice(t *testing.T, b *book.Book, o cv.Options) cv.Estimate {
	t.Helper()
	e, err := cv.Price(t.Context(), b.Market, b.Contracts[0], o)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// itoAgrees compares an estimate with one that uses no surface.
func itoAgrees(t *testing.T, b *book.Book, e cv.Estimate) (truth float64) {
	t.Helper()
	plain := itoPrice(t, b, cv.Options{Method: cv.Plain, Sampler: cv.Sobol, Paths: 1 << 20})
	if math.Abs(e.Price-plain.Price) > 4*math.Hypot(e.StdErr, plain.StdErr) {
		t.Errorf("ito gives %g ± %.2g, and plain %g ± %.2g", e.Price, e.StdErr, plain.Price, plain.StdErr)
	}
	return plain.Price
}

func TestItoPricesBoundedEuropeans(t *testing.T) {
	for contract, reduction := range map[string]float64{
		"type: put, strike: 95":                                       50,
		"type: call, strike: 1, initial: [100, 90], notional: -7":     100,
		"type: put, strike: 95, underlying: worst-of":                 50,
		"type: put, strike: 95, underlying: geometric":                50,
		"type: digital-call, strike: 10, weights: [1, -1]":            5,
		"type: call, strike: 90, barrier: {kind: up-out, level: 130}": 3,
		`type: formula, payoff: "min(20, max(A - B, 0))"`:             30,
	} {
		t.Run(contract, func(t *testing.T) {
			b := itoBook(t, contract)
			e := itoPrice(t, b, cv.Options{Method: cv.Ito, Paths: 1 << 14, Rank: 10, Steps: 60})
			truth := itoAgrees(t, b, e)
			if e.VarianceReduction < reduction || math.Abs(e.SurfacePrice/truth-1) > 0.02 {
				t.Errorf("reduction %.0f, want %g; the surface gives %g for %g", e.VarianceReduction, reduction, e.SurfacePrice, truth)
			}
		})
	}
}

// Two long steps would show any error in the increments, and Sobol points
// resolve it to about a ten-thousandth of the price.
func TestItoIsUnbiasedOnAStaleSurface(t *testing.T) {
	const call = "type: call, strike: 95"
	solved := itoBook(t, call)
	surface, err := pde.Solve(t.Context(), solved.Market, solved.Contracts[0], pde.Options{Solver: pde.IMEX, Rank: 2, Steps: 5})
	if err != nil {
		t.Fatal(err)
	}
	for _, edits := range [][]string{
		nil,
		{"spot: 100", "spot: 50", "spot: 90", "spot: 160"},
		{"maturity: 1", "maturity: 0.3"},
		{"maturity: 1", "maturity: 3", "vol: 0.25", "vol: 0.6", "0.03", "0.1", "correlation: 0.4", "correlation: -1"},
		{"vol: 0.25", "vol: 0", "[0.5, 0.35]", "[0.5, 0.3162277660168380]"},
	} {
		b := itoBook(t, call, edits...)
		for _, sampler := range []cv.Sampler{cv.Pseudo, cv.Sobol} {
			e := itoPrice(t, b, cv.Options{Surface: surface, Sampler: sampler, Steps: 2, Paths: 1 << 20})
			if itoAgrees(t, b, e); e.Method != cv.Ito || e.Surface != surface.ID() || e.Steps != 2 {
				t.Errorf("%v: method %s, surface %s, %d steps", edits, e.Method, e.Surface, e.Steps)
			}
		}
	}
}

func TestItoRepricesAsIfPreparedAnew(t *testing.T) {
	const put = "type: put, strike: 95"
	b := itoBook(t, put)
	job, err := cv.Prepare(t.Context(), b.Market, b.Contracts[0], cv.Options{Solver: pde.IMEX, Rank: 8, Paths: 1 << 12})
	if err != nil {
		t.Fatal(err)
	}
	moved := itoBook(t, put, "spot: 100", "spot: 88")
	if job, err = job.Reprice(moved.Market); err != nil {
		t.Fatal(err)
	}
	got, err := job.Run(t.Context())
	want := itoPrice(t, moved, job.Options())
	if err != nil || got.Price != want.Price || got.SurfacePrice != want.SurfacePrice || got.VarianceReduction < 50 {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestItoGoesWithIMEXAlone(t *testing.T) {
	b := itoBook(t, "type: put, strike: 95")
	surfaces := map[pde.Solver]*pde.Surface{}
	for _, solver := range []pde.Solver{pde.Principal, pde.IMEX} {
		var err error
		if surfaces[solver], err = pde.Solve(t.Context(), b.Market, b.Contracts[0], pde.Options{Solver: solver, Rank: 1}); err != nil {
			t.Fatal(err)
		}
	}
	for _, o := range []cv.Options{
		{Method: cv.Ito, Solver: pde.Principal},
		{Method: cv.Ito, Surface: surfaces[pde.Principal]},
		{Method: cv.PDE, Solver: pde.IMEX},
		{Method: cv.ConditionalPDE, Surface: surfaces[pde.IMEX]},
	} {
		if _, err := cv.Prepare(t.Context(), b.Market, b.Contracts[0], o); !errors.Is(err, cv.ErrInput) {
			t.Errorf("%s: got %v", o.Method, err)
		}
	}
}
