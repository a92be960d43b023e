package conditional

import (
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A vanilla is the final payment of a put, call or digital.
type vanilla struct {
	money   float64 // today's value of one unit
	side    float64 // 1 if it pays above the strike, and -1 if below
	digital bool
}

func vanillaOf(plan *payoff.Plan) vanilla {
	return vanilla{plan.FinalMoney(), plan.Option.Side, plan.Option.Digital}
}

// payoff sets dst to the payment, given the underlying less the strike.
func (v vanilla) payoff(dst, excess *simd.Row) {
	if v.digital {
		simd.Step(dst, excess, v.side, 0)
	} else {
		simd.Ramp(dst, excess, v.side, 0)
	}
	simd.Affine(dst, dst, v.money, 0)
}

// mean returns the payment's mean along the axis, for terms that cross at z.
func (v vanilla) mean(levels, loadings []float64, z float64) float64 {
	if v.digital {
		return v.money * scalar.NormalCDF(-v.side*z)
	}
	sum := 0.0
	for k, q := range levels {
		sum += q * scalar.NormalCDF(v.side*(loadings[k]-z))
	}
	return v.money * max(v.side*sum, 0)
}

// means is mean on every path of a block.
func (v vanilla) means(dst *simd.Row, levels []simd.Row, loadings []float64, z *simd.Row, scratch []simd.Row) {
	if v.digital {
		simd.Affine(&scratch[0], z, -v.side, 0)
		simd.NormCDF(scratch[:1], scratch)
		simd.Affine(dst, &scratch[0], v.money, 0)
		return
	}
	for k, b := range loadings {
		simd.Affine(&scratch[k], z, -v.side, v.side*b)
	}
	simd.NormCDF(scratch, scratch)
	simd.Fill(dst, 0)
	for k := range scratch {
		simd.MulAdd(dst, &levels[k], &scratch[k], dst)
	}
	simd.Ramp(dst, dst, v.side, 0)
	simd.Affine(dst, dst, v.money, 0)
}
