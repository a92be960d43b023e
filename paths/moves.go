package paths

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Tracking is what it takes to tell how each asset moves in each step of a model that has a
// random variance. It is immutable, and serves the same model at other spots.
type Tracking struct {
	steps []trackedStep
}

type trackedStep struct {
	// units takes the normals to each driver's own, and correlation is that of the assets'.
	units, correlation *simd.Matrix
	assets             []trackedAsset
}

type trackedAsset struct {
	// The log spot's standard deviation is sd, or √(base + memory × v) with a random variance v.
	// It is multiplied by scale, a function of the log spot, unless that is nil.
	sd, base, memory float64
	scale            *simd.Cubic
	// quanto is the mean of the asset's normal, if it changes the forward by an unknown amount.
	quanto float64
}

// TrackingBytes estimates the memory of the model's [Tracking].
func (m *Model) TrackingBytes() float64 {
	bytes := m.AlignedBytes() + stepBytes*float64(len(m.Steps)*m.assets())
	for _, local := range m.locals {
		if local != nil {
			bytes += float64(len(local.periods) * mostPieces * pieceBytes)
		}
	}
	return bytes
}

// NewTracking returns that of a model which is [Model.Stochastic].
func (m *Model) NewTracking() *Tracking {
	t, known := &Tracking{make([]trackedStep, len(m.Steps))}, map[*mat.Dense]trackedStep{}
	for k, s := range m.Steps {
		step, ok := known[s.Drivers]
		if !ok {
			var correlation mat.Dense
			correlation.Mul(directions(s.Factor), directions(s.Factor).T())
			step = trackedStep{units: Pack(directions(s.Drivers)), correlation: Pack(&correlation)}
			known[s.Drivers] = step
		}
		t.steps[k] = step
		for i := range m.laws {
			t.steps[k].assets = append(t.steps[k].assets, t.asset(m, k, i))
		}
	}
	return t
}

func (t *Tracking) asset(m *Model, k, i int) trackedAsset {
	l, from, to := m.laws[i], m.Start(k), m.Steps[k].Time
	if l.Gaussian() {
		return trackedAsset{sd: math.Sqrt(l.Variance(from, to))}
	}
	a := trackedAsset{sd: math.Sqrt(to - from)}
	a.quanto = l.Quanto(from, to) / a.sd
	switch vol, local := m.stochastic[i], m.locals[i]; {
	case vol != nil:
		a.memory = vol.Memory(to - from)
		if a.base = vol.Theta * max(to-from-a.memory, 0); vol.leverage != nil {
			a.scale = vol.leverage[k]
		}
	case k > 0 && local.steps[k].period == local.steps[k-1].period:
		a.scale = t.steps[k-1].assets[i].scale
	default:
		a.scale = tabulateInLogs(local.periods[local.steps[k].period], local.spot, local.carry, 1)
	}
	return a
}

// Moves takes a block of paths through a model's steps, and tells how each asset moved. It shows
// them to no contract. Each field has a row per asset.
type Moves struct {
	// Spots and Logs are where the paths stand, after any dividend, and Variances holds those that are random.
	Spots, Logs, Variances []simd.Row

	// The rest is of the latest step. Ends holds the spots before any dividend at its end.
	Ends []simd.Row
	// SD is the log spot's standard deviation, as seen from the step's start, and Scale the part
	// of it that depends on the spot.
	SD, Scale []simd.Row
	// W and Z are the standard normals of the asset's Brownian motion and of its variance's own.
	W, Z []simd.Row
	// Gains is the spot's return over its forward, and Surprises the variance less its expected
	// value. Given the step's start, both have a mean of exactly zero.
	Gains, Surprises []simd.Row
	// Correlation is that of W.
	Correlation *simd.Matrix

	tracking        *Tracking
	walker          *Walker
	units, realised []simd.Row
	step            int
}

// NewMoves returns moves whose rows are the arena's.
func (t *Tracking) NewMoves(m *Model, arena *simd.Arena) *Moves {
	d, w := m.assets(), m.NewWalker(arena)
	mv := &Moves{tracking: t, walker: w, Variances: w.Variances, units: arena.Rows(d + m.extra)}
	for _, rows := range []*[]simd.Row{&mv.Spots, &mv.Logs, &mv.Ends, &mv.SD, &mv.Scale, &mv.realised, &mv.Z, &mv.Gains, &mv.Surprises} {
		*rows = arena.Rows(d)
	}
	mv.W = mv.units[:d]
	for i := range mv.Scale {
		simd.Fill(&mv.Scale[i], 1)
	}
	return mv
}

// Reset puts every path back at today's spots and variances.
func (mv *Moves) Reset() {
	m := mv.walker.model
	for i, spot := range m.Plan.Spots {
		simd.Fill(&mv.Spots[i], spot)
		simd.Fill(&mv.Logs[i], math.Log(spot))
		if vol := m.stochastic[i]; vol != nil {
			simd.Fill(&mv.Variances[i], vol.V0)
		}
	}
}

// Step takes step k with the given normals.
func (mv *Moves) Step(k int, normals []simd.Row) {
	m, step := mv.walker.model, &mv.tracking.steps[k]
	mv.step, mv.Correlation = k, step.correlation
	step.units.Apply(mv.units, normals, nil)
	for i := range step.assets {
		mv.expect(i, &step.assets[i])
	}
	mv.walker.move(k, normals)
	for i := range step.assets {
		mv.arrive(i)
		simd.Div(&mv.Gains[i], &mv.Ends[i], &mv.Spots[i])
		simd.Affine(&mv.Gains[i], &mv.Gains[i], math.Exp(-m.Steps[k].Growth[i]), -1)
		if m.stochastic[i] != nil {
			simd.Sub(&mv.Surprises[i], &mv.Variances[i], &mv.Surprises[i])
		}
		if q := step.assets[i].quanto; q != 0 { // the likelihood ratio takes the drift out again
			ratio := mv.walker.scratch[:1]
			simd.Affine(&ratio[0], &mv.W[i], -q, -q*q/2)
			simd.Exp(ratio, ratio)
			simd.Mul(&mv.Gains[i], &mv.Gains[i], &ratio[0])
			simd.Mul(&mv.Surprises[i], &mv.Surprises[i], &ratio[0])
		}
		mv.Spots[i] = mv.Ends[i]
		if d, ok := m.Steps[k].drop(i); ok {
			d.ApplyToSpots(&mv.Spots[i], absorbed)
			simd.Log(mv.Logs[i:i+1], mv.Spots[i:i+1])
		}
	}
}

// expect sets what is known of an asset's step at its start. It leaves the variance's mean in Surprises.
func (mv *Moves) expect(i int, a *trackedAsset) {
	m, sd := mv.walker.model, &mv.SD[i]
	if vol := m.stochastic[i]; vol != nil {
		simd.Affine(sd, &mv.Variances[i], a.memory, a.base)
		simd.Sqrt(sd, sd)
		simd.Affine(&mv.Surprises[i], &mv.Variances[i], vol.steps[mv.step].Decay, vol.steps[mv.step].Inflow)
		mv.Z[i] = mv.units[m.assets()+vol.driver]
	} else {
		simd.Fill(sd, a.sd)
	}
	if a.scale != nil {
		a.scale.Eval(&mv.Scale[i], &mv.Logs[i])
		simd.Mul(sd, sd, &mv.Scale[i])
	}
}

// arrive sets an asset's Ends, and their Logs.
func (mv *Moves) arrive(i int) {
	w, end := mv.walker, &mv.Ends[i]
	if local := w.model.locals[i]; local != nil && !local.euler {
		local.steps[mv.step].spot.Eval(end, &w.X[i])
		law.Drop{}.ApplyToSpots(end, absorbed) // it is to be divided by
		simd.Log(mv.Logs[i:i+1], mv.Ends[i:i+1])
		return
	}
	mv.Logs[i] = w.X[i]
	simd.Exp(mv.Ends[i:i+1], mv.Logs[i:i+1])
	simd.Affine(end, end, 1, absorbed)
}

// Coin returns a standard normal of the latest step that moves nothing. Only a contract with both a
// continuous barrier and a right to stop has one.
func (mv *Moves) Coin() []simd.Row { return mv.units[len(mv.units)-1:] }

// Realised returns each log spot's standard deviation over the latest step, as seen from both ends.
func (mv *Moves) Realised() []simd.Row {
	for i, vol := range mv.walker.model.stochastic {
		if vol != nil {
			simd.Sqrt(&mv.realised[i], &mv.walker.accrued[i])
		} else {
			mv.realised[i] = mv.SD[i]
		}
	}
	return mv.realised
}
