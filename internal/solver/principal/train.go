package principal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/tensor"
	"github.com/kolmo-mc/kolmo/paths"
)

// training is what one leg's fit needs of the training paths, block after block.
type training struct {
	// points holds z at the leg's end, and the state at its start.
	points []simd.Row
	// next holds the mean of the next leg's z, and the state at this one's end.
	next []simd.Row
	// cash is paid during the leg. If the holder may exercise at its end,
	// exercise is what that pays.
	cash, exercise []simd.Row
}

// trainingSeed is fixed, so that a solve is repeatable. It lies far from any seed
// that a user would type, so prices come from paths that no fit has seen.
const trainingSeed = 0x6b6f6c6d6f706465

// train walks Sobol paths through the legs, each given by its first sheet. It
// stops short if ctx ends.
func train(ctx context.Context, model *paths.Model, legs []View, parity bool) []training {
	plan, states := model.Plan, 0
	if len(plan.Reachable) > 0 {
		states = payoff.States
	}
	blocks, data := trainingBlocks(legs), make([]training, len(legs))
	for i, l := range legs {
		data[i] = training{points: simd.Rows(blocks * (len(l.Sigma) + states)), cash: simd.Rows(blocks)}
		if i+1 < len(legs) {
			data[i].next = simd.Rows(blocks * (len(legs[i+1].Sigma) + states))
			if date := model.Steps[l.Last].Date; date >= 0 && plan.Dates[date].Exercise {
				data[i].exercise = simd.Rows(blocks)
			}
		}
	}

	arena := simd.NewArena()
	defer arena.Release()
	src := paths.NewSobol(trainingSeed, model.Width, model.Times(), 4).NewSource(arena)
	w, trial, scratch := model.NewWalker(arena), plan.NewBlock(arena), arena.Rows(len(model.Origin))
	wide, origin := newWidening(model, len(legs) > 1), model.Mean(legs[0].Frame, legs[0].Last)
	for b := 0; b < blocks && ctx.Err() == nil; b++ {
		// Odd blocks are widened. They, and the fresh ones, take scrambles of their own.
		fitted := tensor.Fitted(blocks)
		src.Seek(2*(b/fitted)+b%2, uint64(b%fitted/2)) //nolint:gosec // It is not negative.
		src.Begin()
		w.Reset()
		trial.Reset()
		for i, l := range legs {
			point := block(data[i].points, b, blocks)
			z := point[:len(l.Sigma)]
			if i > 0 {
				l.Begin(z, w.X, scratch)
				copy(point[len(z):], trial.State)
				copy(block(data[i-1].next, b, blocks), point)
			}
			trial.CopyMemory(w.Block)
			tryStates(trial, w.State, plan.Reachable, b/2+i)
			copy(point[len(z):], trial.State)
			for k := l.First; k <= l.Last; k++ {
				normals := src.Next()
				if b%2 == 1 {
					wide.apply(k, normals)
				}
				w.Step(k, normals)
				if k == 0 {
					l.Start(z, origin, normals)
				} else {
					l.Step(z, k, normals)
				}
				if date := model.Steps[k].Date; date >= 0 {
					trial.Observe(date, w.Spots)
				}
			}
			data[i].cash[b] = *trial.Cash
			if data[i].exercise != nil {
				trial.Offer(&data[i].exercise[b])
			}
		}
		if cash := &data[len(legs)-1].cash[b]; parity {
			simd.Ramp(cash, trial.Settlement(), -1, plan.Strike)
			simd.Affine(cash, cash, plan.FinalMoney(), 0)
		}
	}
	return data
}

func block(rows []simd.Row, b, blocks int) []simd.Row {
	width := len(rows) / blocks
	return rows[b*width : (b+1)*width]
}

// trainingBlocks returns a power of two, which is smaller if there are many
// legs to fit or to hold.
func trainingBlocks(legs []View) int {
	const rowBudget, blockBudget = 128 << 20 / (8 * simd.Lanes), 10240
	rows, blocks := 0, 512
	for i, l := range legs {
		if rows += len(l.Sigma) + payoff.States + 1; i > 0 {
			rows += len(l.Sigma) + payoff.States + 1
		}
	}
	if len(legs[0].Sigma) == 1 {
		blocks /= 2
	}
	for blocks > 64 && (blocks*rows > rowBudget || blocks*len(legs) > blockBudget) {
		blocks /= 2
	}
	return blocks
}

// tryStates starts a leg in the states that the paths are in. A path that has
// ended, and one in eight of the rest, tries another state instead, since spots
// may move to where that one is common. Values are linear in the state, so its
// size sets how much such a trial counts.
func tryStates(trial *payoff.Block, actual []simd.Row, reachable []int, round int) {
	const weight = 0.25
	simd.Fill(trial.Cash, 0)
	copy(trial.State, actual)
	for lane := range simd.Lanes {
		ended := actual[payoff.Fresh][lane]+actual[payoff.Knocked][lane] == 0
		if turn := lane*7 + lane>>3 + round; len(reachable) > 0 && (ended || turn%8 == 0) {
			for i := range trial.State {
				trial.State[i][lane] = 0
			}
			state := reachable[(turn/8)%len(reachable)]
			if trial.State[state][lane] = weight; state == payoff.Owed {
				trial.State[state][lane] /= 8 // coupons are small beside the note
			}
		}
	}
}

// A widening spreads half of the training paths further than real ones go, so
// that the surface holds in the tails and after spots have moved.
type widening struct {
	// first scales the first normal of each step, and rest the others.
	first, rest float64
	// head is variance added to the first step, in units of its own. It spreads
	// the paths of the early legs as a move of the spots would.
	head float64
}

func newWidening(model *paths.Model, manyLegs bool) widening {
	w := widening{first: 1.7, rest: 1 + min(1.1/math.Sqrt(float64(model.Width)), 0.6)}
	if model.Plan.Averaged {
		w.rest = 1.1
	}
	if manyLegs {
		w.first, w.head = 1.4, 0.15*model.Steps[len(model.Steps)-1].Time/model.Steps[0].Time
	}
	// An unbounded payoff's mean comes from as many deviations out as a log spot has.
	w.first = max(w.first, min(0.75+0.35*largestDeviation(model), 3))
	return w
}

// largestDeviation returns that of any asset's coordinate at the last step.
func largestDeviation(model *paths.Model) float64 {
	variances := make([]float64, len(model.Origin))
	for _, s := range model.Steps {
		for i := range variances {
			variances[i] += floats.Dot(s.Factor.RawRowView(i), s.Factor.RawRowView(i))
		}
	}
	return math.Sqrt(floats.Max(variances))
}

func (w widening) apply(k int, normals []simd.Row) {
	if k == 0 {
		w.first, w.rest = math.Sqrt(w.first*w.first+w.head), math.Sqrt(w.rest*w.rest+w.head/2)
	}
	simd.Affine(&normals[0], &normals[0], w.first, 0)
	for j := 1; j < len(normals); j++ {
		simd.Affine(&normals[j], &normals[j], w.rest, 0)
	}
}

// values returns what a stage should equal at its points: the leg's cash, and
// then the better for the chooser of exercise and of the next stage's heat flow.
func (t *training) values(next []View, chooser float64) []simd.Row {
	holding := simd.Rows(len(t.cash))
	for _, s := range next {
		s.Value.Kernel(s.Sigma).AddTo(holding, 1, reframe(t.next, len(t.cash), next[0].Frame, s.Frame))
	}
	for b := range holding {
		switch {
		case t.exercise != nil && chooser > 0:
			simd.Max(&holding[b], &holding[b], &t.exercise[b])
		case t.exercise != nil:
			simd.Min(&holding[b], &holding[b], &t.exercise[b])
		}
		simd.Add(&holding[b], &holding[b], &t.cash[b])
	}
	return holding
}

// reframe returns points in the axes of another frame. If the frames do not
// match axis for asset, they must be the same.
func reframe(points []simd.Row, blocks int, from, to paths.Frame) []simd.Row {
	matrix, bias, ok := to.From(from)
	if !ok {
		return points
	}
	moved := slices.Clone(points)
	for b := range blocks {
		matrix.Apply(block(moved, b, blocks)[:len(bias)], block(points, b, blocks)[:len(bias)], bias)
	}
	return moved
}

// weights returns how much each point's error counts. The points are an even
// mixture of the real law p and a wide one q, both about Gaussian in z. The fit
// is to be good under p, with a little of q for spots that move.
func (t *training) weights(axes int) []simd.Row {
	const wideShare, taper = 0.15, 0.25                 // the taper keeps the far tails from ruling the fit
	blocks, odds := len(t.cash), simd.Rows(len(t.cash)) // log q/p at first
	var square simd.Row
	for j := range axes {
		var variances [2]float64
		for b := range blocks {
			z := &block(t.points, b, blocks)[j]
			variances[b%2] += simd.Dot(z, z) / float64(blocks*simd.Lanes/2)
		}
		narrow, wide := variances[0], variances[1]
		for b := 0; b < blocks && wide > narrow && narrow > 1e-12; b++ {
			z := &block(t.points, b, blocks)[j]
			simd.Mul(&square, z, z)
			simd.Affine(&square, &square, (1/narrow-1/wide)/2, math.Log(narrow/wide)/2)
			simd.Add(&odds[b], &odds[b], &square)
		}
	}
	for b := range odds {
		for lane, logOdds := range &odds[b] {
			narrow := 1 / (1 + math.Exp(logOdds))
			odds[b][lane] = math.Sqrt(2 * ((1-wideShare)*narrow + wideShare*(1-narrow)*math.Pow(narrow, taper)))
		}
	}
	return odds
}
