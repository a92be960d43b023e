package pde

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

func tune(name string, v float64) float64 {
	for _, kv := range strings.Fields(os.Getenv("TUNE")) {
		if k, x, _ := strings.Cut(kv, "="); k == name {
			v, _ = strconv.ParseFloat(x, 64)
		}
	}
	return v
}

func init() { tensor.Tune[0] = tune("ridge", tensor.Tune[0]) }

// solveSteps returns enough local-vol steps for a surface, which need not be exact.
func solveSteps(plan *payoff.Plan) int {
	return int(min(max(12*plan.Dates[len(plan.Dates)-1].Time, 12), 48))
}

// solvePrincipal fits the stages, last first. Where it is not plain which design
// suits the contract, each fits the last stage, and the best goes on alone.
func (s *solution) solvePrincipal(ctx context.Context, model *paths.Model, o Options) error {
	s.Parity = byParity(model)
	lasts := legEnds(model)
	o.Progress(0, len(lasts))
	designs := designsFor(model)
	solvers := make([]*backward, len(designs))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)))
	for i, d := range designs {
		group.Go(func() error {
			solvers[i] = newBackward(model, lasts, d, s.Parity, o.Rank)
			return solvers[i].fit(groupCtx, len(lasts)-1)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	b := slices.MinFunc(solvers, func(a, b *backward) int { return cmp.Compare(a.demerit(), b.demerit()) })
	clear(solvers)
	for i := len(lasts) - 2; i >= 0; i-- {
		o.Progress(len(lasts)-1-i, len(lasts))
		if err := b.fit(ctx, i); err != nil {
			return err
		}
	}
	o.Progress(len(lasts), len(lasts))
	for _, l := range b.legs {
		s.Stages = append(s.Stages, l.stage)
	}
	s.Summary = b.report
	return nil
}

// byParity reports whether to fit a basket call as the put, which is bounded,
// plus the forward. Far out of the money the call itself is the simpler.
func byParity(model *paths.Model) bool {
	p := model.Plan
	if !p.Vanilla() || p.Terms.Type != contract.Call || p.Underlying != contract.Basket {
		return false
	}
	return p.Terms.Strike < model.BasketForward()+2*model.BasketSpread()
}

// legEnds returns the last step of each leg. Exercise dates must end one. Other
// dates share legs if there are many, and local vol takes a few legs in any case.
func legEnds(model *paths.Model) []int {
	most, least := int(tune("legs", 24)), int(tune("least", 4))
	p, last := model.Plan, len(model.Steps)-1
	if p.Averages() { // one basket over assets and dates
		return []int{last}
	}
	observations := 0
	for _, d := range p.Dates {
		if d.Observe {
			observations++
		}
	}
	stride, horizon := (len(p.Dates)+most-1)/most, model.Steps[last].Time
	var lasts []int
	dates, since := 0, 0.0
	for k, s := range model.Steps {
		ends := s.Time-since > horizon/float64(least)-1e-9
		if s.Date >= 0 {
			d := p.Dates[s.Date]
			dates++
			ends = ends || dates >= stride || d.Exercise || d.Last || d.Observe && observations <= 3*most
		}
		if ends {
			lasts, dates, since = append(lasts, k), 0, s.Time
		}
	}
	return lasts
}

// A design is a choice of frame and of bases.
type design struct {
	// assetAxes takes the frame nearest to the assets' own axes.
	assetAxes bool
	// hats is how many leading axes are piecewise linear. The rest are quadratic.
	hats int
}

// designsFor returns the designs worth trying.
func designsFor(model *paths.Model) []design {
	p, d := model.Plan, len(model.Origin)
	if v := tune("hats", 0); v > 0 {
		return []design{{tune("asset", 0) > 0, int(v)}}
	}
	smooth := p.Terms.Type != contract.Formula && (p.Underlying == contract.Basket || p.Underlying == contract.Geometric)
	switch {
	case d == 1 || smooth && (d > 3 || p.Averages() || p.Underlying == contract.Geometric):
		return []design{{hats: 1}}
	case smooth:
		return []design{{hats: d}}
	}
	designs := []design{{hats: min(d, 8)}}
	last := len(model.Steps) - 1
	if _, ok := model.AssetFrame(0, last); ok && d <= 64 {
		designs = append(designs, design{assetAxes: true, hats: d})
	}
	return designs
}

// backward is a solve in progress with one design.
type backward struct {
	design design
	model  *paths.Model
	legs   []leg
	data   []training
	rank   int
	random tensor.Random

	report Report
	worst  float64 // the largest error of any stage
}

func newBackward(model *paths.Model, lasts []int, d design, parity bool, rank int) *backward {
	stages, ends, first := make([]stage, len(lasts)), positions(model), 0
	for i, last := range lasts {
		frame, ok := paths.Frame{}, false
		if d.assetAxes {
			frame, ok = model.AssetFrame(first, last)
		}
		if !ok {
			frame = model.PrincipalFrame(first, last)
		}
		stages[i], first = stage{End: ends[last], Frame: frame}, last+1
	}
	b := &backward{design: d, rank: rank, random: tensor.NewRandom(uint64(tune("seed", 1))), report: Report{Solver: Principal, Stages: len(lasts)}}
	b.model, b.legs = lay(model, stages)
	b.data = train(b.model, b.legs, parity)
	return b
}

// demerit ranks designs by their variance so far, and a little by their cost.
func (b *backward) demerit() float64 {
	return b.report.Error * b.report.Error * float64(b.report.Rank+16)
}

// fit solves stage i, once those after it are solved.
func (b *backward) fit(ctx context.Context, i int) error {
	t0 := time.Now()
	l, plan := &b.legs[i], b.model.Plan
	var next *tensor.Kernel
	if i+1 < len(b.legs) {
		next = b.legs[i+1].Value.Kernel(b.legs[i+1].Sigma)
	}
	samples := tensor.NewSamples(b.data[i].points, b.data[i].values(next, plan.Notional), b.data[i].weights(len(l.Sigma)), b.random)
	b.data[i] = training{}

	axes := len(l.Sigma)
	hats := min(b.design.hats, axes)
	start := new(tensor.Func)
	for j := range axes {
		if j < hats {
			start.Axes = append(start.Axes, samples.HatAxis(j, int(tune("k0", 7))))
		} else {
			start.Axes = append(start.Axes, tensor.QuadraticAxis())
		}
	}
	if len(plan.Reachable) > 0 {
		start.Axes = append(start.Axes, tensor.StateAxis(payoff.States))
	}

	// Error that later stages have already made hides any that is far smaller here.
	limits := tensor.Limits{Rank: b.rank, Tolerance: 1e-7 * plan.Size(), Gain: tune("gain", 0.01), Patience: int(tune("pat", 3)), Floor: tune("floor", 0.5) * b.report.Error}
	switch {
	case limits.Rank > 0:
	case len(start.Axes) == 1:
		limits.Rank = 1
	case hats == 1:
		limits.Rank, limits.Gain = int(tune("qrank", 6)), tune("qgain", 0.04)
	default:
		limits.Rank = int(tune("rank", 32))
	}
	if hats > 1 {
		samples.Knots = int(tune("knots", 32))
	}
	samples.Floor, samples.KnotGain = limits.Floor, tune("kgain", 0.004)

	f, report, err := tensor.Greedy(ctx, start, samples, limits, b.random)
	if err != nil {
		return err
	}
	polished := f.Clone()
	samples.Refit(polished, tune("pgain", 0.005), int(tune("polish", 20)))
	if e := samples.Error(polished); e < report.Error {
		f, report.Error = polished, e
	}
	if math.IsNaN(report.Error) || math.IsInf(report.Error, 0) {
		return inputError{payoff.ErrNotFinite}
	}
	if tune("v", 0) > 0 {
		var sizes []int
		for _, a := range f.Axes[:min(len(f.Axes), 6)] {
			sizes = append(sizes, a.Size)
		}
		fmt.Fprintf(os.Stderr, "stage %d %v rank %d axes %d %v err %.4g (%.4g) %s %.2fs %.3g\n", i, b.design, f.Rank, len(f.Axes), sizes, report.Error, samples.Train(f), report.Stop, time.Since(t0).Seconds(), report.History[:min(len(report.History), int(tune("v", 0)))])
	}
	l.Value = f
	b.report.Rank, b.report.Error = max(b.report.Rank, f.Rank), math.Hypot(b.report.Error, report.Error)
	if report.Error >= b.worst {
		b.worst, b.report.Stop = report.Error, string(report.Stop)
	}
	return nil
}
