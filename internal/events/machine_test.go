package events

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

func mustCompile(t testing.TB, src Source) *Program {
	t.Helper()
	p, err := Compile(src)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// oneEvent returns a script on the assets A and B, with an event of three times.
func oneEvent(do ...string) Source {
	return Source{
		Assets: []string{"A", "B"}, Params: map[string]float64{"c": 0.5}, State: map[string]float64{"flag": 0, "x": 1},
		Events: []EventSource{{Do: do, Times: 3, With: map[string][]float64{"level": {1, 0, 1}}}},
	}
}

// started returns a machine with every path alive and at the start.
func started(t testing.TB, p *Program) *Machine {
	arena := simd.NewArena()
	t.Cleanup(arena.Release)
	m := p.NewMachine(arena)
	for v, x := range p.Initial() {
		simd.Fill(&m.Vars[v], x)
	}
	simd.Fill(m.Alive, 1)
	simd.Fill(m.Stop, math.NaN())
	*m.Cash, *m.May = simd.Row{}, simd.Row{}
	return m
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(1+math.Abs(b)) }

func TestMachineAgreesWithAnInterpreter(t *testing.T) {
	g := &generator{Rand: rand.New(rand.NewPCG(1, 2)), smooth: true, leaves: strings.Fields("U U A B x y flag c i level")}
	compared := 0
	for range 600 {
		src, rules := g.script([]string{"A", "B"}, 2, 5, 3)
		p, err := Compile(src)
		if err != nil {
			if !strings.Contains(err.Error(), "division by zero") && !strings.Contains(err.Error(), "not a finite") {
				t.Fatalf("%v: %v", src.Events, err)
			}
			continue
		}
		m, money := started(t, p), pick(g, 100, -3.0)
		var paths [simd.Lanes]path
		for l := range paths {
			m.Alive[l] = pick(g, 1, 1, 1, 0.25, 0)
			paths[l] = path{alive: m.Alive[l], names: map[string]float64{"c": 0.5, "x": 1}}
		}
		for i := range 3 {
			rows := simd.Rows(3)
			for l := range paths {
				for k, name := range []string{"A", "B", "U"} {
					rows[k][l] = pick(g, 2*g.Float64(), float64(g.IntN(8))/4) // often exactly at a level
					paths[l].names[name] = rows[k][l]
				}
				m.May[l], paths[l].may = 0, 0
			}
			for k, e := range src.Events {
				before, step := *m.Cash, p.Describe(k, i)
				if step.Reads {
					m.Run(k, i, rows[:2], &rows[2], money)
				} else {
					m.Run(k, i, nil, nil, money)
				}
				for l := range paths {
					want := &paths[l]
					want.names["i"], want.names["level"] = float64(i+1), e.With["level"][i]
					alive, may := want.alive, want.may
					for _, r := range rules[k] {
						r.run(want, money)
					}
					if want.undefined {
						continue
					}
					compared++
					same := near(m.Cash[l], want.cash) && m.Alive[l] == want.alive && m.May[l] == want.may && (want.may == 0 || near(m.Stop[l], want.stop))
					for v, name := range p.Variables() {
						same = same && near(m.Vars[v][l], want.names[name])
					}
					if !same {
						t.Fatalf("%q, i = %d: cash %v, alive %v, may %v, stop %v; want %+v", e.Do, i+1, m.Cash[l], m.Alive[l], m.May[l], m.Stop[l], *want)
					}
					if !step.Pays && m.Cash[l] != before[l] || !step.Ends && want.alive != alive || !step.MayStop && want.may != may {
						t.Fatalf("%q, i = %d, does more than %+v", e.Do, i+1, step)
					}
				}
			}
		}
	}
	if compared < 100_000 {
		t.Errorf("only %d runs were compared", compared)
	}
}

func TestWhatIsNotFiniteDoesNotLeak(t *testing.T) {
	m := started(t, mustCompile(t, oneEvent(
		"x = 1/U if U > 0", "pay log(U) if U > 0", "holder may end sqrt(U) if U > 0", "end if U <= 0", "pay 1/U + log(U)", "x = x/U")))
	m.Alive[3] = 0
	m.Run(0, 0, nil, &simd.Row{1, 0, -1, math.NaN()}, 1)
	for l, cash := range []float64{1, 0, 0, 0} {
		if m.Cash[l] != cash || m.Vars[1][l] != 1 || m.May[l] != cash {
			t.Errorf("lane %d: cash %v, x %v, may %v", l, m.Cash[l], m.Vars[1][l], m.May[l])
		}
	}
}

func TestAFixingAtALevelIsThere(t *testing.T) {
	for do, want := range map[string][4]float64{
		"pay U >= 70%": {0, 1, 1, 1}, "pay U > 0.7": {0, 0, 0, 1}, "pay 0.7 >= U": {1, 1, 1, 0},
		"pay U < 0.7*x": {1, 0, 0, 0}, "pay U == 0.7*x": {0, 1, 1, 0}, "pay -U <= -0.7*x": {0, 1, 1, 1},
	} {
		m := started(t, mustCompile(t, oneEvent(do)))
		m.Run(0, 0, nil, &simd.Row{0.7 - 1e-12, 0.7 - 1e-15, 0.7 + 1e-15, 0.7 + 1e-12}, 1)
		if got := [4]float64(m.Cash[:4]); got != want {
			t.Errorf("%s pays %v, want %v", do, got, want)
		}
	}
}

func TestRunDoesNotAllocate(t *testing.T) {
	m := started(t, mustCompile(t, oneEvent("x = exp(A) if B > level", "issuer may end x", "end U*i if flag")))
	rows := simd.Rows(3)
	if n := testing.AllocsPerRun(10, func() { m.Run(0, 1, rows, &rows[2], 1) }); n != 0 {
		t.Errorf("Run allocates %v times", n)
	}
}

func BenchmarkPhoenixDate(b *testing.B) {
	m := started(b, mustCompile(b, oneEvent("x = x + 2%", "pay x if U >= 70%", "x = 0 if U >= 70%", "end 1 if U >= 1")))
	var u simd.Row
	for b.Loop() {
		m.Run(0, 0, nil, &u, 1)
	}
}
