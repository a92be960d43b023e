package formula

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

var names = []string{"A", "BRK.B", "C", "7203"}

// spots holds small whole numbers, so that comparisons meet ties.
func spots() []simd.Row {
	random := rand.New(rand.NewPCG(1, 2))
	rows := simd.Rows(len(names))
	for i := range rows {
		for lane := range rows[i] {
			rows[i][lane] = float64(1 + random.IntN(5))
		}
	}
	return rows
}

func eval(t *testing.T, src string, rows []simd.Row) *simd.Row {
	t.Helper()
	p, err := Compile(src, names)
	if err != nil {
		t.Fatalf("%s: %v", src, err)
	}
	var dst simd.Row
	p.Eval(&dst, rows, simd.Rows(p.Scratch()))
	return &dst
}

func indicator(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func TestValues(t *testing.T) {
	rows := spots()
	for src, want := range map[string]func(a, b, c float64) float64{
		`90%*A - 1.1 % - C`:            func(a, _, c float64) float64 { return 0.9*a - 0.011 - c },
		`max(A-110,100-A,0)`:           func(a, _, _ float64) float64 { return max(a-110, 100-a, 0) },
		`max(min(A-1,200), 0)`:         func(a, _, _ float64) float64 { return max(min(a-1, 200), 0) },
		`(A > 0) == (C > 0)`:           func(_, _, _ float64) float64 { return 1 },
		`7.5`:                          func(_, _, _ float64) float64 { return 7.5 },
		`max(0, 2*A - S["BRK.B"])`:     func(a, b, _ float64) float64 { return max(0, 2*a-b) },
		`MIN(A, S['BRK.B'], S.C, 4)`:   func(a, b, c float64) float64 { return min(a, b, c, 4) },
		`-A^2 + 2**C`:                  func(a, _, c float64) float64 { return -a*a + math.Pow(2, c) },
		`(A - 6)^-3 + pow(C, 1.5)`:     func(a, _, c float64) float64 { return math.Pow(a-6, -3) + math.Pow(c, 1.5) },
		`A^C + A^0.5 + C^0`:            func(a, _, c float64) float64 { return math.Pow(a, c) + math.Sqrt(a) + 1 },
		`max(A - 3, 0)^1.5`:            func(a, _, _ float64) float64 { return math.Pow(max(a-3, 0), 1.5) },
		`exp(log(A)/2) * sqrt(C)`:      func(a, _, c float64) float64 { return math.Sqrt(a * c) },
		`1/2 * A`:                      func(a, _, _ float64) float64 { return a / 2 },
		`2 <= A < C`:                   func(a, _, c float64) float64 { return indicator(2 <= a && a < c) },
		`A > 2 and not (C > 2) || A<2`: func(a, _, c float64) float64 { return indicator(a > 2 && c <= 2 || a < 2) },
		`A > 2 ? C : log(A - 3)*0`: func(a, _, c float64) float64 {
			return map[bool]float64{true: c, false: math.NaN()}[a > 2]
		},
		`A < 3 ? C : log(A - 2)`: func(a, _, c float64) float64 {
			return map[bool]float64{true: c, false: math.Log(a - 2)}[a < 3]
		},
	} {
		for lane, got := range eval(t, src, rows) {
			w := want(rows[0][lane], rows[1][lane], rows[2][lane])
			if math.IsNaN(w) != math.IsNaN(got) || math.Abs(got-w) > 1e-9*(1+math.Abs(w)) {
				t.Errorf("%s in lane %d = %v, want %v", src, lane, got, w)
				break
			}
		}
	}
}

// A term is an expression with its value in each lane.
type term struct {
	src   string
	value simd.Row
}

// randomTerm keeps to whole numbers, on which any order of arithmetic is exact.
func randomTerm(random *rand.Rand, rows []simd.Row, depth int) (t term) {
	if depth == 0 || random.IntN(6) == 0 {
		if i := random.IntN(5); i < 3 {
			return term{fmt.Sprintf("S[%q]", names[i]), rows[i]}
		}
		k := random.IntN(4)
		simd.Fill(&t.value, float64(k))
		return term{fmt.Sprint(k), t.value}
	}
	forms := []struct {
		src string
		f   func(a, b, c float64) float64
	}{
		{"(a + b)", func(a, b, _ float64) float64 { return a + b }},
		{"(a - b)", func(a, b, _ float64) float64 { return a - b }},
		{"(a * b)", func(a, b, _ float64) float64 { return a * b }},
		{"(-a)", func(a, _, _ float64) float64 { return -a }},
		{"(a^1)", func(a, _, _ float64) float64 { return a }},
		{"(a^2)", func(a, _, _ float64) float64 { return a * a }},
		{"ABS(a)", func(a, _, _ float64) float64 { return math.Abs(a) }},
		{"MAX(a, b, c)", func(a, b, c float64) float64 { return max(a, b, c) }},
		{"(a == b)", func(a, b, _ float64) float64 { return indicator(a == b) }},
		{"(a != b || b > c)", func(a, b, c float64) float64 { return indicator(a != b || b > c) }},
		{"(!(a <= b))", func(a, b, _ float64) float64 { return indicator(a > b) }},
		{"(a < b ? c : a)", func(a, b, c float64) float64 { return map[bool]float64{true: c, false: a}[a < b] }},
	}
	form := forms[random.IntN(len(forms))]
	a, b, c := randomTerm(random, rows, depth-1), randomTerm(random, rows, depth-1), randomTerm(random, rows, depth-1)
	t.src = strings.NewReplacer("a", a.src, "b", b.src, "c", c.src).Replace(form.src)
	for lane := range t.value {
		t.value[lane] = form.f(a.value[lane], b.value[lane], c.value[lane])
	}
	return t
}

// Registers are reused and constants are left pending, which only many shapes of tree can test.
func TestRandomExpressions(t *testing.T) {
	random, rows := rand.New(rand.NewPCG(3, 4)), spots()
	before := slices.Clone(rows)
	for range 2000 {
		want := randomTerm(random, rows, 4)
		if got := eval(t, want.src, rows); *got != want.value {
			t.Fatalf("%s\n got %v\nwant %v", want.src, got, want.value)
		}
	}
	if !slices.Equal(rows, before) {
		t.Error("Eval wrote to the spots")
	}
}

var refused = map[string]string{
	``:                               "empty",
	`A +`:                            "character 3",
	`max(0, A - D)`:                  `character 12: unknown asset "D"`,
	`BRK.B - 1`:                      `write S["BRK.B"]`,
	`S["BRK-B"]`:                     `did you mean "BRK.B"`,
	`S[0]`:                           `S["NAME"]`,
	`7203 - A`:                       `write 7203.0 or S["7203"]`,
	`A // 2`:                         "character 3: // is not an operator",
	`A % 2`:                          `"%" is not supported`,
	`not A > 2`:                      "needs a condition",
	`A ? 1 : 0`:                      "needs a condition",
	`sqr(A)`:                         `did you mean "sqrt"`,
	`log(A, 2)`:                      "one argument",
	`max()`:                          "needs an argument",
	`A / (2 - 2)`:                    "division by zero",
	`log(0) + A`:                     "not a finite number",
	`"A"`:                            `write S["A"]`,
	`A == C == 2`:                    "A == B and B == C",
	`A > 1 == C > 1`:                 "add brackets",
	`max(A-1,000,0)`:                 "character 8: a comma",
	`max(0, A - 4,500)`:              "as 1000",
	`max(A-4,500,0)`:                 "as 1000",
	`5 % 2`:                          `"%" is not supported`,
	`[A, C]`:                         "can hold only",
	`let x = A; x`:                   "can hold only",
	strings.Repeat("A+", 20_000):     "limit",
	nest("A+(", "A", ")", 300):       "limit",
	nest("(A<(", "A", ")<C)+A", 100): "limit",
}

func nest(open, core, end string, n int) string {
	return strings.Repeat(open, n) + core + strings.Repeat(end, n)
}

func TestRefusals(t *testing.T) {
	for src, want := range refused {
		if _, err := Compile(src, names); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: error %v, want %q", src, err, want)
		}
	}
}

func TestWeightedSumIsOneInstructionATerm(t *testing.T) {
	p, err := Compile(`0.5*C + 0.3*S["7203"] - 0.2*A - 100`, names)
	if err != nil {
		t.Fatal(err)
	}
	if len(p.code) != 3 || !slices.Equal(p.Uses(), []int{0, 2, 3}) {
		t.Errorf("%d instructions on the assets %v", len(p.code), p.Uses())
	}
	rows, scratch := spots(), simd.Rows(p.Scratch()+1)
	if n := testing.AllocsPerRun(10, func() { p.Eval(&scratch[0], rows, scratch[1:]) }); n != 0 {
		t.Errorf("Eval allocates %v times", n)
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(`A > 1 and C != 2 ? max(A, S["BRK.B"])^-2 : abs(exp(A) / log(C))`)
	for src := range refused {
		f.Add(src[:min(len(src), 100)])
	}
	rows := spots()
	f.Fuzz(func(t *testing.T, src string) {
		p, err := Compile(src, names)
		if err != nil {
			return
		}
		// The result must not depend on what the scratch rows held.
		var clean, dirty simd.Row
		scratch := simd.Rows(p.Scratch())
		p.Eval(&clean, rows, scratch)
		for i := range scratch {
			simd.Fill(&scratch[i], 12345)
		}
		if p.Eval(&dirty, rows, scratch); fmt.Sprint(clean) != fmt.Sprint(dirty) {
			t.Errorf("%v, then %v", clean, dirty)
		}
	})
}

func ExampleCompile() {
	p, err := Compile(`max(0, 2*AAA - S["BRK.B"])`, []string{"AAA", "BRK.B"})
	if err != nil {
		panic(err)
	}
	var payoff simd.Row
	p.Eval(&payoff, []simd.Row{{100, 80}, {190, 190}}, simd.Rows(p.Scratch()))
	fmt.Println(payoff[:2])
	// Output: [10 0]
}
