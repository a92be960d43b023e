package principal

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// Solver is this package's entry in the table of solvers.
var Solver = solver.Solver{
	Name: "principal", Version: 1, Solve: solve,
	Empty: func() solver.Solution { return new(Solution) },
	Suits: func(*market.Market, *payoff.Plan, solver.Options) bool { return true },
	Blind: blind,
}

// blind implements [solver.Solver.Blind]. A solution is a function of the Brownian motions alone. Under
// stochastic vol it takes a move of a spot for one of those, which would have moved the variance too.
func blind(m *market.Market, plan *payoff.Plan) error {
	if !paths.Stochastic(m, plan) {
		return nil
	}
	return fault.Input(fmt.Errorf("%w, since solver principal cannot see a random variance: price it with paths at each spot", solver.ErrNoPrice))
}

func solve(ctx context.Context, m *market.Market, plan *payoff.Plan, o solver.Options) (solver.Solution, solver.Summary, error) {
	builder := paths.NewBuilder(ctx)
	model, err := builder.Model(m, plan, paths.ModelOptions{Steps: cmp.Or(o.Steps, solveSteps(plan))})
	if err == nil {
		err = builder.Reserve(model, solveBytes(model))
	}
	if err != nil {
		return nil, solver.Summary{}, err
	}
	s, summary := &Solution{Anchors: plan.Spots, Discount: plan.LastDate().Discount}, new(solver.Summary)
	err = paths.RunCancellable(ctx, plan, func() error { return s.fit(ctx, model, o, summary) })
	if err := cmp.Or(err, ctx.Err()); err != nil { // a fit that was cut short has no error of its own
		return nil, solver.Summary{}, err
	}
	return s, *summary, nil
}

// solveBytes estimates the least that a solve holds beside its model. Each design has
// its own projections, and its own training points at both ends of every leg.
func solveBytes(model *paths.Model) float64 {
	const leastBlocks, rowBytes = 64, 8 * simd.Lanes
	legs, width := len(legEnds(model)), len(model.Origin)+1
	if len(model.Plan.Reachable) > 0 {
		width += payoff.States
	}
	training := float64(2 * legs * width * leastBlocks * rowBytes)
	return float64(len(designsFor(model))) * (model.AlignedBytes() + model.ProjectedBytes(legs) + training)
}

// solveSteps returns enough local-vol steps for a surface, which need not be exact.
func solveSteps(plan *payoff.Plan) int {
	return int(min(max(12*plan.Horizon(), 12), 48))
}

// fit fits the stages, last first. Where it is not plain which design
// suits the contract, each fits the last stage, and the best goes on alone.
func (s *Solution) fit(ctx context.Context, model *paths.Model, o solver.Options, summary *solver.Summary) error {
	s.Parity = byParity(model)
	lasts := legEnds(model)
	o.Report(0, len(lasts))
	designs := designsFor(model)
	solvers := make([]*backward, len(designs))
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(o.Threads, runtime.GOMAXPROCS(0)))
	for i, d := range designs {
		fit := func() (err error) {
			if solvers[i], err = newBackward(groupCtx, model, lasts, d, s.Parity, o.Rank); err != nil {
				return err
			}
			return solvers[i].fit(groupCtx, len(lasts)-1)
		}
		if o.Threads != 1 {
			group.Go(fit)
		} else if err := fit(); err != nil { // on the caller's own thread, at its priority
			return err
		}
	}
	if err := group.Wait(); err != nil {
		return err
	}
	b := slices.MinFunc(solvers, func(a, b *backward) int { return cmp.Compare(a.loss(), b.loss()) })
	clear(solvers)
	for i := len(lasts) - 2; i >= 0; i-- {
		o.Report(len(lasts)-1-i, len(lasts))
		if err := b.fit(ctx, i); err != nil {
			return err
		}
	}
	o.Report(len(lasts), len(lasts))
	s.Stages, *summary = b.stages, b.report
	return nil
}

// byParity reports whether to fit a basket call as the put, which is bounded,
// plus the forward. Far out of the money the call itself is the simpler.
func byParity(model *paths.Model) bool {
	p := model.Plan
	return p.PutPlusForward() && model.ExactForwards() && p.Strike < model.BasketForward()+2*model.BasketSpread()
}

// legEnds returns the last step of each leg. Exercise dates must end one, and
// local vol takes a few legs in any case. Many other dates share legs, which
// shorten toward maturity, where the value is steepest.
func legEnds(model *paths.Model) []int {
	const most, least, crowding = 30.0, 4.0, 0.6
	p, last := model.Plan, len(model.Steps)-1
	if p.Averaged { // one basket over assets and dates
		return []int{last}
	}
	observations := 0.0
	for _, d := range p.Dates {
		if d.Observe {
			observations++
		}
	}
	dates, horizon := float64(len(p.Dates)), model.Steps[last].Time
	share := func(date int) float64 { return math.Ceil(most * math.Pow(1-float64(date+1)/dates, crowding)) }
	var lasts []int
	since := 0.0
	for k, s := range model.Steps {
		ends := s.Time-since > horizon/least-1e-9
		if s.Date >= 0 {
			d := p.Dates[s.Date]
			ends = ends || dates <= most || d.Exercise || d.Last || d.Observe && observations <= 3*most || share(s.Date) != share(s.Date-1)
		}
		if ends {
			lasts, since = append(lasts, k), s.Time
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
	smooth := p.Reduction == payoff.Sum || p.Reduction == payoff.Product
	switch {
	case d == 1 || smooth && (d > 3 || p.Averaged || p.Reduction == payoff.Product):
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
