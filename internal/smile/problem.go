package smile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A local vol is held above a share of its expiry's least quote, and under a multiple of the largest.
const leastVolShare, mostVolShare = 0.2, 4.0

// leastDamping keeps the Hessian regular where neither quotes nor penalties hold an unknown.
const leastDamping = 1e-6

// A problem is the least-squares fit of one expiry. Its unknowns are the logarithms of the
// local vols at the knots, since the expiry before.
type problem struct {
	dupire *dupire
	slice  *slice
	// calls holds the prices of calls at the time from.
	calls []float64
	from  float64
	// logs holds the knots' log spots, less the log forward.
	logs  []float64
	noise float64
	// penalties are residuals that keep the local vol smooth.
	penalties []penalty
	// floor and ceiling bound the unknowns, softly.
	floor, ceiling float64
	// level is about the local vol at the forward.
	level float64
}

// A penalty is a sum of multiples of three unknowns in a row.
type penalty struct {
	first   int
	weights [3]float64
}

// A trial is a value of the unknowns, with the cost's quadratic model there.
type trial struct {
	unknowns, gradient simd.Row
	hessian            []float64
	cost               float64
	// vols holds the model's Black vols, and slopes the weighted residuals' slopes.
	vols   []float64
	slopes []simd.Row
}

func newProblem(d *dupire, calls, logs []float64, before, s *slice, noise float64) *problem {
	p := &problem{dupire: d, slice: s, calls: calls, noise: noise, logs: slices.Clone(logs)}
	floats.AddConst(math.Log(d.quotes.Spot/s.forward), p.logs)
	variance := s.deviation() * s.deviation()
	if before != nil {
		p.from, variance = before.Time, variance-before.deviation()*before.deviation()
	}
	least := slices.Min(s.Vols)
	p.level = math.Sqrt(max(variance/(s.Time-p.from), least*least/4))
	p.floor, p.ceiling = math.Log(leastVolShare*least), math.Log(mostVolShare*max(slices.Max(s.Vols), p.level))
	p.penalise()
	return p
}

// penalise sets the penalties, as integrals over the log spot in standard deviations. One is on
// the curvature. The other is on the slope, and levels the vol off beyond the quotes.
func (p *problem) penalise() {
	const innerTension, outerTension = 0.1, 8.0
	deviation := p.slice.deviation()
	lo, hi := p.slice.reach()
	for j := range knots - 1 {
		gap, middle := (p.logs[j+1]-p.logs[j])/deviation, (p.logs[j+1]+p.logs[j])/2
		outside := outerTension * ramp(max(lo-middle, middle-hi)/deviation)
		w := (innerTension + outside) / math.Sqrt(gap)
		if j == 0 {
			p.penalties = append(p.penalties, penalty{0, [3]float64{-w, w, 0}})
			continue
		}
		before := (p.logs[j] - p.logs[j-1]) / deviation
		bend := math.Sqrt(2 / (before + gap))
		p.penalties = append(p.penalties,
			penalty{j - 1, [3]float64{0, -w, w}},
			penalty{j - 1, [3]float64{bend / before, -bend/before - bend/gap, bend / gap}})
	}
}

// guess returns unknowns to start from. A local vol has about twice the skew of its implied vols.
func (p *problem) guess() (unknowns simd.Row) {
	s := p.slice
	for j, x := range p.logs {
		skew := interpolate(s.logs, s.Vols, x) / interpolate(s.logs, s.Vols, 0)
		unknowns[j] = min(max(math.Log(p.level)+1.5*math.Log(skew), p.floor), p.ceiling)
	}
	return unknowns
}

func (p *problem) newTrial() *trial {
	n := len(p.slice.Vols)
	return &trial{hessian: make([]float64, knots*knots), vols: make([]float64, n), slopes: simd.Rows(n)}
}

// evaluate fills in a trial from its unknowns.
func (p *problem) evaluate(t *trial) {
	s, d := p.slice, p.dupire
	d.solve(p.calls, t.local(), p.from, s.Time)
	t.cost, t.gradient = 0, simd.Row{}
	for j, quote := range s.Vols {
		weight, slopes := s.weight(j)/p.noise, &t.slopes[j]
		if weight == 0 {
			continue
		}
		t.vols[j] = d.vol(slopes, s, s.Strikes[j])
		residual := weight * (t.vols[j] - quote)
		simd.Affine(slopes, slopes, weight, 0)
		simd.AddScaled(&t.gradient, &t.gradient, slopes, residual)
		t.cost += residual * residual
	}
	jacobian := simd.Dense(simd.Flat(t.slopes), len(t.slopes), knots)
	simd.Gemm(simd.Dense(t.hessian, knots, knots), jacobian.T(), jacobian)
	for _, pen := range p.penalties {
		t.add(pen.first, pen.weights[:], floats.Dot(pen.weights[:], t.unknowns[pen.first:][:3]))
	}
	const wall = 30
	for j, u := range &t.unknowns {
		if beyond := u - min(max(u, p.floor), p.ceiling); beyond != 0 {
			t.add(j, []float64{wall}, wall*beyond)
		}
	}
}

// add adds the square of a residual to the cost, given its slopes in the unknowns from the first.
func (t *trial) add(first int, slopes []float64, residual float64) {
	t.cost += residual * residual
	for i, a := range slopes {
		t.gradient[first+i] += a * residual
		for j, b := range slopes {
			t.hessian[(first+i)*knots+first+j] += a * b
		}
	}
}

func (t *trial) local() []float64 {
	vols := make([]float64, knots)
	for j, u := range &t.unknowns {
		vols[j] = math.Exp(u)
	}
	return vols
}

// cholesky returns the upper factor of the Hessian, with damping added to its diagonal.
func (t *trial) cholesky(damping float64) (factor blas64.Triangular, ok bool) {
	hessian := blas64.Symmetric{N: knots, Stride: knots, Uplo: blas.Upper, Data: slices.Clone(t.hessian)}
	for j := range knots {
		hessian.Data[j*knots+j] += damping
	}
	return lapack64.Potrf(hessian)
}

// descent returns the Gauss–Newton step with Levenberg's damping, and the fall in cost that it promises.
func (t *trial) descent(damping float64) (step simd.Row, fall float64) {
	factor, ok := t.cholesky(damping)
	if !ok {
		return step, 0
	}
	simd.Affine(&step, &t.gradient, -1, 0)
	blas64.Trsv(blas.Trans, factor, blas64.Vector{N: knots, Inc: 1, Data: step[:]})
	blas64.Trsv(blas.NoTrans, factor, blas64.Vector{N: knots, Inc: 1, Data: step[:]})
	return step, damping*floats.Dot(step[:], step[:]) - floats.Dot(step[:], t.gradient[:])
}

// solve returns the local vols and the model's Black vols, and leaves p.dupire at the expiry. It
// converges far beyond the quotes' own precision, since a Greek is the difference of two fits.
func (p *problem) solve() (local, vols []float64) {
	const mostTrials, settled, longestStep = 60, 1e-8, 1.0
	best, next := p.newTrial(), p.newTrial()
	best.unknowns = p.guess()
	p.evaluate(best)
	damping, atBest := leastDamping, true
	for trials := 0; trials < mostTrials; {
		step, promised := best.descent(damping)
		if !(promised > settled*(1+best.cost)) {
			break
		}
		if floats.Norm(step[:], math.Inf(1)) > longestStep {
			damping = max(4*damping, 0.01)
			continue
		}
		simd.Add(&next.unknowns, &best.unknowns, &step)
		p.evaluate(next)
		trials++
		switch gain := (best.cost - next.cost) / promised; {
		case gain > 0.75:
			damping = max(damping/10, leastDamping)
		case !(gain > 0.25):
			damping = max(8*damping, 0.01)
		}
		if atBest = next.cost < best.cost; atBest {
			best, next = next, best
		}
	}
	if !atBest {
		p.evaluate(best)
	}
	return best.local(), best.vols
}
