package events

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

func TestLevels(t *testing.T) {
	for do, want := range map[string][]float64{
		"pay 1":                                  {},
		"pay min(1.5*max(U - 1, 0), 0.3)":        {1, 1.2},
		"pay abs(abs(U - 1) - 0.25)":             {0.75, 1, 1.25},
		"end U if U < level; pay max(U, 0.5)":    {1},
		"flag = 1 if U < c; pay U > 2 - flag":    {0.5, 1, 2},
		"flag = U < c; end U if flag":            {0.5},
		"x = x + 1 + (U > 4); pay x*(4 - U)":     {4},
		"holder may end U - 1; holder may end 2": {3},
	} {
		a, ok := mustCompile(t, oneEvent(strings.Split(do, ";")...)).Piecewise()
		if !ok {
			t.Errorf("%s is not piecewise", do)
		} else if got := a.Levels(0, 2); !slices.EqualFunc(got, want, near) {
			t.Errorf("%s has the levels %v, want %v", do, got, want)
		}
	}
}

func TestNotPiecewise(t *testing.T) {
	for _, do := range []string{
		"pay A", "pay U*U", "pay 1/U", "pay exp(U)", "x = U", "x = min(x, U)", "pay 1/flag",
		"x = x + 1; pay x*x", "x = x + 1; pay U/x", "x = x + 1; end if x > 2", "x = x + 1; pay max(x, 2)",
		"x = x + 1; holder may end x; holder may end 2",
	} {
		if _, ok := mustCompile(t, oneEvent(strings.Split(do, ";")...)).Piecewise(); ok {
			t.Errorf("%s is piecewise", do)
		}
	}
	src := oneEvent("holder may end U - 1")
	src.Events = append(src.Events, EventSource{Times: 1, Do: []string{"holder may end 2 - U"}})
	if _, ok := mustCompile(t, src).Piecewise(); ok {
		t.Error("two rights that may cross on one date are piecewise")
	}
}

func TestFlags(t *testing.T) {
	src := oneEvent("flag = i if A > 1", "x = x + 1")
	src.Assets = src.Assets[:1]
	if a, ok := mustCompile(t, src).Piecewise(); !ok || !reflect.DeepEqual(a.Flags, [][]float64{{0, 1, 2, 3}, nil}) {
		t.Errorf("analysis %+v", a)
	}
	src.Events[0].Times, src.Events[0].With = maxFlagValues, nil
	if a, ok := mustCompile(t, src).Piecewise(); !ok || a.Flags[0] != nil {
		t.Errorf("with too many values, analysis %+v", a)
	}
}

// Between two levels, the machine's cash must be linear in U and all else
// constant; and everything must be affine in the linear variables.
func TestLevelsAgreeWithBruteForce(t *testing.T) {
	g := &generator{Rand: rand.New(rand.NewPCG(3, 4)), leaves: strings.Fields("U U U U A flag x c i level")}
	withLevels := 0
	for range 3000 {
		src, _ := g.script([]string{"A"}, 1, 4, 3)
		p := mustCompile(t, src)
		a, ok := p.Piecewise()
		if !ok {
			continue
		}
		m, i := started(t, p), g.IntN(3)
		withLevels += min(len(a.Levels(0, i)), 1)
		edges := slices.Concat([]float64{0}, a.Levels(0, i))
		edges = append(edges, edges[len(edges)-1]+5)
		for k := range 4 * (len(edges) - 1) {
			low, high := edges[k/4], edges[k/4+1]
			u := simd.Rows(1)
			for l := range simd.Lanes {
				u[0][l] = low + (high-low)*(1e-4+float64(l)*0.01587) // from just inside one edge to the other
			}
			var from, step [3]float64
			for v, values := range a.Flags {
				if from[v], step[v] = g.NormFloat64(), g.NormFloat64(); values != nil {
					from[v], step[v] = pick(g, values...), 0
				}
			}
			var out [3][]simd.Row // cash and stop, then what must be constant
			for n := range out {
				for v := range m.Vars {
					simd.Fill(&m.Vars[v], from[v]+float64(n)*step[v])
				}
				simd.Fill(m.Alive, 1)
				*m.Cash, *m.May, *m.Stop = simd.Row{}, simd.Row{}, simd.Row{}
				m.Run(0, i, u, &u[0], 1)
				out[n] = append([]simd.Row{*m.Cash, *m.Stop, *m.Alive, *m.May}, m.Vars...)
			}
			for r, row := range out[0] {
				for l, got := range row {
					want := row[0]
					if r < 2 {
						want += (row[simd.Lanes-1] - row[0]) * float64(l) / (simd.Lanes - 1)
					}
					if !near(got, want) || !near(got+out[2][r][l], 2*out[1][r][l]) {
						t.Fatalf("%q, i = %d, from %v: row %d bends at U = %v, and the levels are %v", src.Events[0].Do, i+1, from, r, u[0][l], a.Levels(0, i))
					}
				}
			}
			for v, values := range a.Flags {
				if values != nil && !slices.Contains(values, m.Vars[v][0]) {
					t.Fatalf("%q sets a flag to %v, which is not among %v", src.Events[0].Do, m.Vars[v][0], values)
				}
			}
		}
	}
	if withLevels < 500 {
		t.Errorf("only %d scripts had levels", withLevels)
	}
}
