package law

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A VarianceStep takes a stochastic vol's variance and log spot over a step of one length. It
// is immutable.
//
// The next variance is m max(f + g B, 0)², where B = ρ W + √(1 − ρ²) Z is standard normal, and f and g
// give it its true mean m and its true variance. Away from zero that is the quadratic branch of
// Andersen's QE scheme (2008). Near zero the floor gives it the mass at zero and the long tail for
// which Andersen has a second branch. With one branch, a path is continuous in the market and in its
// normals, which Sobol points and bumped Greeks need.
//
// As in QE, the log spot takes the part of its move that is along B from the variance's own
// move. The rest is along P = √(1 − ρ²) W − ρ Z, and normal given the variance. The two add up to the
// move along W, so other assets see the correlation that the market gives. A last term keeps the
// forward exact.
type VarianceStep struct {
	rho, rhoBar float64
	// Given v, the next variance has the mean Decay × v + Inflow.
	Decay, Inflow float64
	// The variance that accrues over the step is base + weight × (v + the next v).
	base, weight float64
	// The log spot moves by pull times the variance's surprise. That explains a share of its variance.
	pull, explained float64
	// These are functions of log m. The last is logMean over m, for a leverage of 1.
	f, g, correction *simd.Cubic
}

const (
	// VarianceStepBytes is about the size of a [VarianceStep].
	VarianceStepBytes = 50 << 10
	// VarianceStepScratch is how many rows [VarianceStep.Move] needs.
	VarianceStepScratch = 12
)

// Step returns the step over some years, which are at most [StochasticVol.LongestStep].
func (s *StochasticVol) Step(years float64) *VarianceStep {
	memory, decay := s.Memory(years), math.Exp(-s.Kappa*years)
	// These weights are those of the mean of an Ornstein–Uhlenbeck bridge. They give what accrues
	// its true mean, and tend to the trapezoid rule.
	weight := memory / (1 + decay)
	st := &VarianceStep{
		rho: s.Rho, rhoBar: math.Sqrt(1 - s.Rho*s.Rho), Decay: decay, Inflow: s.Theta * s.Kappa * memory,
		base: s.Theta * max(years-2*weight, 0), weight: weight, explained: s.Rho * s.Rho * min(2*weight/years, 1),
	}
	if s.Rho != 0 {
		st.pull = s.Rho * (1 + s.Kappa*weight) / s.Xi
	}
	st.tabulate(s.Xi * s.Xi * memory)
	return st
}

// tabulate sets the functions of log m. The next variance's own variance is spread × (m − Inflow/2).
func (st *VarianceStep) tabulate(spread float64) {
	const rows, least, most = 8, 1e-10, 1e3
	const nodes = rows * simd.Lanes
	lo := math.Log(max(st.Inflow, least))
	gap := (math.Log(most) - lo) / (nodes - 3)
	all := simd.Rows(4*rows + VarianceStepScratch)
	m, f, g, correction, scratch := all[:rows], all[rows:2*rows], all[2*rows:3*rows], all[3*rows:4*rows], all[4*rows:]
	shift := 0.0
	for i := range nodes {
		mean := math.Exp(lo + float64(i-1)*gap)
		r, lane := i/simd.Lanes, i%simd.Lanes
		m[r][lane] = mean
		f[r][lane], g[r][lane], shift = flooredSquare(spread*(mean-st.Inflow/2)/(mean*mean), shift)
	}
	for r := 0; r < rows && st.pull != 0; r++ {
		simd.Affine(&correction[r], &m[r], st.pull-st.explained*st.weight/2, 0)
		logMean(&correction[r], &f[r], &g[r], scratch)
		simd.Div(&correction[r], &correction[r], &m[r])
	}
	st.f, st.g, st.correction = smoothCurve(lo, gap, simd.Flat(f)), smoothCurve(lo, gap, simd.Flat(g)), smoothCurve(lo, gap, simd.Flat(correction))
}

// flooredSquare returns the f and g for which max(f + g B, 0)² has mean 1 and variance psi, and
// their ratio. It is given a guess at that.
func flooredSquare(psi, guess float64) (f, g, ratio float64) {
	const neverFloored = 0.05 // f/g is then above 8
	if psi < neverFloored {
		square := math.Sqrt(1 - psi/2)
		return math.Sqrt(square), math.Sqrt(psi / 2 / (1 + square)), 8
	}
	b := guess
	for range 60 { // Newton's method on the logarithm of 1 + psi
		// Moment n is the mean of max(b + B, 0)ⁿ, and its derivative is n times the one before.
		m0 := scalar.NormalCDF(b)
		m1 := b*m0 + math.Exp(-b*b/2)/(math.Sqrt2*math.SqrtPi)
		m2 := b*m1 + m0
		m3 := b*m2 + 2*m1
		m4 := b*m3 + 3*m2
		change := math.Log(m4/(m2*m2)/(1+psi)) / (4 * (m1/m2 - m3/m4))
		if g = 1 / math.Sqrt(m2); math.Abs(change) < 1e-9 {
			break
		}
		b += min(max(change, -1), 1)
	}
	return b * g, g, b
}

// smoothCurve returns the cubic through each four neighbours among some values, which are a gap
// apart. The second of them is at lo, where the curve starts.
func smoothCurve(lo, gap float64, values []float64) *simd.Cubic {
	coef := make([][4]float64, len(values)-3)
	for i := range coef {
		a, b, c, d := values[i], values[i+1], values[i+2], values[i+3]
		coef[i] = [4]float64{b, c - a/3 - b/2 - d/6, (a+c)/2 - b, (d-a)/6 + (b-c)/2}
	}
	return simd.NewCubic(lo, lo+gap*float64(len(coef)), coef)
}

// logMean replaces c by the logarithm of the mean of exp(c (Y − 1)), where Y is max(f + g B, 0)².
// With D = 1 − 2cg² and b = f/g, the mean of exp(cY) is Φ(−b) + exp(cf²/D) Φ(b/√D) / √D.
func logMean(c, f, g *simd.Row, scratch []simd.Row) {
	const leastD, mostPower = 0.05, 700 // the first binds only under an absurd leverage
	root, power, floored, free, factor := &scratch[0], &scratch[1], &scratch[2], &scratch[3], &scratch[4]
	simd.Mul(root, g, g)
	simd.Mul(root, root, c)
	simd.Ramp(root, root, -2, 1-leastD)
	simd.Affine(root, root, 1, leastD)
	simd.Mul(power, f, f)
	simd.Mul(power, power, c)
	simd.Div(power, power, root)
	simd.Sqrt(root, root)

	simd.Div(floored, f, g)
	simd.Div(free, floored, root)
	simd.Affine(floored, floored, -1, 0)
	simd.NormCDF(scratch[2:4], scratch[2:4])
	simd.Fill(factor, -mostPower)
	simd.Max(factor, factor, power)
	simd.Affine(factor, factor, -1, 0)
	simd.Exp(scratch[4:5], scratch[4:5])
	simd.Div(free, free, root)
	simd.MulAdd(free, floored, factor, free)
	simd.Log(scratch[3:4], scratch[3:4])
	simd.Sub(c, power, c)
	simd.Add(c, c, free)
}

// A VariancePaths is a block of paths of one asset under a stochastic vol.
type VariancePaths struct {
	// LogSpot and Variance are what a step moves.
	LogSpot, Variance *simd.Row
	// W and Z are the step's moves of the two Brownian motions, over their standard deviation.
	W, Z *simd.Row
	// Leverage is that at the step's start, or nil.
	Leverage *simd.Row
	// Accrued is set to the variance that the log spot had over the step.
	Accrued *simd.Row
}

// Move takes the step, in which the forward's logarithm grows by the given amount.
func (st *VarianceStep) Move(p *VariancePaths, growth float64, scratch []simd.Row) {
	// The log spot's move is a weighted sum of the first four.
	surprise, correction, rest, across := &scratch[0], &scratch[1], p.Accrued, &scratch[2]
	mean, logMeans, f, g := &scratch[3], scratch[4:5], &scratch[5], &scratch[6]
	simd.Affine(mean, p.Variance, st.Decay, st.Inflow)
	simd.Log(logMeans, scratch[3:4])
	st.f.Eval(f, &logMeans[0])
	st.g.Eval(g, &logMeans[0])

	simd.Affine(p.Accrued, p.Variance, st.weight, st.base)
	next := p.Variance
	simd.Affine(next, p.W, st.rho, 0)
	simd.AddScaled(next, next, p.Z, st.rhoBar)
	simd.MulAdd(next, next, g, f)
	simd.Ramp(next, next, 1, 0)
	simd.Mul(next, next, next)
	simd.Mul(next, next, mean)
	simd.AddScaled(p.Accrued, p.Accrued, next, st.weight)
	simd.Sub(surprise, next, mean)

	pull := st.pull - st.explained*st.weight/2 // with its part of Itô's term
	if l := p.Leverage; l != nil {
		simd.Mul(p.Accrued, p.Accrued, l)
		simd.Mul(p.Accrued, p.Accrued, l)
		simd.Affine(correction, l, -st.explained*st.weight/2, st.pull)
		simd.Mul(correction, correction, l)
		simd.Mul(surprise, surprise, correction)
		if pull = 1; st.pull != 0 {
			simd.Mul(correction, correction, mean)
			logMean(correction, f, g, scratch[7:])
		}
	} else {
		st.correction.Eval(correction, &logMeans[0])
		simd.Mul(correction, correction, mean)
	}
	simd.Affine(across, p.W, st.rhoBar, 0)
	simd.AddScaled(across, across, p.Z, -st.rho)
	simd.Sqrt(mean, rest)
	simd.Mul(across, across, mean)

	left := 1 - st.explained
	simd.Combine(mean, []float64{pull, -1, math.Sqrt(left)}, scratch[:3])
	simd.AddScaled(mean, mean, rest, -left/2)
	simd.Affine(mean, mean, 1, growth)
	simd.Add(p.LogSpot, p.LogSpot, mean)
}
