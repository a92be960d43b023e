package imex

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// productPut is a put with strike 1 on the product of the assets, for one year.
func productPut(yearly []float64) Problem {
	return Problem{
		Centres: slices.Repeat([]float64{1}, int(math.Sqrt(float64(len(yearly))))), Maturity: 1,
		Covariance: func(from, to float64) []float64 {
			return floats.ScaleTo(make([]float64, len(yearly)), to-from, yearly)
		},
		Payoff: func(dst *simd.Row, spots []simd.Row) {
			simd.Fill(dst, 1)
			for j := range spots {
				simd.Mul(dst, dst, &spots[j])
			}
			simd.Ramp(dst, dst, -1, 1)
		},
	}
}

// black returns the closed form of productPut with the given time left, and
// its derivative by the first forward.
func black(yearly []float64, left float64, forwards ...float64) (value, delta float64) {
	variance := left * floats.Sum(yearly)
	forward := floats.Prod(forwards) * math.Exp((variance-left*Trace(yearly))/2)
	d1 := (math.Log(forward) + variance/2) / math.Sqrt(variance)
	exercised := forward * distuv.UnitNormal.CDF(-d1)
	return distuv.UnitNormal.CDF(math.Sqrt(variance)-d1) - exercised, -exercised / forwards[0]
}

func solve(t *testing.T, p Problem, o Options) *Solution {
	t.Helper()
	s, err := Solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	return s
}

// Three unlike assets, so that every pair's cross term counts.
var unlike = []float64{
	0.09, 0.03, -0.024,
	0.03, 0.04, 0.02,
	-0.024, 0.02, 0.16,
}

func TestValueAndDeltaMatchTheClosedForm(t *testing.T) {
	s := solve(t, productPut(unlike), Options{Rank: 16})
	for _, left := range []float64{1, 0.495} {
		for _, forwards := range [][]float64{{1, 1, 1}, {0.7, 1.1, 0.9}, {1.3, 0.9, 1.2}} {
			value, delta := black(unlike, left, forwards...)
			variance := left * Trace(unlike)
			if got := s.Value(variance, forwards); math.Abs(got-value) > 0.002 {
				t.Errorf("value at %v with %g left = %.4f, want %.4f", forwards, left, got, value)
			}
			if got := s.Delta(variance, forwards, 0); math.Abs(got-delta) > 0.02 {
				t.Errorf("delta at %v with %g left = %.4f, want %.4f", forwards, left, got, delta)
			}
		}
	}
}

// The errors are taken away from the corners (0, 1) and (1, 0) of the square,
// where the product is discontinuous.
func TestOrderOfConvergence(t *testing.T) {
	yearly := []float64{0.25, 0.1, 0.1, 0.25}
	errorOf := func(intervals, steps int) float64 {
		s := solve(t, productPut(yearly), Options{Intervals: intervals, Steps: steps, Rank: 10, Uniform: true})
		var sum float64
		xs := floats.Span(make([]float64, 53), 0.25, 0.75)
		for _, x := range xs {
			for _, y := range xs {
				forwards := []float64{x / (1 - x), y / (1 - y)}
				want, _ := black(yearly, 1, forwards...)
				sum += math.Pow(s.Value(Trace(yearly), forwards)-want, 2)
			}
		}
		return math.Sqrt(sum) / float64(len(xs))
	}
	for _, c := range []struct {
		name   string
		order  float64
		errors []float64
	}{
		{"Δx", 2, []float64{errorOf(10, 1500), errorOf(20, 1500), errorOf(40, 1500)}},
		{"Δt", 1, []float64{errorOf(60, 2), errorOf(60, 4), errorOf(60, 8)}},
	} {
		for i := range 2 {
			if order := math.Log2(c.errors[i] / c.errors[i+1]); order < 0.9*c.order {
				t.Errorf("halving %s took the error from %.3g to %.3g: order %.2f, want at least %g", c.name, c.errors[i], c.errors[i+1], order, c.order)
			}
		}
	}
}

func TestGreedyFromNoTermsFindsTheSameStep(t *testing.T) {
	s := solve(t, productPut(unlike), Options{Rank: 8, Steps: 10, Intervals: 10, Uniform: true})
	m := newMesh(10, uniform)
	st := &step{meshes: []*mesh{m, m, m}, random: tensor.NewRandom(2), workers: 1}
	st.begin(s.Slices[0].Func, floats.ScaleTo(make([]float64, len(unlike)), 0.1, unlike))
	empty := &tensor.Func{Axes: slices.Repeat([]tensor.Axis{tensor.HatAxis(m.knots)}, 3)}
	f, report, err := tensor.Greedy(t.Context(), empty, st, tensor.Limits{Rank: 40, Tolerance: 1e-4}, st.random)
	if err != nil || report.Stop != tensor.Accurate {
		t.Fatalf("%+v, %v", report, err)
	}
	s.Slices[2].Func = f
	before, warm, cold := s.sliceValue(0, s.Centres), s.sliceValue(1, s.Centres), s.sliceValue(2, s.Centres)
	if math.Abs(cold-warm) > 0.1*math.Abs(warm-before) {
		t.Errorf("the step took %g to %g from the last terms, and to %g from none", before, warm, cold)
	}
}

func TestThreadsChangeNoDigit(t *testing.T) {
	one := solve(t, productPut(unlike), Options{Rank: 4, Steps: 10, Threads: 1})
	if !reflect.DeepEqual(one, solve(t, productPut(unlike), Options{Rank: 4, Steps: 10, Threads: 3})) {
		t.Error("the solutions differ")
	}
}

func TestManyStepsKeepFewSlices(t *testing.T) {
	s := solve(t, productPut([]float64{0.09}), Options{Steps: 1001})
	if last := s.Slices[len(s.Slices)-1]; len(s.Slices) > 70 || last.Variance != 0.09 {
		t.Errorf("%d slices, the last with variance %g", len(s.Slices), last.Variance)
	}
}

func TestZeroPayoff(t *testing.T) {
	p := productPut(unlike)
	p.Payoff = func(dst *simd.Row, _ []simd.Row) { simd.Fill(dst, 0) }
	if s := solve(t, p, Options{}); s.Rank() != 0 || s.Value(0.1, p.Centres) != 0 {
		t.Errorf("rank %d, value %g", s.Rank(), s.Value(0.1, p.Centres))
	}
}

func TestBlowUpIsReported(t *testing.T) {
	const d = 10
	yearly := slices.Repeat([]float64{0.081}, d*d)
	for j := range d {
		yearly[j*d+j] = 0.09
	}
	s, err := Solve(t.Context(), productPut(yearly), Options{Rank: 4, Steps: 1})
	blowUp, ok := errors.AsType[*BlowUpError](err)
	if !ok || s != nil {
		t.Fatalf("got a solution, or another error: %v", err)
	}
	if !(0 < blowUp.Bound && blowUp.Bound < blowUp.Length) || !strings.Contains(err.Error(), "stability bound") {
		t.Errorf("%+v: %v", *blowUp, err)
	}
}

func TestRefusals(t *testing.T) {
	notFinite := productPut(unlike)
	notFinite.Payoff = func(dst *simd.Row, _ []simd.Row) { simd.Fill(dst, math.NaN()) }
	for want, c := range map[string]Problem{
		"1 to 10 assets": productPut(make([]float64, 11*11)),
		"finite":         notFinite,
	} {
		if _, err := Solve(t.Context(), c, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Solve(ctx, productPut(unlike), Options{Rank: 2, Progress: func(done, _ int) {
		if done == 3 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestGainIsTheDerivativeAlongTheMove(t *testing.T) {
	s := solve(t, productPut(unlike), Options{Rank: 5, Steps: 10})
	g := NewGradient(s)
	from, to := simd.Rows(3), simd.Rows(3)
	var random simd.Rand
	random.Seed(1, 0)
	for _, rows := range [][]simd.Row{from, to} {
		random.Normals(rows)
		simd.Exp(rows, rows)
	}
	var gain simd.Row
	variance := s.Slices[6].Variance
	g.AddGain(&gain, 1.01*variance, from, to, simd.Rows(g.Scratch()))
	for lane, got := range gain {
		const step = 1e-6
		along := func(by float64) float64 {
			var at []float64
			for j := range from {
				at = append(at, from[j][lane]+by*(to[j][lane]-from[j][lane]))
			}
			return s.Value(variance, at)
		}
		if want := (along(step) - along(-step)) / (2 * step); math.Abs(got-want) > 1e-6 {
			t.Errorf("lane %d: gain %g, want %g", lane, got, want)
		}
	}
}

func TestValidateRefusesDamage(t *testing.T) {
	for name, damage := range map[string]func(*Solution){
		"centre":   func(s *Solution) { s.Centres[0] = 0 },
		"assets":   func(s *Solution) { s.Centres = []float64{1, 1} },
		"slices":   func(s *Solution) { s.Slices = s.Slices[:1] },
		"order":    func(s *Solution) { slices.Reverse(s.Slices) },
		"function": func(s *Solution) { s.Slices[1].Func = nil },
		"rank":     func(s *Solution) { s.Slices[1].Func.Rank++ },
	} {
		s := solve(t, productPut([]float64{0.09}), Options{Steps: 3})
		if damage(s); s.Validate() == nil {
			t.Errorf("%s: the damage went unseen", name)
		}
	}
}
