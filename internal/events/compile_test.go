package events

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// faults holds statements with a ‸ before the fault, and a part of each message.
var faults = map[string]string{
	"‸":                            "empty",
	"‸pya 1":                       `did you mean "pay"`,
	"‸Pay 1":                       `did you mean "pay"`,
	"‸redeem 1":                    "a statement is",
	"‸may end 1":                   `"issuer may end X"`,
	"‸issuer may call":             `"issuer may end X"`,
	"‸if U > 1: pay 1":             "comes last",
	"pay‸":                         "needs an amount",
	"pay ‸= 1":                     `with no "="`,
	"x =‸ if U > 1":                "needs a value",
	"x ‸+= 1":                      `"x = x + X"`,
	"‸x == 1":                      `"x = X"`,
	"‸flg = 1":                     `did you mean "flag"`,
	"‸c = 1":                       "cannot be set",
	"pay 1 ‸if":                    "needs a condition",
	"pay 1 if U ‸= 1":              "write ==",
	"pay 1 if U ‸=> 1":             "write >=",
	"pay 1 if U > 1 ‸else 0":       "a second statement",
	"pay 1 if U > 1 ‸if flag":      `with "and"`,
	"pay 1 if ‸u > 1":              `did you mean "U"`,
	"pay 1 if ‸not U > 1":          "not (A > B)",
	"pay 1 if A == B ‸== U":        "A == B and B == C",
	"pay 1‸,000":                   "as 1000",
	"pay max(U - 4‸,500, 0)":       "as 1000",
	"pay ‸level[i]":                "no arrays",
	"pay U‸/level":                 "division by zero when i is 2",
	"pay max(U, 1)‸) if flag":      "unexpected",
	"pay U ‸+":                     "stops short",
	`pay S["é"] ‸// 2`:             "not an operator",
	"‸" + strings.Repeat("1", 5e3): "limit",
}

func TestFaultsHaveAPlaceAndAFix(t *testing.T) {
	for marked, want := range faults {
		before, after, _ := strings.Cut(marked, "‸")
		_, err := Compile(oneEvent("pay 1", before+after))
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Event != 0 || e.Statement != 1 || e.Column != utf8.RuneCountInString(before)+1 || !strings.Contains(e.Message, want) {
			t.Errorf("%.40s: error %v, want %q", marked, err, want)
		}
	}
}

func TestFaultsOfAScript(t *testing.T) {
	for want, spoil := range map[string]func(*Source){
		"no events":              func(s *Source) { s.Events = nil },
		"no statement":           func(s *Source) { s.Events[0].Do = nil },
		"is not a name":          func(s *Source) { s.State["knock-in"] = 0 },
		"a word of the language": func(s *Source) { s.Params["i"] = 0 },
		"already a name":         func(s *Source) { s.Params["level"] = 0 },
		"not a finite":           func(s *Source) { s.State["x"] = math.NaN() },
		"has 4, but it has 3":    func(s *Source) { s.Events[0].Times = 4 },
		"only one of":            func(s *Source) { s.Events[0].Do = []string{"holder may end", "issuer may end"} },
		"limit of 5000":          func(s *Source) { s.Events[0].Do = make([]string, 5001) },
		"limit of 1000000 terms": func(s *Source) {
			s.Events[0] = EventSource{Times: 2000, Do: []string{"pay i" + strings.Repeat("+1", 500)}}
		},
	} {
		src := oneEvent("pay 1")
		spoil(&src)
		if _, err := Compile(src); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestDescribe(t *testing.T) {
	for do, want := range map[string][2]Step{
		"issuer may end 1 if i >= 2":    {{Idle: true}, {Pays: true, MayStop: true}},
		"end if U > 1 and i < 2":        {{Ends: true, Reads: true}, {Idle: true}},
		"pay level":                     {{Pays: true}, {Idle: true}},
		"x = i > 1 ? A/(i - 1) : 0":     {{}, {Reads: true}},
		"end if i == 1 or flag; pay  U": {{Ends: true}, {Pays: true, Ends: true, Reads: true}},
	} {
		p := mustCompile(t, oneEvent(strings.Split(do, ";")...))
		if got := [2]Step{p.Describe(0, 0), p.Describe(0, 1)}; got != want {
			t.Errorf("%s: %+v, want %+v", do, got, want)
		}
	}
}

func TestUsesAndChooser(t *testing.T) {
	p := mustCompile(t, oneEvent("issuer may end B", "pay U if i > 3"))
	if assets, u := p.Uses(); !slices.Equal(assets, []int{1}) || u || p.Chooser() != -1 {
		t.Errorf("assets %v, U %v, chooser %v", assets, u, p.Chooser())
	}
	p = mustCompile(t, oneEvent("holder may end if i > 3", "pay U"))
	if assets, u := p.Uses(); assets != nil || !u || p.Chooser() != 0 {
		t.Errorf("assets %v, U %v, chooser %v", assets, u, p.Chooser())
	}
}

func TestWarnings(t *testing.T) {
	if w := mustCompile(t, oneEvent("flag = 1 if U < level", "x = x + c", "pay x*flag")).Warnings(); w != nil {
		t.Errorf("a sound script has the warnings %q", w)
	}
	src := oneEvent("pay 1 if i > 3", "end if x", "end", "flag = 1")
	src.Assets = []string{"x"}
	got := mustCompile(t, src).Warnings()
	want := []string{
		`"level" under "with" is never read`, "statement 1: \"pay 1 if i > 3\" is never reached", `an "end" with no condition`,
		`"flag" under "state" is never read`, `"x" under "state" is never set`, `"c" under "params" is never read`, `write S["x"]`, "no statement pays",
	}
	if !slices.EqualFunc(got, want, strings.Contains) {
		t.Errorf("warnings %q", got)
	}
}

func TestTriggers(t *testing.T) {
	for do, want := range map[string][]Trigger{
		"flag = 1 if U < 59%":               {{-1, 0.59, true}},
		"end if B >= 2*c; end c if 0.8 > A": {{1, 1, false}, {0, 0.8, true}},
		"end if U <= 0.8 or U >= 1.2":       {{-1, 0.8, true}, {-1, 1.2, false}},
		"pay 1 if U < 1":                    nil,
		"end U if U < 1":                    nil,
		"flag = 1":                          nil,
		"end if U < 1 and flag":             nil,
		"end if A < B":                      nil,
		"end if x < 1":                      nil,
		"end if U == 1":                     nil,
		"end if U < level":                  nil,
		"issuer may end if U < 1":           nil,
	} {
		src := oneEvent(strings.Split(do, ";")...)
		if got, ok := mustCompile(t, src).Triggers(0); ok != (want != nil) || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: triggers %v, want %v", do, got, want)
		}
		src.Events[0].Continuous = true
		if _, err := Compile(src); (err == nil) != (want != nil) {
			t.Errorf("%s, continuous: error %v", do, err)
		}
	}
}

func TestAContinuousEventFiresAtItsLevel(t *testing.T) {
	src := oneEvent("end 1 if U < 0.8 or U > 1.2")
	src.Events[0].Continuous = true
	m := started(t, mustCompile(t, src))
	if m.Run(0, 0, nil, &simd.Row{0.8, 1, 1.2}, 1); !slices.Equal(m.Cash[:3], []float64{1, 0, 1}) {
		t.Errorf("cash %v", m.Cash[:3])
	}
}

func FuzzCompile(f *testing.F) {
	for marked := range faults {
		f.Add(strings.Replace(marked, "‸", "", 1), false)
	}
	f.Add("flag = 1 if U <= 59% or A > 2\nend c if B < 1", true)
	f.Add("x = x + min(U/2, 7%)^2\nholder may end x if i > 1 and not flag\nend A > 1 ? log(B) : level", false)
	f.Fuzz(func(t *testing.T, text string, continuous bool) {
		src := oneEvent(strings.Split(text, "\n")...)
		src.Events[0].Continuous = continuous
		p, err := Compile(src)
		if err != nil {
			e, ok := errors.AsType[*Error](err)
			if !ok || e.Message == "" || e.Statement >= 0 && (e.Column < 1 || e.Column > utf8.RuneCountInString(src.Events[0].Do[e.Statement])+1) {
				t.Fatalf("the error %v has no place", err)
			}
			return
		}
		p.Piecewise()
		if _, ok := p.Triggers(0); continuous && !ok {
			t.Fatal("a continuous event has no triggers")
		}
		m, rows := started(t, p), simd.Rows(3)
		m.Alive[0] = 0
		for i := range 3 {
			m.Run(0, i, rows, &rows[2], 1)
		}
		if m.Cash[0] != 0 || m.May[0] != 0 || m.Vars[1][0] != 1 {
			t.Fatal("a path that has ended changed")
		}
	})
}
