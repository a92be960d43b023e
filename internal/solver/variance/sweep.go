package variance

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A sweep is a solve in progress, from the last date back to today.
type sweep struct {
	model   *paths.Model
	product *payoff.Piecewise
	laws    []law.Law
	// These are by step: what happens in it, and the [Stage.Until] of its start.
	events []event
	until  []float64

	*operator
	// values is by mode. gains is by state: what the latest choice gained by stopping, at a gap.
	values, gains [][]float64
	gap           float64

	solution *Solution
	summary  solver.Summary
}

func newSweep(m *market.Market, model *paths.Model, product *payoff.Piecewise) *sweep {
	plan := model.Plan
	s := &sweep{model: model, product: product, laws: lawsOf(m, plan), events: eventsOf(model, product)}
	s.solution = &Solution{Mixture: newMixture(m, plan, s.laws), Discount: max(plan.LastDate().Discount, 1e-300)}
	s.summary.Stop = "more terms would not pay"
	s.findSharpDates()
	return s
}

// findSharpDates sets until. A value is sharp at the last date and at dividends. So it is at the
// contract's other dates, unless those of their kind are so many that it changes little at each.
func (s *sweep) findSharpDates() {
	const few = 40
	plan, steps := s.model.Plan, s.model.Steps
	acts := func(d payoff.Date) bool { return !d.OnlyWatches() && (!plan.American || !d.Exercise) }
	acting := len(slices.DeleteFunc(slices.Clone(plan.Dates), func(d payoff.Date) bool { return !acts(d) }))
	s.until = make([]float64, len(steps))
	until := 0.0
	for k, step := range slices.Backward(steps) {
		sharp := step.Date >= 0 && (len(plan.Dates) <= few || acting <= few && acts(plan.Dates[step.Date]))
		if l := s.laws[0]; len(s.laws) == 1 && len(l.DividendTimes()) <= few {
			times, _ := l.Drops(s.model.Start(k), step.Time)
			sharp = sharp || len(times) > 0
		}
		if sharp {
			until = plan.Horizon() - step.Time
		}
		s.until[k] = until
	}
}

// keptSteps says at which steps' starts to keep a stage. They crowd toward each sharp date.
func (s *sweep) keptSteps() []bool {
	const mostTables = 160
	kept := make([]bool, len(s.until))
	for ratio := 1.1; ; ratio *= math.Sqrt(ratio) {
		count, latest := 0, 0.0
		for k := len(kept) - 1; k >= 0; k-- {
			age := s.model.Plan.Horizon() - s.model.Start(k) - s.until[k]
			if kept[k] = k == len(kept)-1 || s.until[k] != s.until[k+1] || age > ratio*latest || k == 0 || s.until[k] != s.until[k-1]; kept[k] {
				count, latest = count+1, age
			}
		}
		if count*len(s.product.Sizes) <= mostTables || ratio > 2 {
			return kept
		}
	}
}

func (s *sweep) length(k int) float64 { return s.model.Steps[k].Time - s.model.Start(k) }

// prepare finds the dynamics, and lays out the grid.
func (s *sweep) prepare(ctx context.Context) (all []dynamics, err error) {
	plan, n, mix := s.model.Plan, len(s.model.Steps), &s.solution.Mixture
	mixings, lengths := make([]mixing, n+1), make([]float64, n)
	for k := range n {
		mixings[k], lengths[k] = mix.at(s.laws, plan, s.model.Start(k), s.until[k]), s.length(k)
	}
	mixings[n] = mix.at(s.laws, plan, plan.Horizon(), 0)
	if isOneAsset(plan) {
		all = ownDynamics(s.model, s.laws[0])
	} else if all, err = projectedDynamics(ctx, s.model, mixings, mix.Kappa); err != nil {
		return nil, err
	}
	var levels, barriers []float64
	for _, e := range s.events {
		for i := 1; i < len(e.pieces); i++ {
			levels = append(levels, math.Log(e.pieces[i].From))
		}
	}
	for _, b := range s.product.Continuous {
		barriers = append(barriers, math.Log(b.Level))
	}
	const mostLevels = 8
	slices.Sort(levels)
	levels = slices.Compact(levels)
	for len(levels) > mostLevels {
		levels = slices.Delete(levels, len(levels)/2, len(levels)/2+1)
	}
	u, root := mixings[0].locate(plan)
	s.operator = newOperator(newGrid(u, root, all, lengths, levels, barriers))
	for j := 0; j < varianceNodes; j += stride {
		s.solution.Roots = append(s.solution.Roots, s.roots[j])
	}
	s.values = s.newValues()
	return all, nil
}

func (s *sweep) newValues() [][]float64 {
	values := make([][]float64, len(s.product.Sizes))
	for mode := range values {
		values[mode] = make([]float64, levelNodes*varianceNodes)
	}
	return values
}

func (s *sweep) run(ctx context.Context, o solver.Options) error {
	all, err := s.prepare(ctx)
	if err != nil {
		return err
	}
	kept, n := s.keptSteps(), len(all)
	s.pay(&s.events[n-1], all[n-1].gap)
	for k := n - 1; k >= 0; k-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		o.Report(n-1-k, n)
		s.undrop(all[k].drop)
		s.set(&all[k])
		s.diffuse(k, all[k].gap)
		var stage *Stage
		if kept[k] {
			stage = s.keep(k, &all[k])
		}
		if k > 0 {
			s.pay(&s.events[k-1], all[k-1].gap)
		} else if s.model.Plan.American {
			s.pay(&event{pieces: s.product.Pieces(-1, 0), choice: true}, all[0].gap)
		}
		if stage != nil && s.gains != nil {
			s.keepStops(stage)
		}
	}
	slices.Reverse(s.solution.Stages)
	s.summary.Stages, s.summary.Error = len(s.solution.Stages), math.Sqrt(s.summary.Error)
	o.Report(n, n)
	return nil
}

// diffuse takes the values back over step k. Just before a sharp date it takes short steps of its
// own, and the first two are fully implicit, which damps what would ring (Rannacher 1984).
func (s *sweep) diffuse(k int, gap float64) {
	const perAge, least = 8, 128
	years, length := s.model.Plan.Horizon(), s.length(k)
	age := years - s.model.Steps[k].Time - s.until[k]
	parts := math.Ceil(length/min(max(age, length, years/1024)/perAge, years/least) - 1e-6)
	parts = max(parts, 1)
	for part := range int(parts) {
		implicit := 0.6
		if age < instant && part < 2 {
			implicit = 1
		}
		// A mode that a touch changes needs the values of those that it turns into.
		for _, changed := range []bool{false, true} {
			for mode, values := range s.values {
				if s.events[k].changes(mode) == changed {
					first, last := s.touch(mode, &s.events[k], gap)
					s.step(values, length/parts, implicit, first, last)
				}
			}
		}
	}
}

// touch sets a mode's values at and beyond a step's barriers, and returns the levels that are left.
func (s *sweep) touch(mode int, e *event, gap float64) (first, last int) {
	first, last = s.safe(mode, e, gap)
	for _, b := range e.barriers {
		for i := 0; i < levelNodes && b.changes(mode); i++ {
			if b.Safe > 0 && i < first || b.Safe < 0 && i >= last {
				var after [varianceNodes]float64
				floats.AddConst(b.rebate[mode], after[:])
				for to, share := range b.Touch[mode] {
					floats.AddScaled(after[:], share, column(s.values[to], i))
				}
				copy(column(s.values[mode], i), after[:])
			}
		}
	}
	return first, last
}

// safe returns the levels, from first up to last, at which a step's barriers leave a mode as it is.
func (s *sweep) safe(mode int, e *event, gap float64) (first, last int) {
	last = levelNodes
	for _, b := range e.barriers {
		const rounding = 1e-12
		switch i, _ := slices.BinarySearch(s.u, math.Log(b.Level)-gap+b.Safe*rounding); {
		case !b.changes(mode):
		case b.Safe > 0:
			first = i
		default:
			last = i
		}
	}
	return first, max(first, last)
}

// undrop takes the values back over a dividend.
func (s *sweep) undrop(d law.Drop) {
	if d == (law.Drop{}) {
		return
	}
	before := s.newValues()
	for mode, values := range s.values {
		slopes := s.inLevel(values)
		for i, level := range s.levels {
			at, x := locate(s.levels, d.After(level, 0))
			width, out := s.levels[at+1]-s.levels[at], column(before[mode], i)
			floats.AddScaled(out, (1-x)*(1-x)*(1+2*x), column(values, at)) // Hermite's cubic
			floats.AddScaled(out, x*x*(3-2*x), column(values, at+1))
			floats.AddScaled(out, width*x*(1-x)*(1-x), column(slopes, at))
			floats.AddScaled(out, -width*x*x*(1-x), column(slopes, at+1))
		}
	}
	s.values = before
}

// pay takes the values back over what happens at a step's end. A node whose cell holds a level
// takes the mean over the cell.
func (s *sweep) pay(e *event, gap float64) {
	if e.pieces == nil {
		return
	}
	before, scale := s.newValues(), math.Exp(gap)
	for i, level := range s.levels {
		lo, hi := scale*(level+s.levels[max(i-1, 0)])/2, scale*(level+s.levels[min(i+1, levelNodes-1)])/2
		for n := range e.pieces {
			from, to := max(lo, e.pieces[n].From), hi
			if n+1 < len(e.pieces) {
				to = min(hi, e.pieces[n+1].From)
			}
			if to > from {
				s.payPiece(before, i, &e.pieces[n], (to-from)/(hi-lo), scale*level+(from+to-lo-hi)/2)
			}
		}
	}
	if s.values = before; e.choice {
		s.choose(e.pieces, gap)
	}
}

// payPiece adds to the values at one level a share of what a piece makes of an underlying.
func (s *sweep) payPiece(before [][]float64, i int, piece *payoff.Piece, share, underlying float64) {
	for mode, values := range before {
		out := column(values, i)
		floats.AddConst(share*(piece.Pay.Fixed[mode]+piece.Pay.Slope[mode]*underlying), out)
		for to, next := range piece.Next[mode] {
			floats.AddScaled(out, share*next, column(s.values[to], i))
		}
	}
}

// choose gives each node the better of holding and stopping, for whoever has the choice. That is made
// in states. The first mode is one, and each other mode is its own state's difference from it.
func (s *sweep) choose(pieces []payoff.Piece, gap float64) {
	plan := s.model.Plan
	if s.gap = gap; s.gains == nil {
		s.gains = s.newValues()
	}
	tie := 1e-9 * plan.Size()
	for mode := len(s.values) - 1; mode >= 0; mode-- {
		values, state := s.values[mode], make([]float64, len(s.values))
		if state[0], state[mode] = 1, 1; mode > 0 {
			floats.Add(values, s.values[0])
		}
		n := 0
		for i, level := range s.levels {
			level *= math.Exp(gap)
			for n+1 < len(pieces) && level >= pieces[n+1].From {
				n++
			}
			offer := pieces[n].Pay.At(state, level) + pieces[n].Stop.At(state, level)
			if floats.Dot(pieces[n].May, state) < 0.5 {
				offer = math.Inf(-int(plan.Chooser))
			}
			held, gains := column(values, i), column(s.gains[mode], i)
			for j, v := range held {
				if gains[j] = plan.Chooser*(offer-v) - tie; gains[j] > 0 {
					held[j] = offer
				}
			}
		}
	}
	for _, values := range s.values[1:] {
		floats.Sub(values, s.values[0])
	}
}
