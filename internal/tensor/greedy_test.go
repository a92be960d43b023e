package tensor

import (
	"context"
	"errors"
	"math"
	"reflect"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// scripted is a problem whose error at each rank is given.
type scripted []float64

func (scripted) Improve(*Func)           {}
func (s scripted) Error(f *Func) float64 { return s[f.Rank] }

func TestGreedyKeepsTheBestAndSaysWhyItStopped(t *testing.T) {
	for name, c := range map[string]struct {
		errors scripted
		limits Limits
		rank   int
		stop   Stop
	}{
		"nothing to fit":       {scripted{0}, Limits{Rank: 9}, 0, Accurate},
		"good enough":          {scripted{9, 3, 1}, Limits{Rank: 9, Tolerance: 1}, 2, Accurate},
		"out of terms":         {scripted{9, 3, 2}, Limits{Rank: 2}, 2, Full},
		"worse terms go":       {scripted{9, 3, 4, 5}, Limits{Rank: 9, Patience: 2}, 1, Stalled},
		"patience pays":        {scripted{9, 3, 4, 1}, Limits{Rank: 3, Patience: 2}, 3, Full},
		"small gains go":       {scripted{9, 3, 2.9, 2.8}, Limits{Rank: 9, Patience: 2, Gain: 0.1}, 1, Stalled},
		"gains under a floor":  {scripted{9, 3, 2, 1}, Limits{Rank: 9, Patience: 2, Gain: 0.1, Floor: 30}, 1, Stalled},
		"a NaN is not the end": {scripted{9, 3, math.NaN()}, Limits{Rank: 9, Patience: 1}, 1, Stalled},
	} {
		start := &Func{Axes: []Axis{QuadraticAxis()}}
		f, report, err := Greedy(t.Context(), start, c.errors, c.limits, NewRandom(1))
		if err != nil || f.Rank != c.rank || report.Stop != c.stop || report.Error != c.errors[c.rank] || len(report.History) != len(c.errors) || start.Rank != 0 {
			t.Errorf("%s: rank %d, %+v, %v", name, f.Rank, report, err)
		}
	}
}

func TestGreedyCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Greedy(ctx, new(Func), scripted{1}, Limits{Rank: 9}, NewRandom(1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// fitted fits a function of two normal variables, with hats on the first.
func fitted(t *testing.T, target func(x, y float64) float64) (*Func, Report) {
	t.Helper()
	random, points, values := NewRandom(1), simd.Rows(2*128), simd.Rows(128)
	for b := range values {
		for lane := range simd.Lanes {
			x, y := random.Normal(), random.Normal()
			points[2*b][lane], points[2*b+1][lane], values[b][lane] = x, y, target(x, y)
		}
	}
	samples := NewSamples(points, values, nil, random)
	start := &Func{Axes: []Axis{samples.HatAxis(0, 7), QuadraticAxis()}}
	f, report, err := Greedy(t.Context(), start, samples, Limits{Rank: 6, Tolerance: 5e-3, Gain: 0.02, Patience: 2}, random)
	if err != nil || f.Validate() != nil {
		t.Fatal(err, f.Validate())
	}
	return f, report
}

func TestLeastSquaresFindsTheRankAndTheKink(t *testing.T) {
	target := func(x, y float64) float64 { return max(min(x, 2)-0.37, 0)*(1+y*y/4) + math.Tanh(x)*y }
	f, report := fitted(t, target)
	if f.Rank != 2 || report.Stop != Accurate {
		t.Errorf("rank %d, %+v", f.Rank, report)
	}
	if got, want := f.Heat([]float64{0.37, 1}, []float64{0, 0}).Value(), target(0.37, 1); math.Abs(got-want) > 0.02 {
		t.Errorf("at the kink: %g, want %g", got, want)
	}
	if again, _ := fitted(t, target); !reflect.DeepEqual(f, again) {
		t.Error("the same seed gave another fit")
	}
}

func TestNoiseIsNotMistakenForAFit(t *testing.T) {
	noise := NewRandom(2)
	if f, report := fitted(t, func(_, _ float64) float64 { return 1 + noise.Normal() }); f.Rank != 1 || math.Abs(report.Error-1) > 0.05 {
		t.Errorf("rank %d, %+v", f.Rank, report)
	}
}
