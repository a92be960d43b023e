package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// Scores are the derivatives of the log density of a lognormal model's paths
// (Broadie and Glasserman 1996). They do not depend on the spots, and are immutable.
//
// A step moves x by μ + Fξ, with covariance C = FFᵀ. With u = F⁻ᵀξ, a parameter
// that changes these at the rates μ′ and C′ has the score
//
//	μ′·u + ½ (uᵀC′u − tr C⁻¹C′)
//
// whose first part is odd in ξ, and the second even. The parameters are each
// asset's vol, and then the time, the rate and all correlations together. A log
// spot changes only the first step's μ, so its score is an entry of that step's u.
type Scores struct {
	// Precision holds the variance of each log spot's score.
	Precision []float64

	steps []scoreStep
	// traces[k] holds each parameter's ½ tr C⁻¹C′, summed over the steps before k.
	traces [][]float64
}

// The parameters that follow the vols.
const (
	byTime = iota
	byRate
	byCorrelation
	shared
)

type scoreStep struct {
	whitening form // F⁻ᵀ
	precision *mat.Dense
	// Asset i's vol changes μᵢ by volDrift[i], and C by row i of vol plus its transpose.
	volDrift []float64
	vol      form
	// A shared parameter changes μ by its drift, and C by its spread plus the
	// transpose. Either may be missing.
	drift  [shared][]float64
	spread [shared]form
}

// A form is a matrix, together with its packing for the kernels.
type form struct {
	*mat.Dense
	packed *simd.Matrix
}

func newForm(a *mat.Dense) form { return form{a, Pack(a)} }

// halve returns the triangle that gives the symmetric c when added to its transpose.
func halve(c [][]float64) form {
	half := mat.NewDense(len(c), len(c), nil)
	for i, row := range c {
		copy(half.RawRowView(i), row[:i])
		half.Set(i, i, row[i]/2)
	}
	return newForm(half)
}

// leastVariance is the smallest variance that an asset may have given the others,
// as a share of the largest. Below it a score is mostly noise.
const leastVariance = 1e-4

// Scores returns the scores of a model in its market. It reports false if there
// are none, or they are poor: under local vol or dividends of cash, where a vol is zero or a
// covariance nearly singular, or if the first step is very short. Nor are there any if the
// contract reads an exchange rate that sets a quanto drift.
func (m *Model) Scores(mk *market.Market) (*Scores, bool) {
	d := m.assets()
	if m.Width < d || Local(mk, m.Plan) || Drops(mk, m.Plan) || m.readsItsExchangeRates(mk) {
		return nil, false
	}
	s := &Scores{steps: make([]scoreStep, len(m.Steps)), traces: [][]float64{make([]float64, d+shared)}}
	var before *scoreStep
	for k := range m.Steps {
		step := &s.steps[k]
		if k > 0 && m.Steps[k].Factor == m.Steps[k-1].Factor {
			*step = *before
		} else if !step.invert(m.Steps[k].Factor) {
			return nil, false
		}
		if !step.differentiate(m, mk, k) {
			return nil, false
		}
		traces := slices.Clone(s.traces[k])
		step.expect(traces, make([]float64, d), step.precision)
		s.traces, before = append(s.traces, traces), step
	}
	largest := 0.0
	for i, l := range m.laws {
		s.Precision = append(s.Precision, s.steps[0].precision.At(i, i))
		largest = max(largest, l.Variance(0, m.Steps[len(m.Steps)-1].Time))
	}
	return s, floats.Max(s.Precision)*largest*leastVariance < 1
}

// readsItsExchangeRates reports whether one asset's vol, or its correlations, may move the
// drift of another, or its own other than in proportion.
func (m *Model) readsItsExchangeRates(mk *market.Market) bool {
	return slices.ContainsFunc(m.laws, law.Law.Foreign) && slices.ContainsFunc(m.Plan.Assets, func(a int) bool { return mk.PricedBy(a) != nil })
}

func (s *scoreStep) invert(factor *mat.Dense) bool {
	var inverse mat.Dense
	if inverse.Inverse(factor.T()) != nil {
		return false
	}
	s.whitening, s.precision = newForm(&inverse), new(mat.Dense)
	s.precision.Mul(&inverse, inverse.T())
	precision, variance := 0.0, 0.0
	for i := range factor.RawMatrix().Rows {
		row := factor.RawRowView(i)
		precision, variance = max(precision, s.precision.At(i, i)), max(variance, floats.Dot(row, row))
	}
	return precision*variance*leastVariance < 1
}

// differentiate sets the rates of change of step k, and keeps the forms of the
// step before where they are the same. It reports false if a forward vol is zero,
// since its rate of change then has no bound.
func (s *scoreStep) differentiate(m *Model, mk *market.Market, k int) bool {
	d, cuts, vols := m.assets(), m.cuts(k), m.forwardVols(k)
	vol, cross := mat.NewDense(d, d, nil), square(d)
	s.volDrift = make([]float64, d)
	for i, a := range m.Plan.Assets {
		// rises holds the derivative in the vol of each piece's σ√Δt, the root of its variance.
		rises := make([]float64, len(vols[i]))
		for p, v := range vols[i] {
			rise, length := m.laws[i].VarianceVega(cuts[p], cuts[p+1])/2, cuts[p+1]-cuts[p]
			if length < moment { // a curve's point that misses a date by rounding
				rises[p] = math.Sqrt(length)
			} else if rises[p] = rise / v; !(math.Abs(rises[p]) < 100*math.Sqrt(length)) {
				return false
			}
			s.volDrift[i] += rises[p] * (m.laws[i].Quanto(cuts[p], cuts[p+1])/math.Sqrt(length) - v)
		}
		for j, b := range m.Plan.Assets {
			rho := 1.0
			if i != j {
				rho, cross[i][j] = mk.Correlation[a][b], floats.Dot(vols[i], vols[j])
			}
			vol.Set(i, j, rho*floats.Dot(rises, vols[j]))
		}
	}
	if s.vol.Dense == nil || !mat.EqualApprox(vol, s.vol, 1e-12*vol.Norm(2)) {
		s.vol, s.spread[byCorrelation] = newForm(vol), halve(cross)
	}
	s.drift[byRate] = make([]float64, d)
	for i, l := range m.laws {
		s.drift[byRate][i] = l.RateExposure() * (m.Steps[k].Time - m.Start(k))
	}
	s.age(m, mk, k)
	return true
}

// moment is the years over which a curve's slope is read: about three seconds.
const moment = 1e-7

// age sets how step k changes as time passes. Both of its ends come nearer, but
// for the start of the first, so only the first changes if the curves are flat.
func (s *scoreStep) age(m *Model, mk *market.Market, k int) {
	drift, spread := m.rates(mk, m.Start(k))
	lostDrift, lostSpread := m.rates(mk, m.Steps[k].Time)
	floats.Sub(drift, lostDrift)
	changes := false
	for i, row := range spread {
		floats.Sub(row, lostSpread[i])
		changes = changes || math.Abs(row[i]) > 1e-6*lostSpread[i][i]
	}
	s.drift[byTime], s.spread[byTime] = nil, form{}
	if changes {
		s.spread[byTime] = halve(spread)
	}
	if changes || floats.Norm(drift, math.Inf(1)) > 1e-7 {
		s.drift[byTime] = drift
	}
}

// rates returns the drift and the covariance of x, per year, just before time t.
// Both are zero at time 0.
func (m *Model) rates(mk *market.Market, t float64) (drift []float64, spread [][]float64) {
	vols := make([][]float64, m.assets())
	for i, l := range m.laws {
		variance := max(SlopeBefore(func(t float64) float64 { return l.Variance(0, t) }, t), 0)
		drift = append(drift, SlopeBefore(func(t float64) float64 { return l.Growth(0, t) }, t)-variance/2)
		vols[i] = []float64{math.Sqrt(variance)}
	}
	return drift, covariance(mk, m.Plan.Assets, vols)
}

// SlopeBefore returns the slope, just before time t, of a piecewise-linear
// function that is flat up to time 0.
func SlopeBefore(f func(float64) float64, t float64) float64 {
	if t == 0 {
		return 0
	}
	over := func(years float64) float64 { return (f(t) - f(t-years)) / years }
	// Rounding takes half the digits of a slope over a moment. A longer piece of the same line has them all.
	short := min(moment, t)
	slope, rounding := over(short), 1e-15*(1+math.Abs(f(t)))/short
	for years := t / 2; years > 16*short; years /= 16 {
		if long := over(years); math.Abs(long-slope) <= rounding {
			return long
		}
	}
	return slope
}

// expect adds to dst, by parameter, the mean of the step's score times a function
// of the path. That function's mean has the given derivatives in the step's μ.
func (s *scoreStep) expect(dst, gradient []float64, hessian *mat.Dense) {
	d := len(gradient)
	for i, g := range gradient {
		dst[i] += s.volDrift[i]*g + floats.Dot(s.vol.RawRowView(i), hessian.RawRowView(i))
	}
	for p := range shared {
		if s.drift[p] != nil {
			dst[d+p] += floats.Dot(s.drift[p], gradient)
		}
		if s.spread[p].Dense != nil {
			dst[d+p] += floats.Dot(s.spread[p].RawMatrix().Data, hessian.RawMatrix().Data)
		}
	}
}

// Derivatives holds those of a mean: the first and second in each log spot, and
// the first in each of the scores' parameters.
type Derivatives struct {
	First, Second, Parameters []float64
}

// Derivatives returns those of the mean of a function of the path. For each of
// the first steps, move returns that mean's gradient and Hessian in the step's μ.
func (s *Scores) Derivatives(steps int, move func(k int) ([]float64, *mat.Dense)) Derivatives {
	total := Derivatives{Parameters: make([]float64, len(s.traces[0]))}
	for k := range steps {
		gradient, hessian := move(k)
		s.steps[k].expect(total.Parameters, gradient, hessian)
		if k == 0 {
			for i, g := range gradient {
				total.First, total.Second = append(total.First, g), append(total.Second, hessian.At(i, i))
			}
		}
	}
	return total
}

// Whitening returns F⁻ᵀ for step k. It is not a copy.
func (s *Scores) Whitening(k int) *mat.Dense { return s.steps[k].whitening.Dense }
