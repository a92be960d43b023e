package book

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

var slipOptions = Options{Now: time.Date(2026, 12, 21, 12, 0, 0, 0, time.UTC)}

// warned returns the warnings for the first contract of a book, and checks that a strict reading refuses just those.
func warned(t *testing.T, text string) string {
	t.Helper()
	b, err := Parse([]byte(text), slipOptions)
	if err != nil || len(b.Invalid) > 0 {
		t.Fatalf("%s: %v, %v", text, err, b)
	}
	got := b.Warnings.For(b.Contracts[0])
	strict, err := Parse([]byte(text), Options{Now: slipOptions.Now, Strict: true})
	if refused := err != nil || len(strict.Invalid) > 0; refused != (got != "") {
		t.Errorf("%s: warned %q, but refused is %v", text, got, refused)
	}
	return got
}

func wantWarning(t *testing.T, text, want string) {
	t.Helper()
	if got := warned(t, text); !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("%s\ngot %q, want %q", text, got, want)
	}
}

func TestSlipsInAContract(t *testing.T) {
	const (
		market = "market: {date: 2026-12-21, rate: 0.05, assets: [{name: A, spot: 100, vol: 0.3}], fixings: {2026-09-21: {A: 120}, 2026-12-21: {A: 101}}}\n"
		note   = "type: autocall, initial: [100], maturity: 2, observations: [1, 2], "
		dated  = "type: autocall, initial: [100], trigger: 1, "
		call   = "type: call, strike: 100, maturity: 1, "
	)
	for terms, want := range map[string]string{
		"type: call, weights: [1], strike: 100%, maturity: 1":                    "strike: 100% is read as 1",
		"type: call, initial: [100], strike: 100%, maturity: 1":                  "",
		"type: call, initial: [100], strike: 95, maturity: 1":                    "strike: 95 looks like money",
		"type: call, initial: [1], strike: 95, maturity: 1":                      "",
		"type: autocall, maturity: 1, observations: [1], trigger: 1":             "trigger: 1 looks like a share",
		note + "trigger: 1000":                                                   "",
		"type: events, maturity: 1, params: {spare: 1}, events: [{do: [end 1]}]": "spare",
		note + "trigger: 1, strike: 1":                                           "strike: has no effect without a barrier",
		note + "trigger: 1, memory: true":                                        "memory: has no effect",
		note + "trigger: 1, coupon: 2.5, coupon_barrier: 0.7":                    "write 2.5%",
		note + "trigger: 1, coupon: 60%, coupon_barrier: 0.7":                    "",
		call + "funding: 0.6":                                                    "funding: 0.6 is read as 60%",
		call + "barrier: {kind: down-out, level: 90}":                            "it has no effect",
		call + "barrier: {kind: down-in, level: 90}":                             "worthless",
		call + "barrier: {kind: up-out, level: 130}":                             "",
		call + "barrier: {kind: up-out, level: 90, times: [0.5]}":                "already through",
		call + "barrier: {kind: up-in, level: 90, times: [2026-09-21]}":          "",
		"type: call, strike: 100, maturity: 2026-12-21":                          "reads the spot, 100",
		"type: call, strike: 100, maturity: 2026-12-21T16:00:00Z":                "means the end of that day",
		"type: call, strike: 100, maturity: 2026-12-18":                          "",

		dated + "maturity: 2027-09-21, observations: {every: 12m}":                   "fixing of A on 2026-09-21 is not read",
		dated + "maturity: 2027-09-21, observations: {every: 12m, from: 2026-03-21}": "",
		dated + "maturity: 2027-10-21, observations: {every: 6m}":                    "",
		dated + "maturity: 2027-10-25, observations: {every: 3m, from: 2026-10-23}":  "ends on 2026-10-25, after 2 days",
	} {
		wantWarning(t, market+"contracts: [{id: c, "+terms+"}]", want)
	}
}

func TestAClosedDayAsksForACalendar(t *testing.T) {
	const text = "market: {date: 2026-11-30, rate: 0, assets: [{name: A, spot: 100, vol: 0.3}], fixings: {2026-11-25: {A: 99}, 2026-11-27: {A: 98}}}\n" +
		"contracts: [{id: c, type: call, strike: 100, maturity: 2026-12-04, averaging: {every: 1d, from: 2026-11-24}%s}]"
	wantWarning(t, fmt.Sprintf(text, ""), "no fixing on 2026-11-26, a Thursday")
	wantWarning(t, fmt.Sprintf(text, ", calendar: XNYS"), "")
}

func TestSlipsInAMarket(t *testing.T) {
	for _, c := range []struct{ market, asset, want string }{
		{"rate: 0.75", "vol: 0.3", "write 0.75%"},
		{"rate: 75%", "vol: 0.3", ""},
		{"rate: {times: [1, 2], values: [0.96, 0.92]}", "vol: 0.3", "discount factor"},
		{"rate: 0", "vol: 0.3, dividend: $0.10", "cash goes under dividends"},
		{"rate: 0", "vol: 0.3, dividend: 0.45", `asset "ACME": dividend: 0.45`},
		{"rate: 0", "vol: {local: {times: [1], spots: [80%, 100%], values: [[0.3, 0.3]]}}", "such as 40"},
		{"rate: 0, fixings: {2026-01-05: {ACEM: 1}}", "vol: 0.3", `did you mean "ACME"`},
		{"rate: 0, fixings: {2026-01-05: {Other: 1}}", "vol: 0.3", ""},
		{"rate: 0, fixings: {'2026-12-13T23:00:00Z': {ACME: 1}}", "vol: 0.3", "at 23:00"},
	} {
		wantWarning(t, fmt.Sprintf("market: {%s, assets: [{name: ACME, spot: 50, %s}]}\ncontracts: [{id: c, type: put, strike: 50, maturity: 1}]", c.market, c.asset), c.want)
	}
	wantWarning(t, "market: {rate: 0, assets: [{name: A, spot: 1, vol: 0.3}]}\ncontracts: [{id: c, type: put, strike: 1, maturity: 2026-06-19}]", "no market.date")
}

func TestAYieldInATableWarnsItsOwnContracts(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"assets.csv": "name,spot,vol,dividend\nA,1,0.2,\nB,1,0.2,0.45\nC,1,0.2,45%\n",
		"book.yaml": "market: {rate: 0, assets: assets.csv, correlation: 0}\ncontracts:\n" +
			"- {id: a, type: put, assets: [A, C], strike: 1, maturity: 1}\n- {id: b, type: put, assets: [B], strike: 1, maturity: 1}",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	b, err := Load(filepath.Join(folder, "book.yaml"), slipOptions)
	if err != nil {
		t.Fatal(err)
	}
	if others, own := b.Warnings.For(b.Contracts[0]), b.Warnings.For(b.Contracts[1]); others != "" || !strings.Contains(own, "0.45%") {
		t.Errorf("got %q and %q", others, own)
	}
}

func TestNoExampleHasASlip(t *testing.T) {
	paths, _ := filepath.Glob("../examples/*.yaml")
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		if b, err := Load(path, slipOptions); err != nil {
			t.Error(err)
		} else if len(b.Warnings) > 0 {
			t.Errorf("%s: %v", path, b.Warnings)
		}
	}
}
