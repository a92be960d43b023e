package payoff_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// resolve reads a contract in a market whose rate halves money each year. Its one
// asset is at 100, and fixed at 60, 120 and 90 in February, March and April.
func resolve(t *testing.T, terms string) (*payoff.Plan, error) {
	t.Helper()
	b, err := book.Parse(fmt.Appendf(nil, `
market:
  date: 2026-06-01
  rate: %v
  assets: [{name: A, spot: 100, vol: 0.2}]
  fixings: {2026-02-01: {A: 60}, 2026-03-01: {A: 120}, 2026-04-01: {A: 90}}
contracts: [{id: c, %s}]`, math.Ln2, terms), book.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(b.Invalid) > 0 {
		return nil, fmt.Errorf("%v", b.Invalid)
	}
	return payoff.Resolve(b.Market, b.Contracts[0])
}

// A flow is what a contract pays, in today's money, if the spot takes a path over
// the dates to come. With no path, the contract must be over.
type flow struct {
	terms string
	path  []float64
	want  float64
}

func checkFlows(t *testing.T, flows map[string]flow) {
	t.Helper()
	for name, f := range flows {
		plan, err := resolve(t, f.terms)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if plan.Over() != (f.path == nil) || f.path != nil && len(f.path) != len(plan.Dates) {
			t.Errorf("%s: over is %t, with %d dates", name, plan.Over(), len(plan.Dates))
			continue
		}
		block, spots := plan.NewBlock(simd.NewArena()), simd.Rows(1)
		for range 2 { // a block is used again and again
			block.Reset()
			for date, spot := range f.path {
				simd.Fill(&spots[0], spot)
				block.Observe(date, spots)
			}
		}
		if got := block.Cash[simd.Lanes-1]; !(math.Abs(got-f.want) < 1e-12) {
			t.Errorf("%s: paid %g, want %g", name, got, f.want)
		}
	}
}

func TestAutocallCashFlows(t *testing.T) {
	const (
		note   = "type: autocall, initial: [100], maturity: 3, observations: [1, 2, 3], trigger: [1.1, 1, 0.9], coupon: 0.08, coupon_barrier: 0.8"
		memory = note + ", memory: true"
		put    = memory + ", strike: 0.9, barrier: {kind: down-in, level: 0.6, times: [1, 2, 3]}"
	)
	checkFlows(t, map[string]flow{
		"called at its trigger":    {note, []float64{110, 120, 120}, 1.08 / 2},
		"the trigger steps down":   {note, []float64{105, 105, 50}, 0.08/2 + 1.08/4},
		"redeemed only once":       {note, []float64{80, 80, 95}, 0.08/2 + 0.08/4 + 1.08/8},
		"missed coupons are lost":  {note, []float64{70, 70, 85}, 1.08 / 8},
		"or remembered":            {memory, []float64{70, 70, 85}, 1.24 / 8},
		"and paid only once":       {memory, []float64{70, 85, 85}, 0.16/4 + 1.08/8},
		"or with the call":         {memory, []float64{70, 100, 100}, 1.16 / 4},
		"or never":                 {put, []float64{70, 70, 61}, 1.0 / 8},
		"knocked in by a touch":    {put, []float64{60, 70, 72}, 0.8 / 8},
		"knocked in at the end":    {put, []float64{85, 70, 45}, 0.08/2 + 0.5/8},
		"knocked in, then called":  {put, []float64{50, 100, 10}, 1.16 / 4},
		"knocked in, with coupons": {put + ", notional: -100", []float64{50, 50, 81}, -100 * (0.24 + 0.9) / 8},
	})
}

func TestBarriersAndAverages(t *testing.T) {
	const call = "type: call, strike: 100, maturity: 2, "
	barrier := func(kind string, level int, times string) string {
		return fmt.Sprintf("%sbarrier: {kind: %s, level: %d, times: %s}", call, kind, level, times)
	}
	checkFlows(t, map[string]flow{
		"down-in, touched":           {barrier("down-in", 90, "[1]"), []float64{90, 140}, 10},
		"down-in, missed":            {barrier("down-in", 90, "[1]"), []float64{91, 140}, 0},
		"down-out, touched":          {barrier("down-out", 90, "[1]"), []float64{90, 140}, 0},
		"up-in, touched":             {barrier("up-in", 130, "[1]"), []float64{130, 120}, 5},
		"up-out, only when watched":  {barrier("up-out", 130, "[1]"), []float64{129, 140}, 10},
		"up-out at maturity":         {barrier("up-out", 130, "[1, 2]"), []float64{129, 140}, 0},
		"knocked in today":           {barrier("up-in", 100, "[0]"), []float64{140}, 10},
		"knocked out today":          {barrier("up-out", 100, "[0, 1]"), nil, 0},
		"an average with today":      {call + "averaging: [0, 1, 2]", []float64{130, 190}, 10},
		"an average is paid late":    {call + "averaging: [0.5, 1]", []float64{130, 150}, 10},
		"a barrier reads the spot":   {barrier("up-in", 150, "[2]") + ", averaging: [1]", []float64{120, 150}, 5},
		"a digital at its strike":    {"type: digital-call, strike: 1.1, initial: [70], maturity: 1", []float64{77}, 0.5},
		"a digital put at the same":  {"type: digital-put, strike: 1.1, initial: [70], maturity: 1", []float64{77}, 0},
		"a formula of a performance": {"type: formula, payoff: 'A > 1 ? A * A : 0', initial: [50], maturity: 1", []float64{200}, 8},
	})
}

func TestThePast(t *testing.T) {
	const (
		call = "type: call, strike: 80, maturity: 1, "
		note = "type: autocall, maturity: 1, coupon: 0.1, coupon_barrier: 95, memory: true, "
		put  = ", strike: 100, barrier: {kind: down-in, level: 70, times: [%s]}"
	)
	checkFlows(t, map[string]flow{
		"partly fixed":             {call + "averaging: [2026-02-01, 2026-03-01, 0, 1]", []float64{120}, 10},
		"wholly fixed":             {call + "averaging: [2026-02-01, 2026-03-01]", nil, 5},
		"fixed, but may knock out": {call + "averaging: [2026-03-01], barrier: {kind: up-out, level: 130}", []float64{100}, 20},
		"fixed and knocked in":     {call + "averaging: [2026-03-01], barrier: {kind: up-in, level: 120, times: [2026-03-01, 1]}", nil, 20},
		"knocked in":               {call + "barrier: {kind: down-in, level: 60, times: [2026-02-01, 2026-05-05, 1]}", []float64{100}, 10},
		"knocked out":              {call + "barrier: {kind: up-out, level: 120, times: [2026-03-01, 2026-05-05, 1]}", nil, 0},
		"too late to knock in":     {call + "barrier: {kind: down-in, level: 60, times: [2026-03-01, 0]}", nil, 0},
		"exercise was let pass":    {call + "exercise: [2026-05-05]", []float64{100}, 10},
		"called":                   {note + "trigger: 110, observations: [2026-03-01, 2026-05-05, 1]", nil, 0},
		"called today":             {note + "trigger: 100, observations: [2026-02-01, 2026-04-01, 0, 1]", nil, 1.3},
		"one coupon is owed":       {note + "trigger: 130, observations: [2026-02-01, 2026-03-01, 2026-04-01, 1]", []float64{100}, 1.2 / 2},
		"only the note is left":    {note + "trigger: 130, observations: [2026-04-01, 0]" + fmt.Sprintf(put, "2026-04-01"), nil, 0.2 + 0.5},
		"a knocked note is open":   {note + "trigger: 130, observations: [2026-04-01]" + fmt.Sprintf(put, "2026-02-01"), []float64{50}, 0.25},
		"expiry today":             {"type: call, strike: 80, maturity: 0", nil, 20},
		"expiry past":              {"type: call, strike: 80, maturity: 2026-05-05", nil, 0},
	})
	if _, err := resolve(t, call+"averaging: [2026-05-05, 1]"); err == nil || !strings.Contains(err.Error(), "A on 2026-05-05") {
		t.Errorf("a missing fixing: %v", err)
	}
}

// A size of zero would make a default error that no run can reach.
func TestSize(t *testing.T) {
	for terms, want := range map[string]float64{
		"type: put, strike: 80, notional: -3":              300,
		"type: digital-call, strike: 80, notional: 5":      5,
		"type: formula, payoff: 'max(A - 150, 0)'":         50,
		"type: formula, payoff: 'max(A - 250, 0)'":         150,
		"type: formula, payoff: 'abs(A - 70) < 1 ? 1 : 0'": 1,
	} {
		if plan, err := resolve(t, terms+", maturity: 1"); err != nil {
			t.Error(err)
		} else if got := plan.Size(); got != want {
			t.Errorf("%s: size %g, want %g", terms, got, want)
		}
	}
}
