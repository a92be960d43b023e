package imex

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// The limit of the solver, and its defaults.
const (
	MaxAssets = 10

	DefaultSteps = 100
	defaultRank  = 24
	// An odd number puts the spot in the middle of an element, where its slope is best.
	defaultIntervals = 31
)

// A Problem is a bounded European payoff on lognormal assets.
type Problem struct {
	// Centres holds, for each asset, the forward that maps to x = ½.
	Centres  []float64
	Maturity float64
	// Covariance returns that of the log forwards between two times, by rows.
	Covariance func(from, to float64) []float64
	// Payoff sets dst to what is paid at the spots, which have a row per asset.
	Payoff func(dst *simd.Row, spots []simd.Row)
}

// Options say how to solve. A zero field takes its default.
type Options struct {
	// Intervals is the number of elements on each axis, Steps that of time steps,
	// and Rank the most terms at any of them.
	Intervals, Steps, Rank int
	// Uniform selects the paper's mesh and norm, which are uniform in x. By
	// default both are drawn toward the centres, to where the paths go.
	Uniform bool
	// Threads is the number of cores to use. It changes no digit.
	Threads int
	// Progress, if set, is told how many of the time levels are solved.
	Progress func(done, total int)
}

// Solve separates the payoff, and steps it back from maturity to time 0. If a
// step blows up, the error is a [*BlowUpError].
func Solve(ctx context.Context, p Problem, o Options) (*Solution, error) {
	d := len(p.Centres)
	o.Intervals, o.Steps = cmp.Or(o.Intervals, defaultIntervals), cmp.Or(o.Steps, DefaultSteps)
	o.Rank, o.Threads = cmp.Or(o.Rank, defaultRank), cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	if d < 1 || d > MaxAssets {
		return nil, fmt.Errorf("the imex solver takes 1 to %d assets, not %d", MaxAssets, d)
	}
	if d == 1 {
		o.Rank = 1 // every function of one variable is a single term
	}
	if o.Progress == nil {
		o.Progress = func(int, int) {}
	}

	s := stepper{Problem: p, Options: o, random: tensor.NewRandom(1)}
	covariance := p.Covariance(0, p.Maturity)
	for j := range d {
		w := uniform
		if !o.Uniform {
			w = weightFor(math.Sqrt(covariance[j*d+j]))
		}
		s.meshes = append(s.meshes, newMesh(o.Intervals, w))
	}
	payoff, report, err := s.separate(ctx)
	if err != nil {
		return nil, err
	}
	solution := &Solution{Centres: p.Centres, Steps: o.Steps, Error: report.Error, Stop: report.Stop}
	if err := s.march(ctx, solution, payoff); err != nil {
		return nil, err
	}
	return solution, nil
}

type stepper struct {
	Problem
	Options
	meshes []*mesh
	random tensor.Random
	// The payoff's root mean square, and its greatest size.
	scale, greatest float64
}

// separate fits the payoff.
func (s *stepper) separate(ctx context.Context) (*tensor.Func, tensor.Report, error) {
	var covariance []float64
	if !s.Uniform {
		covariance = s.Covariance(0, s.Maturity)
	}
	const fitBlocks, freshBlocks = 1024, 256
	fit, err := sample(s.Problem, s.meshes, covariance, fitBlocks, 1)
	if err != nil {
		return nil, tensor.Report{}, err
	}
	fresh, err := sample(s.Problem, s.meshes, covariance, freshBlocks, 2)
	if err != nil {
		return nil, tensor.Report{}, err
	}
	if s.scale, s.greatest = magnitudes(fit); s.greatest == 0 {
		s.Rank = 0
	}

	start := &tensor.Func{}
	for _, m := range s.meshes {
		start.Axes = append(start.Axes, tensor.HatAxis(m.knots))
	}
	limits := tensor.Limits{Rank: s.Rank, Tolerance: 1e-3 * s.scale}
	p := newProjection(start.Axes, fit, fresh, s.Rank, s.Threads)
	f, report, err := tensor.Greedy(ctx, start, p, limits, s.random)
	if err == nil {
		f, report.Error = p.relax(f)
	}
	return f, report, err
}

// march takes the time steps, and stores the slices in solution. Each step
// starts from the last one's terms, refits them, and adds more if that helps.
func (s *stepper) march(ctx context.Context, solution *Solution, payoff *tensor.Func) error {
	const sweeps = 3
	// What each step leaves out adds up.
	limits := tensor.Limits{Rank: s.Rank, Tolerance: 1e-3 * s.scale / float64(s.Steps)}
	st := &step{meshes: s.meshes, random: s.random, workers: s.Threads}
	// No solution exceeds its payoff's greatest value; a fit may, a little.
	ceiling := 1.25 * max(s.greatest, st.norm(payoff))
	at := func(k int) float64 { return s.Maturity * float64(s.Steps-k) / float64(s.Steps) }

	solution.Slices = []Slice{{Func: payoff}}
	older, prior, kept := payoff, payoff, 0
	for k := 1; k <= s.Steps; k++ {
		s.Progress(k, s.Steps+1)
		if err := ctx.Err(); err != nil {
			return err
		}
		f := prior.Clone()
		if older != payoff { // the first step mostly smooths the kink, and shows no trend
			extrapolate(f, older)
		}
		st.begin(prior, s.Covariance(at(k), at(k-1)))
		st.fit(f, 0, sweeps)
		if f.Rank < s.Rank && !st.indefinite {
			var err error
			if f, _, err = tensor.Greedy(ctx, f, st, limits, s.random); err != nil {
				return err
			}
		}
		if st.indefinite || !(st.norm(f) <= ceiling) {
			dt := s.Maturity / float64(s.Steps)
			var yearly mat.SymDense
			yearly.ScaleSym(1/dt, mat.NewSymDense(len(s.meshes), st.covariance))
			return &BlowUpError{Step: k, Steps: s.Steps, Length: dt, Bound: stabilityBound(s.meshes, &yearly)}
		}
		// The solution changes ever more slowly, so a slice for each tenth more time is enough.
		if k > kept+kept/10 || k == s.Steps {
			kept = k
			solution.Slices = append(solution.Slices, Slice{Variance: Trace(s.Covariance(at(k), s.Maturity)), Func: f})
		}
		older, prior = prior, f
	}
	s.Progress(s.Steps+1, s.Steps+1)
	return nil
}

// extrapolate moves the factors of f on in the way that they came from older.
// The alternating fixed point converges slowly, and would otherwise lag.
func extrapolate(f, older *tensor.Func) {
	const momentum = 0.9 // below 1, so that drift along which f does not change dies out
	if f.Rank != older.Rank {
		return
	}
	for j, a := range f.Axes {
		for i, was := range older.Axes[j].Coef {
			a.Coef[i] += momentum * (a.Coef[i] - was)
		}
	}
}
