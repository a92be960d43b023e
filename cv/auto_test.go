package cv

import (
	"testing"

	"github.com/kolmo-mc/kolmo/pde"
)

func TestAutoChooses(t *testing.T) {
	const put, barrier = "type: put, strike: 100, maturity: 1", ", barrier: {kind: down-in, level: 80, times: {count: 2}}"
	three := unlike(3, 0.3, 0.5)
	for name, c := range map[string]struct {
		market, terms string
		options       Options
		want          choice
	}{
		"a basket needs no solve":      {unlike(8, 0.3, 0.1), put, Options{Tol: 1e-5}, choice{Conditional, Sobol}},
		"nor with a count of paths":    {three, put, Options{Paths: 1 << 16}, choice{Conditional, Sobol}},
		"a sampler is kept":            {three, put, Options{Tol: 1e-3, Sampler: Pseudo}, choice{Conditional, Pseudo}},
		"a fit pays if it is kept":     {three, put, Options{Tol: 1e-7, Sampler: Pseudo}, choice{ConditionalPDE, Pseudo}},
		"a named method gets points":   {three, put, Options{Method: Plain, Tol: 1e-3, Sampler: AutoSampler}, choice{Plain, Sobol}},
		"few paths need no tables":     {three, put + ", averaging: {count: 300}", Options{Tol: 1}, choice{Plain, Pseudo}},
		"a tight error pays for solve": {three, put + barrier, Options{Tol: 1e-4, Sampler: Pseudo}, choice{PDE, Pseudo}},
		"a rank asks for a surface":    {three, put, Options{Tol: 1e-3, Rank: 2, Sampler: Sobol}, choice{PDE, Sobol}},
		"so do Greeks":                 {three, put, Options{Tol: 1e-3, Greeks: true, Sampler: Pseudo}, choice{PDE, Pseudo}},
		"and early exercise":           {three, put + ", assets: [S0], exercise: {count: 2}", Options{Tol: 1, Sampler: Sobol}, choice{PDE, Sobol}},
	} {
		t.Run(name, func(t *testing.T) {
			m, terms := trade(t, c.market, c.terms)
			o := prepared(t, m, terms, c.options).Options()
			if got := (choice{o.Method, o.Sampler}); got != c.want || (o.Surface != nil) != (got.method == PDE) {
				t.Errorf("chose %v, with a surface: %t; want %v", got, o.Surface != nil, c.want)
			}
		})
	}
}

// The choice, made by name on another number of threads, gives the same digits. So
// no pilot path has entered the estimate.
func TestAutoIsItsChoiceByName(t *testing.T) {
	for _, terms := range []string{
		"type: put, strike: 100, maturity: 1",
		"type: put, strike: 100, maturity: 1, underlying: worst-of, barrier: {kind: down-in, level: 70, times: {count: 6}}",
		"type: call, strike: 100, maturity: 1, averaging: {count: 40}",
	} {
		m, c := trade(t, unlike(3, 0.3, 0.5), terms)
		job := prepared(t, m, c, Options{Paths: 5000, Seed: 9, Threads: 1})
		auto, named := finished(t, job), job.Options()
		named.Threads = 3
		if e := finished(t, prepared(t, m, c, named)); e.Price != auto.Price || auto.Paths != 5000 || auto.Method == Auto || (auto.Surface != "") != (auto.Method == PDE) {
			t.Errorf("%s: auto gave %+v, and its choice %+v", terms, auto, e)
		}
	}
}

func TestAutoKeepsToAGivenSurface(t *testing.T) {
	m, c := trade(t, unlike(4, 0.3, 0.5), "type: put, strike: 100, maturity: 1")
	surface, err := pde.Solve(t.Context(), m, c, pde.Options{Rank: 2})
	if err != nil {
		t.Fatal(err)
	}
	for tol, want := range map[float64]Sampler{1e-2: Pseudo, 1e-5: Sobol} {
		if o := prepared(t, m, c, Options{Surface: surface, Tol: tol}).Options(); o.Method != PDE || o.Surface != surface || o.Sampler != want {
			t.Errorf("to %g: chose %s and %s, want the surface with %s", tol, o.Method, o.Sampler, want)
		}
	}
}

func TestAutoFallsBackWhereNoAxisRises(t *testing.T) {
	const put = "type: put, strike: 104, maturity: 1"
	want := pricedBy(t, unlike(2, 0.3, -1), put, Options{Method: Plain, Paths: 1 << 20})
	withinErrors(t, pricedBy(t, unlike(2, 0.3, -1), put, Options{Tol: 1e-3}), want.Price, want.StdErr)
}
