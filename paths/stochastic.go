package paths

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A stochasticAsset steps an asset whose variance is random, by its law's own steps.
//
// Its coordinate is its log spot. To the model's factors and frames it looks like a lognormal
// asset with its typical vol. A walker divides that vol out again, to find the move of its Brownian
// motion, and keeps the variance beside the coordinates.
type stochasticAsset struct {
	*law.StochasticVol
	// vol is the typical one, and driver the asset's place among those with a random variance.
	vol    float64
	driver int
	// steps is by step, and so is leverage, a function of the log spot, unless there is none.
	steps    []*law.VarianceStep
	leverage []*simd.Cubic
	// periodEnds holds the last of each run of steps that share their leverage.
	periodEnds []int
}

// Stochastic reports whether any asset of the model has a random variance.
func (m *Model) Stochastic() bool { return m.extra > 0 }

// addStochasticAsset gives an asset its steps, with no tables yet, and returns the size of those.
func (m *Model) addStochasticAsset(asset int, o ModelOptions) (bytes float64) {
	const leastVol = 1e-3
	l := m.laws[asset]
	a := &stochasticAsset{StochasticVol: l.Stochastic(), driver: m.extra}
	a.vol = max(l.TypicalVol(m.Steps[len(m.Steps)-1].Time, m.Anchors[asset]), leastVol)
	m.stochastic[asset], m.extra = a, m.extra+1
	lengths := map[float64]bool{}
	for k, s := range m.Steps {
		s.Drift[asset] = s.Growth[asset] - a.vol*a.vol*(s.Time-m.Start(k))/2 + a.vol*l.Quanto(m.Start(k), s.Time)
		lengths[m.roundedLength(k)] = true
	}
	if a.Leverage != nil && o.Base != nil && o.Base.stochastic[asset] != nil { // a bump must not move a period's end
		a.periodEnds = o.Base.stochastic[asset].periodEnds
	}
	if a.Leverage != nil && a.periodEnds == nil {
		a.periodEnds = periodEnds(m, a.Leverage, mostPeriods(int(math.Sqrt(float64(m.assets()))), o)) // its tables are cheap
	}
	return float64(len(lengths)*law.VarianceStepBytes + len(a.periodEnds)*mostPieces*pieceBytes)
}

// roundedLength is the same for steps whose lengths differ only by rounding.
func (m *Model) roundedLength(k int) float64 {
	return math.Round((m.Steps[k].Time - m.Start(k)) * 1e12)
}

// tabulate makes the asset's tables.
func (a *stochasticAsset) tabulate(ctx context.Context, m *Model, asset int) error {
	known := map[float64]*law.VarianceStep{}
	for k, s := range m.Steps {
		length := m.roundedLength(k)
		if known[length] == nil {
			if err := ctx.Err(); err != nil {
				return err
			}
			known[length] = a.Step(s.Time - m.Start(k))
		}
		a.steps = append(a.steps, known[length])
	}
	for _, last := range a.periodEnds {
		table := tabulateInLogs(a.Leverage.Slice(m.Start(len(a.leverage)), m.Steps[last].Time), m.Anchors[asset], 0, 1)
		for len(a.leverage) <= last {
			a.leverage = append(a.leverage, table)
		}
	}
	return nil
}

// addVarianceDrivers gives every step one more normal for each random variance, and its Drivers.
// Whoever may stop a contract knows whether its barrier has been touched. So if that is watched between the steps,
// one more normal, the coin, is there to decide it.
func (m *Model) addVarianceDrivers() {
	coin := m.Plan.Continuous && m.Plan.Stoppable()
	if coin {
		m.extra++
	}
	widened := map[*mat.Dense]*mat.Dense{}
	for k := range m.Steps {
		s := &m.Steps[k]
		if widened[s.Factor] == nil {
			drivers := mat.NewDense(m.assets()+m.extra, m.Width+m.extra, nil)
			drivers.Copy(s.Factor)
			for _, a := range m.stochastic {
				if a != nil {
					drivers.Set(m.assets()+a.driver, m.Width+a.driver, m.driverScale(a, k))
				}
			}
			if widened[s.Factor] = drivers; coin {
				drivers.Set(m.assets()+m.extra-1, m.Width+m.extra-1, 1e-6) // it makes no outcome rare
			}
		}
		s.Drivers = widened[s.Factor]
	}
	m.Width += m.extra
}

// driverScale returns the length of a variance's row of Drivers at step k. It is about as much
// as the driver matters to the log spot, which is what a search for rare outcomes goes by.
func (m *Model) driverScale(a *stochasticAsset, k int) float64 {
	return a.vol * math.Sqrt(m.Steps[k].Time-m.Start(k)) / 2
}

// moveStochastic takes step k of an asset with a random variance, once the noise is set.
func (w *Walker) moveStochastic(k, asset int) {
	m := w.model
	a, s, length := m.stochastic[asset], &m.Steps[k], m.Steps[k].Time-m.Start(k)
	p := law.VariancePaths{
		LogSpot: &w.X[asset], Variance: &w.Variances[asset], Accrued: &w.accrued[asset],
		W: &w.noise[asset], Z: &w.noise[m.assets()+a.driver],
	}
	if w.payBefore(k, asset); k == 0 {
		simd.Fill(p.LogSpot, math.Log(m.Plan.Spots[asset]))
		simd.Fill(p.Variance, a.V0)
	}
	sd := a.vol * math.Sqrt(length)
	quanto := s.Drift[asset] - s.Growth[asset] + sd*sd/2
	simd.Affine(p.W, p.W, 1/sd, quanto/sd)
	simd.Affine(p.Z, p.Z, 1/m.driverScale(a, k), 0)
	if a.leverage != nil {
		p.Leverage = &w.scratch[law.VarianceStepScratch]
		a.leverage[k].Eval(p.Leverage, p.LogSpot)
	}
	a.steps[k].Move(&p, s.Growth[asset], w.scratch)
}
