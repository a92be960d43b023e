package tails

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// survey returns that of a function of two normals, each of which is a driver.
func survey(t *testing.T, f func(x, y float64) float64) *Survey {
	t.Helper()
	arena := simd.NewArena()
	t.Cleanup(arena.Release)
	s := NewSurvey(NewSpace([]*mat.Dense{mat.NewDense(2, 2, []float64{1, 0, 0, 1})}, []int{1}), func(out []simd.Row, src *paths.Source) {
		normals := src.Next()
		for lane := range out[0] {
			out[0][lane] = f(normals[0][lane], normals[1][lane])
		}
	}, 1, arena)
	s.Probe(16)
	return s
}

func when(happens bool, paid float64) float64 {
	if happens {
		return paid
	}
	return 0
}

func TestASurveyFindsEveryWayToPay(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(x, y float64) float64
		want [][]float64
	}{
		"two rare ways":      {func(x, y float64) float64 { return when(x > 4 || y < -4.3, 1) }, [][]float64{{4.2, 0}, {0, -4.5}}},
		"a rare leg":         {func(x, y float64) float64 { return x + when(y > 5, 1e5) }, [][]float64{{0, 5.2}}},
		"two moves together": {func(x, y float64) float64 { return x + when(x > 3 && y < -3, 1e4) }, [][]float64{{3.3, -3.3}}},
		"a heavy tail":       {func(x, _ float64) float64 { return math.Exp(6 * x) }, [][]float64{{6, 0}}},
	} {
		s := survey(t, c.f)
		if !s.Finds(0, 1e-6) || !s.Cover(0, 1e-6) || s.Tilt(0) == nil {
			t.Errorf("%s: found nothing", name)
		}
		for _, want := range c.want {
			nearest := math.Inf(1)
			for _, centre := range s.mixture.centres {
				nearest = min(nearest, floats.Distance(centre, want, 2))
			}
			if nearest > 0.7 {
				t.Errorf("%s: none of %.2f is near %v", name, s.mixture.centres, want)
			}
		}
		if s.mixture.lanes[0] < leastUnshifted {
			t.Errorf("%s: the paths are dealt as %v", name, s.mixture.lanes)
		}
	}
}

func TestASurveyLeavesATameFunctionAlone(t *testing.T) {
	s := survey(t, func(x, y float64) float64 { return x + when(y > 0, 1) + when(x > 8.5, math.Inf(1)) })
	if s.Finds(0, 1e-6) || s.Cover(0, 1e-6) || s.Tilt(0) != nil {
		t.Errorf("got the shifts %v", s.mixture.centres[1:])
	}
}
