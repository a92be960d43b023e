package paths

import (
	"context"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A localAsset steps an asset whose vol depends on its spot.
//
// Its coordinate is Lamperti's, x = log A + σ(A) ∫ dS / (σ(S) S) from the anchor
// A, in which the diffusion is constant. A step is Strang's splitting: half of
// the drift, a Gaussian draw, and the other half, which has weak order two. The
// last half is folded into the table from x to the spot, and the first is
// whatever makes the forward exact, so no derivative of σ is needed. A quanto drift
// moves the mean of the draw.
//
// Where σ comes near zero that coordinate degenerates. Such an asset takes
// Euler steps in its log spot, which keep the forward too, at weak order one.
type localAsset struct {
	steps []localStep
	euler bool
	// first is the first step's map, from which origin starts.
	first *lamperti
	// The tables serve spots from low to high.
	low, high float64

	// These say what is tabulated. Each period has its last step and its vol.
	vol                 law.LocalVol
	spot, anchor, carry float64
	periodEnds          []int
	periods             []law.Slice
	grid                grid
}

type localStep struct {
	period int
	// vol is the diffusion of x, and sd that over the step.
	vol, sd, growth float64
	// drop is the dividend at the step's end. The next step's mean starts after it.
	drop law.Drop
	// mean takes x before the step to its mean after it, and spot takes x after
	// the step to the spot before any drop.
	mean, spot *simd.Cubic
	// ratio takes the log spot to σ / vol, for Euler steps.
	ratio *simd.Cubic
}

const (
	// reach is how many standard deviations the tables span on each side.
	reach = 7.5
	// leeway is the factor by which a spot can move before its tables are rebuilt.
	leeway = 1.35
	// mostPieces bounds the size of a table.
	mostPieces = 1024
	// pieceBytes is the size of a piece: four coefficients, and the allocator's rounding.
	pieceBytes = 40
)

// newLocalAsset returns an asset's steps, with no tables yet.
func newLocalAsset(m *Model, asset int, vol law.LocalVol, o ModelOptions) *localAsset {
	spot, anchor := m.Plan.Spots[asset], m.Anchors[asset]
	a := &localAsset{steps: make([]localStep, len(m.Steps)), low: spot / leeway, high: spot * leeway, vol: vol, spot: spot, anchor: anchor}
	if o.Base != nil && o.Base.locals[asset] != nil { // a bump must not move a period's end
		a.periodEnds = o.Base.locals[asset].periodEnds
	} else {
		a.periodEnds = periodEnds(m, vol, mostPeriods(m.assets(), o))
	}
	first := 0
	for period, last := range a.periodEnds {
		a.periods = append(a.periods, vol.Slice(m.Start(first), m.Steps[last].Time))
		a.euler = a.euler || degenerate(a.periods[period], anchor)
		for ; first <= last; first++ {
			a.steps[first].period = period
		}
	}

	variance, smallest, cash := 0.0, math.Inf(1), 0.0
	for k, s := range m.Steps {
		step := &a.steps[k]
		step.vol, step.growth = a.periods[step.period].At(anchor), s.Growth[asset]
		if a.euler {
			step.vol = max(step.vol, largestVol(a.periods[step.period])/8)
		}
		step.sd = step.vol * math.Sqrt(s.Time-m.Start(k))
		step.drop, _ = s.drop(asset)
		cash, a.carry = cash+step.drop.Cash, a.carry-math.Log1p(-step.drop.Share)+math.Abs(step.vol*m.laws[asset].Quanto(m.Start(k), s.Time))
		variance, a.carry, smallest = variance+step.sd*step.sd, a.carry+math.Abs(step.growth), min(smallest, step.sd)
	}
	if a.euler {
		return a
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, s := range a.periods {
		lo, hi = min(lo, lampertiCoordinate(s, anchor, a.low*math.Exp(-a.carry))), max(hi, lampertiCoordinate(s, anchor, a.high*math.Exp(a.carry)))
	}
	margin := reach * math.Sqrt(variance) * (1 + a.carry)
	a.grid = grid{lo: lo - margin, hi: hi + margin}
	if cash > 0 { // it can take a low spot far lower, or to zero
		lowest := max(a.low*math.Exp(-a.carry-margin)-cash, m.faint(asset))
		for _, s := range a.periods {
			a.grid.lo = min(a.grid.lo, lampertiCoordinate(s, anchor, lowest))
		}
	}
	a.grid.pieces = int(min(max(2*(a.grid.hi-a.grid.lo)/smallest, 256), mostPieces))
	return a
}

// sharedLocalAsset returns the very tables that m needs for an asset, if its base
// has them, or else an earlier model. Otherwise it returns nil.
func sharedLocalAsset(m *Model, asset int, vol law.LocalVol, o ModelOptions, earlier *Model) *localAsset {
	other := o.Base
	if other == nil && earlier != nil && earlier.mostPeriods == m.mostPeriods {
		other = earlier
	}
	if other == nil {
		return nil
	}
	a := other.locals[asset]
	sameStep := func(s, t Step) bool {
		ours, _ := s.drop(asset)
		theirs, _ := t.drop(asset)
		return s.Time == t.Time && s.Growth[asset] == t.Growth[asset] && ours == theirs
	}
	if a == nil || a.vol != vol || a.spot != m.Plan.Spots[asset] ||
		a.anchor != m.Anchors[asset] || !slices.EqualFunc(m.Steps, other.Steps, sameStep) {
		return nil
	}
	return a
}

// A stepKind is the same for steps that differ only by rounding, and so share a table.
type stepKind struct {
	period     int
	sd, growth float64
}

func (s *localStep) kind() stepKind {
	return stepKind{s.period, math.Round(s.sd * 1e12), math.Round(s.growth * 1e13)}
}

// A passage is all that a step's mean depends on.
type passage struct {
	from, to stepKind
	drop     law.Drop
}

// passage returns that into step k, which is not the first.
func (a *localAsset) passage(k int) passage {
	return passage{a.steps[k-1].kind(), a.steps[k].kind(), a.steps[k-1].drop}
}

// bytes returns the size of the asset's tables, whether or not they are made yet.
func (a *localAsset) bytes() float64 {
	if a.euler {
		return float64(len(a.periods)) * mostPieces * pieceBytes
	}
	spots, means := map[stepKind]bool{}, map[passage]bool{}
	for k := range a.steps {
		if spots[a.steps[k].kind()] = true; k > 0 {
			means[a.passage(k)] = true
		}
	}
	return float64((len(spots)+len(means))*a.grid.pieces) * pieceBytes
}

// tabulate makes the asset's tables.
func (a *localAsset) tabulate(ctx context.Context) error {
	if a.euler {
		a.tabulateRatios()
		return ctx.Err()
	}
	tables, means := map[stepKind]*lamperti{}, map[passage]*simd.Cubic{}
	var previous *lamperti
	for k := range a.steps {
		step := &a.steps[k]
		if k > 0 && step.period != a.steps[k-1].period { // no later step can use them
			clear(tables)
			clear(means)
		}
		current := tables[step.kind()]
		if current == nil {
			if err := ctx.Err(); err != nil {
				return err
			}
			current = newLamperti(a.grid, a.periods[step.period], a.anchor, step.sd, step.growth)
			tables[step.kind()] = current
		}
		if k == 0 {
			a.first = current
		} else {
			p := a.passage(k)
			if means[p] == nil {
				means[p] = a.grid.interpolate(current.means(dropped(previous.spots, p.drop)))
			}
			step.mean = means[p]
		}
		step.spot, previous = current.spot, current
	}
	return nil
}

// dropped returns spots after a drop.
func dropped(spots []float64, d law.Drop) []float64 {
	if d == (law.Drop{}) {
		return spots
	}
	after := make([]float64, len(spots))
	for i, spot := range spots {
		after[i] = d.After(spot, absorbed)
	}
	return after
}

func (a *localAsset) covers(spot float64) bool { return spot >= a.low && spot <= a.high }

// origin returns the mean of x after the first step, which has the given quanto drift. For
// Euler steps it is x before it.
func (a *localAsset) origin(spot, quanto float64) float64 {
	if a.euler {
		return math.Log(spot)
	}
	return a.first.means([]float64{spot})[0] + quanto
}

func (a *localAsset) tabulateRatios() {
	for k := range a.steps {
		if step := &a.steps[k]; k > 0 && step.period == a.steps[k-1].period {
			step.ratio = a.steps[k-1].ratio
		} else {
			step.ratio = tabulateInLogs(a.periods[step.period], a.spot, a.carry, step.vol)
		}
	}
}

// tabulateInLogs returns a vol over a unit, or 0 if the unit is, as a function of the log spot.
// That starts near a spot, and may drift by carry.
func tabulateInLogs(s law.Slice, spot, carry, unit float64) *simd.Cubic {
	g := grid{lo: math.Log(spot) - 8 - carry, hi: math.Log(spot) + 8 + carry, pieces: mostPieces}
	if knots, _ := s.Knots(); knots != nil { // flat outside, as the table is
		g.lo, g.hi = math.Log(max(knots[0], 1e-4*spot))-1e-3, math.Log(max(knots[len(knots)-1], 1e-4*spot))+1e-3
	}
	ratios := make([]float64, g.pieces+1)
	for i := range ratios {
		if unit > 0 {
			ratios[i] = s.At(math.Exp(g.node(i))) / unit
		}
	}
	return g.interpolate(ratios)
}

// eulerStep moves the log spots x by noise, which has the step's own sd.
func (a *localAsset) eulerStep(k int, x, noise, ratio *simd.Row) {
	step := &a.steps[k]
	step.ratio.Eval(ratio, x)
	simd.AddScaled(noise, noise, ratio, -step.sd*step.sd/2)
	simd.MulAdd(x, ratio, noise, x)
	simd.Affine(x, x, 1, step.growth)
}
