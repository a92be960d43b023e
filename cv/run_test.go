package cv

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/cv/internal/stats"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

const atTheMoney = "type: put, strike: 100, maturity: 1"

// timeless returns an estimate without the fields that a clock sets.
func timeless(e Estimate) Estimate {
	e.Seconds, e.SolveSeconds = 0, 0
	return e
}

func TestThreadsAndMachinesChangeNoDigit(t *testing.T) {
	for _, c := range []struct {
		terms   string
		options Options
	}{
		{atTheMoney, Options{Method: Plain, Tol: 0.03}},
		{atTheMoney + ", exercise: [0.5]", Options{Method: PDE, Rank: 1, Paths: 50_001}},
		{atTheMoney + ", averaging: {count: 3}", Options{Method: Antithetic, Sampler: Sobol, Paths: 50_001}},
		{"type: put, strike: 30, maturity: 1", Options{Method: Plain, Paths: 50_001}},
	} {
		m, terms := trade(t, pair+"0.4", c.terms)
		c.options.Threads = 1
		j := prepared(t, m, terms, c.options)
		want, o := timeless(finished(t, j)), j.Options()
		o.Threads = 5
		other, tally := prepared(t, m, terms, o), j.NewTally()
		for index := int64(0); !tally.Done(); index++ {
			var b Batch
			sent, err := json.Marshal(other.Batch(index))
			if err = errors.Join(err, json.Unmarshal(sent, &b)); err != nil {
				t.Fatal(err)
			}
			tally.Add(b)
		}
		for _, got := range []Estimate{finished(t, other), tally.Estimate()} {
			if !reflect.DeepEqual(timeless(got), want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
		if o.Seed++; finished(t, prepared(t, m, terms, o)).Price == want.Price {
			t.Errorf("%s: the seed changes nothing", c.terms)
		}
	}
}

func TestARunStopsAtTheFirstRuleThatIsMet(t *testing.T) {
	for _, sampler := range []Sampler{Pseudo, Sobol} {
		run := func(o Options) Estimate {
			o.Method, o.Sampler = Plain, sampler
			return pricedBy(t, lone, atTheMoney, o)
		}
		for _, paths := range []int64{2, 33, 65, 4097, 300_001} {
			if e := run(Options{Paths: paths, Tol: 1e-9}); e.Status != StatusStopped || e.Paths != paths {
				t.Errorf("%s to %d paths: %s at %d", sampler, paths, e.Status, e.Paths)
			}
		}
		if e := run(Options{Paths: 1 << 30, Tol: 0.02}); e.Status != StatusConverged || e.StdErr > 0.02 || e.Paths > 1<<19 {
			t.Errorf("%s to an error: %+v", sampler, e)
		}
		if e := run(Options{Tol: 1000}); e.Status != StatusConverged || e.Paths < leastPaths {
			t.Errorf("%s to a loose error: %+v", sampler, e)
		}
		if e := run(Options{Time: time.Nanosecond, Tol: 1e-9}); e.Status != StatusStopped || e.Paths == 0 {
			t.Errorf("%s for a time: %+v", sampler, e)
		}
	}
	if e := pricedBy(t, lone, atTheMoney, Options{Method: PDE}); e.Status != StatusConverged || e.StdErr > 100*defaultTol {
		t.Errorf("with no rule: %+v", e)
	}
}

func TestACancelledRunGivesTheEstimateSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var seen Estimate
	m, c := trade(t, lone, "type: call, strike: 100, maturity: 1")
	e, err := Price(ctx, m, c, Options{Method: Plain, Tol: 1e-9, Threads: 3, Progress: func(e Estimate) {
		seen = e
		cancel()
	}})
	if !errors.Is(err, context.Canceled) || e.Status != StatusStopped || seen.Status != StatusRunning || e.Paths < seen.Paths {
		t.Errorf("got %+v, %v after %+v", e, err, seen)
	}
	if want := geometricCall(100, false, 1)(m, 1); math.Abs(e.Price-want) > 6*e.StdErr { // where it stops is not seeded
		t.Errorf("%g ± %.2g, want %g", e.Price, e.StdErr, want)
	}
	if _, err := Prepare(ctx, m, c, Options{Method: PDE}); !errors.Is(err, context.Canceled) {
		t.Errorf("a solve went on: %v", err)
	}
}

func TestARarePayoffIsFound(t *testing.T) {
	for _, method := range []Method{Plain, PDE} {
		for _, digital := range []bool{false, true} {
			terms := map[bool]string{false: "type: call", true: "type: digital-call"}[digital]
			m, c := trade(t, lone, terms+", strike: 500, maturity: 1") // six standard deviations out
			e := finished(t, prepared(t, m, c, Options{Method: method, Tol: 0.01}))
			if want := geometricCall(500, digital, 1)(m, 1); e.Status != StatusConverged || math.Abs(e.Price-want) > 4*e.StdErr || e.StdErr > want/4 {
				t.Errorf("%s, %s: %s at %.3g ± %.2g, want %.3g", method, terms, e.Status, e.Price, e.StdErr, want)
			}
		}
	}
}

func TestARunThatSawNoPayoffNeverConverges(t *testing.T) {
	for method, strike := range map[Method]string{Antithetic: "1e6", Plain: "1e6", PDE: "1e6"} {
		e := pricedBy(t, lone, "type: digital-call, maturity: 1, strike: "+strike, Options{Method: method, Tol: 0.01})
		if e.Status != StatusStopped || e.Price != 0 || e.Warning == "" {
			t.Errorf("%s: %+v", method, e)
		}
	}
}

func TestABlockAllocatesNothing(t *testing.T) {
	const local = "rate: 0, correlation: 0.4, assets: [{name: A, spot: 100, vol: {cev: {level: 0.3, beta: 0.5, at: 100}}}, {name: B, spot: 95, vol: {local: {times: [0], spots: [50, 150], values: [[0.5, 0]]}}}]"
	for _, c := range []struct {
		market, terms string
		options       Options
	}{
		{pair + "0.4", atTheMoney, Options{Method: Plain}},
		{pair + "0.4", atTheMoney, Options{Method: Geometric}},
		{pair + "0.4", atTheMoney, Options{Method: Conditional}},
		{pair + "0.4", atTheMoney, Options{Method: ConditionalPDE, Rank: 1}},
		{pair + "0.4", atTheMoney, Options{Method: Ito, Rank: 1, Steps: 2}},
		{pair + "0.4", atTheMoney + ", averaging: {count: 3}", Options{Method: Antithetic, Sampler: Sobol}},
		{pair + "0.4", atTheMoney + ", exercise: [0.5]", Options{Method: PDE, Rank: 1}},
		{pair + "0.4", "type: put, strike: 30, maturity: 1", Options{Method: Plain}},
		{pair + "0.4", "type: formula, payoff: 'A > B ? sqrt(A) : 0', maturity: 1", Options{Method: Plain}},
		{local, "type: autocall, observations: [1], trigger: 100, maturity: 1, strike: 100, barrier: {kind: down-in, level: 80}", Options{Method: PDE, Rank: 1, Steps: 4}},
	} {
		m, terms := trade(t, c.market, c.terms)
		j, arena := prepared(t, m, terms, c.options), simd.NewArena()
		sample, src, out := j.estimator.worker(arena), j.sampler.NewSource(arena), arena.Rows(j.shape.channels)
		if r := j.rarity(); r != nil {
			sample = r.weigh(sample, src, arena)
		}
		var sums stats.Accumulator
		src.Seek(0, 0)
		if n := testing.AllocsPerRun(10, func() {
			src.Begin()
			sample(out, src)
			sums.Add(&out[priceChannel], simd.Lanes)
		}); n != 0 {
			t.Errorf("%s, %s: %g allocations", c.options.Method, c.terms, n)
		}
	}
}
