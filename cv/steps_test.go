package cv

import (
	"math"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// The vol is flat above 60, and climbs steeply below.
const cliff = "{local: {times: [1], spots: [40, 50, 60], values: [[0.9, 0.45, 0.1]]}}"

func atSpot(t *testing.T, m *market.Market, spot float64) *market.Market {
	t.Helper()
	moved, err := m.WithSpots(map[string]float64{"A0": spot})
	if err != nil {
		t.Fatal(err)
	}
	return moved
}

func TestStepBiasFollowsTicks(t *testing.T) {
	m, c := onLikeAssets(t, 1, 0.03, cliff, "type: put, strike: 60, maturity: 1")
	job := prepared(t, atSpot(t, m, 75), c, Options{Method: PDE, Solver: pde.Principal, Tol: 0.004})
	first := job.Options().Steps
	for spot := 74.5; spot >= 55; spot -= 0.5 { // each move is small
		var err error
		if job, err = job.Reprice(atSpot(t, m, spot)); err != nil {
			t.Fatal(err)
		}
	}
	truth, err := Price(t.Context(), atSpot(t, m, 55), c, Options{Method: Plain, Sampler: Sobol, Steps: 512, Paths: 1 << 16})
	if err != nil {
		t.Fatal(err)
	}

	tally := job.NewTally() // which keeps the steps that it has
	for index := int64(0); !tally.Done(); index++ {
		tally.Add(job.Batch(index))
	}
	e := tally.Estimate()
	if off := math.Abs(e.Price - truth.Price); e.Steps != first || off < 4*e.StdErr || off > e.StepBias || e.Warning == "" {
		t.Errorf("the same steps gave %+v, and the price is %v", e, truth.Price)
	}
	if job, err = job.Reprice(atSpot(t, m, 53)); err != nil {
		t.Fatal(err)
	}
	if e, err = job.Run(t.Context()); err != nil || e.Steps <= first || e.StepBias > 0.01 {
		t.Errorf("a run gave %+v, %v", e, err)
	}
}

func TestStepBiasIsMeasuredAgainOnlyAfterARealChange(t *testing.T) {
	m, c := onLikeAssets(t, 2, 0.03, cliff, "type: put, strike: 100, maturity: 2027-12-24")
	job := prepared(t, m, c, Options{Method: Plain, Steps: 8})
	for name, test := range map[string]struct {
		change   func(*market.Market)
		measured bool
	}{
		"a small tick":  {func(m *market.Market) { m.Assets[0].Spot = 100.5 }, true},
		"a minute":      {func(m *market.Market) { m.Date = m.Date.Add(time.Minute) }, true},
		"a large tick":  {func(m *market.Market) { m.Assets[1].Spot = 95 }, false},
		"a month":       {func(m *market.Market) { m.Date = m.Date.AddDate(0, 1, 0) }, false},
		"a correlation": {func(m *market.Market) { m.Correlation = [][]float64{{1, -0.5}, {-0.5, 1}} }, false},
		"a rate":        {func(m *market.Market) { m.Rate = market.Flat(0.1) }, false},
		"a dividend":    {func(m *market.Market) { m.Assets[0].Dividend = market.Flat(0.1) }, false},
		"a vol":         {func(m *market.Market) { m.Assets[0].Vol = market.ConstantVol(0.2) }, false},
	} {
		changed := atSpot(t, m, 100)
		test.change(changed)
		moved, err := job.Reprice(changed)
		if err != nil || moved.StepsMeasured() != test.measured {
			t.Fatalf("after %s: %v, or measured is not %t", name, err, test.measured)
		}
		if moved, err = moved.MeasureSteps(t.Context()); err != nil || !moved.StepsMeasured() || moved.Options().Steps != 8 {
			t.Errorf("measuring after %s: %v", name, err)
		}
	}
}

// All of the vol is in the first year, so the steps bias early exercise far more than
// the final payment. The price is from finite differences.
func TestStepBiasAllowsForEarlyExercise(t *testing.T) {
	const vol = "{local: {times: [1, 1.01], spots: [60, 80, 90, 100, 120], values: [[0.9, 0.6, 0.25, 0.15, 0.1], [0.02, 0.02, 0.02, 0.02, 0.02]]}}"
	m, c := onLikeAssets(t, 1, 0.1, vol, "type: put, strike: 100, maturity: 10, exercise: {count: 10}")
	e, err := Price(t.Context(), m, c, Options{Steps: 130, Paths: 1 << 17})
	if off := math.Abs(e.Price - 2.7646); err != nil || e.StepBias < off || e.StepBias > 5*off {
		t.Errorf("got %v with a step bias of %v: %v", e.Price, e.StepBias, err)
	}
}
