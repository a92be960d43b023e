package paths

import (
	"slices"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Walker takes a block of paths through a model's steps, and the contract
// with them.
type Walker struct {
	// X holds the paths' coordinates after the latest step, and before any dividend at its end.
	X []simd.Row
	// Spots holds what the contract read at its latest date.
	Spots []simd.Row
	// Variances holds those of the assets that have a random one, after the latest step.
	Variances []simd.Row
	*payoff.Block

	model *Model
	// noise has a row for each of a step's Drivers, for vols that scale it path by path.
	noise, scratch []simd.Row
	// accrued holds the variance that each of those assets had over the latest step.
	accrued []simd.Row
}

// NewWalker returns a walker whose rows are the arena's.
func (m *Model) NewWalker(arena *simd.Arena) *Walker {
	w := &Walker{X: arena.Rows(m.coordinates()), Spots: arena.Rows(m.assets()), Block: m.Plan.NewBlock(arena), model: m}
	if m.Stochastic() {
		w.Variances, w.accrued = arena.Rows(m.assets()), arena.Rows(m.assets())
	}
	if m.Stochastic() || slices.ContainsFunc(m.locals, func(local *localAsset) bool { return local != nil && local.euler }) {
		w.noise, w.scratch = arena.Rows(m.coordinates()+m.extra), arena.Rows(law.VarianceStepScratch+1)
	}
	return w
}

// Walk takes the source's current block through every step.
func (w *Walker) Walk(src *Source) {
	for k := range w.model.Steps {
		w.Step(k, src.Next())
	}
}

// Step takes step k with the given normals. Step 0 starts the paths afresh.
func (w *Walker) Step(k int, normals []simd.Row) {
	if k == 0 {
		w.Reset()
	}
	w.move(k, normals)
	w.look(k)
}

// move changes X alone.
func (w *Walker) move(k int, normals []simd.Row) {
	m := w.model
	s := &m.Steps[k]
	switch {
	case w.noise != nil:
		w.moveUnevenly(k, normals)
	case k == 0:
		s.drivers.Apply(w.X, normals, m.Origin)
	default:
		for i := range w.X {
			w.drift(k, i)
		}
		s.drivers.Accumulate(w.X, normals)
	}
}

// drift replaces asset i's x by its mean after step k.
func (w *Walker) drift(k, i int) {
	local, drift := w.model.locals[i], w.model.Steps[k].Drift[i]
	if local != nil {
		local.steps[k].mean.Eval(&w.X[i], &w.X[i])
	} else {
		w.payBefore(k, i)
	}
	if drift != 0 {
		simd.Affine(&w.X[i], &w.X[i], 1, drift)
	}
}

// payBefore takes from asset i, whose x is its log spot, any dividend at the start of step k.
func (w *Walker) payBefore(k, i int) {
	if k == 0 {
		return
	}
	if d, ok := w.model.Steps[k-1].drop(i); ok {
		d.ApplyToLogs(w.X[i:i+1], absorbed)
	}
}

func (w *Walker) moveUnevenly(k int, normals []simd.Row) {
	m := w.model
	m.Steps[k].drivers.Apply(w.noise, normals, nil)
	for i, local := range m.locals {
		if m.stochastic[i] != nil {
			w.moveStochastic(k, i)
			continue
		}
		x := &w.X[i]
		if k == 0 {
			simd.Fill(x, m.Origin[i])
		}
		if local != nil && local.euler {
			if w.payBefore(k, i); m.Steps[k].Drift[i] != 0 {
				simd.Affine(&w.noise[i], &w.noise[i], 1, m.Steps[k].Drift[i])
			}
			local.eulerStep(k, x, &w.noise[i], &w.scratch[0])
			continue
		}
		if k > 0 {
			w.drift(k, i)
		}
		simd.Add(x, x, &w.noise[i])
	}
}

// look shows the contract the spots after step k, if it has a date there.
func (w *Walker) look(k int) {
	m := w.model
	date := m.Steps[k].Date
	if date < 0 {
		return
	}
	logs := m.Plan.ReadsLogs()
	for i := 0; i < len(w.Spots); {
		end := i
		for end < len(w.Spots) && (m.locals[end] == nil || m.locals[end].euler) {
			end++
		}
		switch {
		case end == i:
			end++
			m.locals[i].steps[k].spot.Eval(&w.Spots[i], &w.X[i])
			if logs {
				simd.Log(w.Spots[i:end], w.Spots[i:end])
			}
		case logs:
			copy(w.Spots[i:end], w.X[i:end])
		default:
			simd.Exp(w.Spots[i:end], w.X[i:end])
		}
		i = end
	}
	for i, d := range m.Steps[k].drops {
		switch {
		case d == law.Drop{}:
		case logs:
			d.ApplyToLogs(w.Spots[i:i+1], absorbed)
		default:
			d.ApplyToSpots(&w.Spots[i], absorbed)
		}
	}
	w.Observe(date, w.Spots)
}
