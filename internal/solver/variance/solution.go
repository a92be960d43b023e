package variance

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/market"
)

// A Solution holds a contract's value and its derivatives at some times, in money of the time of the solve.
type Solution struct {
	Mixture Mixture `json:"mixture"`
	// Discount is the last date's discount factor at the solve.
	Discount float64 `json:"discount"`
	// Roots holds the knots of every table in √w.
	Roots []float64 `json:"roots"`
	// Stages are in the order of time.
	Stages []*Stage `json:"stages"`
}

// A Stage is the solution at one time, just after anything that happens then. Its tables are by mode.
type Stage struct {
	// Left is the years from that time to the last date. Until is the same from the next date that
	// makes the value jump or bend, and the stage serves no step after that.
	Left  float64 `json:"left"`
	Until float64 `json:"until"`
	// Knots holds those of its tables in log U.
	Knots []float64 `json:"knots"`
	// Values holds V, and Hedges its derivatives: a function for each of the terms of a step.
	Values []*Table `json:"values"`
	Hedges []*Table `json:"hedges"`
	// Stops is by state, and nil without a choice. It holds the distance in log U into the region
	// where it is best to stop, which is negative outside it.
	Stops []*Table `json:"stops,omitempty"`
}

// instant is the years within which two times are the same, after the rounding of dates that have aged.
const instant = 1e-9

// Validate implements [solver.Solution].
func (s *Solution) Validate() (assets int, err error) {
	sound := func(knots []float64) bool {
		return len(knots) >= 2 && len(knots) <= simd.MaxKnots && tensor.Finite(knots) && slices.IsSorted(knots) && len(slices.Compact(slices.Clone(knots))) == len(knots)
	}
	if len(s.Stages) == 0 || !sound(s.Roots) || !(s.Discount > 0) || !(s.Mixture.Kappa >= 0 && s.Mixture.Softness >= 0) {
		return 0, errors.New("it has no stages, or no variance axis")
	}
	for i, st := range s.Stages {
		if st == nil || !(st.Left > st.Until) || i > 0 && (st.Left >= s.Stages[i-1].Left || st.Until > s.Stages[i-1].Until) {
			return 0, errors.New("its stages are empty or out of order")
		}
		modes := len(s.Stages[0].Values)
		misfit := func(tables []*Table, functions int) bool {
			return len(tables) != modes || slices.ContainsFunc(tables, func(t *Table) bool { return !t.sound(functions, len(st.Knots), len(s.Roots)) })
		}
		if !sound(st.Knots) || modes == 0 || misfit(st.Values, 1) || misfit(st.Hedges, terms) || st.Stops != nil && misfit(st.Stops, 1) {
			return 0, errors.New("a table does not fit its knots")
		}
	}
	return len(s.Mixture.Shares), nil
}

// around returns the two stages between which lies a time, so many years before the last date. The
// first is the earlier. They are the same if no other has that time's next jump ahead of it.
func (s *Solution) around(left float64) (early, late *Stage) {
	last := len(s.Stages) - 1
	i := min(sort.Search(last, func(i int) bool { return s.Stages[i].Left <= left+instant }), last)
	early, late = s.Stages[max(i-1, 0)], s.Stages[i]
	switch {
	case left <= max(late.Left, early.Until)+instant:
		return late, late
	case early.Until != late.Until:
		return early, early
	}
	return early, late
}

// nearest returns the stage that best serves a step from a time.
func (s *Solution) nearest(left float64) *Stage {
	early, late := s.around(left)
	if age := left - late.Until; age*age > (early.Left-late.Until)*(late.Left-late.Until) {
		return early
	}
	return late
}

// describe is the function of that name, for a plan that the solution is to serve.
func (s *Solution) describe(m *market.Market, plan *payoff.Plan) (*payoff.Piecewise, error) {
	product, err := describe(m, plan)
	if err == nil && len(product.Sizes) != len(s.Stages[0].Values) {
		err = fault.Input(errors.New("the surface does not have this contract's states: solve again"))
	}
	return product, err
}

// Pricer implements [solver.Solution].
func (s *Solution) Pricer(m *market.Market, plan *payoff.Plan) (func(*payoff.Plan) float64, error) {
	product, err := s.describe(m, plan)
	if err != nil {
		return nil, err
	}
	today := s.Mixture.at(lawsOf(m, plan), plan, 0, s.nearest(plan.Horizon()).Until)
	return func(moved *payoff.Plan) float64 { return s.start(&today, product, moved).price }, nil
}

// A start is where a plan stands today.
type start struct {
	modes []float64
	// price is the solution's own, and stops says that it is that of stopping today.
	price float64
	stops bool
}

func (s *Solution) start(today *mixing, product *payoff.Piecewise, plan *payoff.Plan) start {
	u, root := today.locate(plan)
	st, left, holding := start{modes: product.Modes(&plan.Start)}, plan.Horizon(), 0.0
	early, late := s.around(left)
	share := 1.0
	if early != late {
		share = (left - late.Left) / (early.Left - late.Left)
	}
	for mode, size := range st.modes {
		holding += size * s.interest(plan) * (share*early.value(mode, u, root, s.Roots) + (1-share)*late.value(mode, u, root, s.Roots))
	}
	st.stops = plan.MayStopToday() && (plan.Start.Exercise-holding)*plan.Chooser >= 0
	if stage := s.nearest(left); plan.American && plan.MayStopToday() && len(stage.Stops) == 1 { // the two values touch, so the boundary is the better guide
		st.stops = stage.Stops[0].at(0, math.Log(plan.Level()), root, stage.Knots, s.Roots) > 0
	}
	if st.price = plan.Start.Cash + holding; st.stops {
		st.price = plan.Start.Cash + plan.Start.Exercise
	}
	return st
}

// interest brings the stages into today's money, as time passes and rates move.
func (s *Solution) interest(plan *payoff.Plan) float64 {
	if discount := plan.LastDate().Discount; discount > 0 {
		return discount / s.Discount
	}
	return 1
}

// value returns that of a mode at a point. Between two knots it is the cubic in U with the right
// values and slopes there, and beyond them a straight line.
func (st *Stage) value(mode int, u, root float64, roots []float64) float64 {
	piece, _ := locate(st.Knots, u)
	var levels, values, slopes [2]float64
	for n, knot := range st.Knots[piece : piece+2] {
		levels[n], values[n] = math.Exp(knot), st.Values[mode].at(0, knot, root, st.Knots, roots)
		slopes[n] = st.Hedges[mode].at(delta, knot, root, st.Knots, roots)
	}
	width := levels[1] - levels[0]
	switch x, rise := (math.Exp(u)-levels[0])/width, values[1]-values[0]; {
	case x < 0:
		return values[0] + slopes[0]*width*x
	case x > 1:
		return values[1] + slopes[1]*width*(x-1)
	default:
		return values[0] + x*rise + x*(1-x)*((1-x)*(slopes[0]*width-rise)-x*(slopes[1]*width-rise))
	}
}
