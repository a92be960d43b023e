package hedge

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// UsualPeriods is about how often the hedge changes along a path of many steps.
const UsualPeriods = 128

// A period is a run of steps over which the hedge stays as it is.
type period struct {
	// The run is from step first up to step end.
	first, end int
	assets     []exposure
}

// An exposure is what one asset means to the settlement, as seen from a period's start.
type exposure struct {
	// The asset adds weight times its spot to the settlement's mean. The variance of the logarithm
	// of that part is base + slope × v, where v is the asset's random variance.
	weight, base, slope float64
	// Over the period the spot's mean grows by the factor growth, and that of v goes to decay × v + inflow.
	growth, decay, inflow float64
}

// newPeriods divides a model's steps into periods, of which there are a few hundred at most.
func newPeriods(model *paths.Model, laws []law.Law) []period {
	stride, atDates := (len(model.Steps)+UsualPeriods-1)/UsualPeriods, len(model.Plan.Dates) <= 2*UsualPeriods
	var periods []period
	first := 0
	for k, step := range model.Steps {
		if end := k + 1; end-first == stride || end == len(model.Steps) || atDates && step.Date >= 0 {
			periods, first = append(periods, period{first, end, make([]exposure, len(laws))}), end
		}
	}
	for i, l := range laws {
		expose(periods, model, i, l)
	}
	return periods
}

// expose sets one asset's exposure in every period, from the last step back.
func expose(periods []period, model *paths.Model, asset int, l law.Law) {
	plan, vol := model.Plan, l.Stochastic()
	// units is the mean of what is still to be added to the settlement, over the spot and its
	// weight. The variance of that is about (base + slope × v) times the spot's square.
	var units, base, slope float64
	for n := len(periods) - 1; n >= 0; n-- {
		p := &periods[n]
		e := exposure{growth: 1, decay: 1}
		for k := p.end - 1; k >= p.first; k-- {
			step, from := &model.Steps[k], model.Start(k)
			if step.Date >= 0 && plan.Averaged {
				units += plan.Dates[step.Date].Average
			} else if k == len(model.Steps)-1 {
				units = 1
			}
			growth, years := math.Exp(step.Growth[asset]), step.Time-from
			units, base, slope, e.growth = units*growth, base*growth*growth, slope*growth*growth, e.growth*growth
			if vol == nil {
				base += units * units * l.Variance(from, step.Time)
				continue
			}
			memory, decay, size := vol.Memory(years), math.Exp(-vol.Kappa*years), units*vol.TypicalLeverage(from, step.Time, plan.Spots[asset])
			inflow := vol.Theta * vol.Kappa * memory
			base += slope*inflow + size*size*vol.Theta*max(years-memory, 0)
			slope = slope*decay + size*size*memory
			e.inflow, e.decay = e.inflow+e.decay*inflow, e.decay*decay
		}
		if units > 0 {
			e.weight, e.base, e.slope = units*plan.Weights[asset], base/(units*units), slope/(units*units)
		}
		p.assets[asset] = e
	}
}

// correlation returns that of the assets over a model's first step.
func correlation(model *paths.Model) *simd.Matrix {
	var covariance, c mat.Dense
	factor := model.Steps[0].Factor
	covariance.Mul(factor, factor.T())
	c.Apply(func(i, j int, x float64) float64 {
		return x / math.Sqrt(covariance.At(i, i)*covariance.At(j, j)+tiny)
	}, &covariance)
	return paths.Pack(&c)
}
