package cv

import (
	"math"
	"slices"
	"sync"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// A rarity is what a job does about a payoff that nearly every path leaves at one
// usual value, as far out of the money. A sample would then rest on a handful of
// paths, or on none, so it is tilted toward the others and weighted.
type rarity struct {
	tilt *paths.Tilt
	// usual holds each channel's median on paths as they come. Only what differs
	// from it is weighted, so the weights add no noise where nothing happens.
	usual []float64
	// uncontrolled sets the control's coefficient to zero. Its small errors on
	// the usual paths can outweigh the whole price.
	uncontrolled bool
}

const (
	// An outcome is rare if fewer than rareHits paths show it in rareBlocks blocks.
	rareHits, rareBlocks = 10, 8
	// unshifted is the share of paths that a tilt leaves as they are.
	unshifted = 0.25
	// scoutSeed drives the paths that look for a rare outcome. They are thrown away.
	scoutSeed = 0x72617265
)

// watchForRarity arranges for the job's first batch to find out whether to tilt.
// The answer is a pure function of the job.
func (j *Job) watchForRarity() {
	e, method := j.estimator, j.options.Method
	singlePass := j.greeks == nil && !j.closedForm() && (method == Plain || method == PDE || method == Geometric || method == Ito)
	j.rarity = sync.OnceValue(func() *rarity {
		if s := e.shape(); !singlePass || s.model == nil || s.model.Width != s.width || len(s.model.Steps) != len(s.times) {
			return nil
		}
		return scout(e)
	})
}

// scout returns nil if the payoff is not rare, or if no shift makes it common.
func scout(e estimator) *rarity {
	arena := simd.NewArena()
	defer arena.Release()
	shape := e.shape()
	sample, out, src := e.worker(arena), arena.Rows(shape.channels), paths.NewPseudo(scoutSeed, shape.width).NewSource(arena)
	r := &rarity{usual: make([]float64, len(out))}
	draw := func() {
		src.Begin()
		sample(out, src)
	}
	hits := func() (n int) {
		for _, paid := range &out[plainChannel] {
			if paid != r.usual[plainChannel] {
				n++
			}
		}
		return n
	}

	src.Seek(0, 0)
	draw()
	for c, row := range out {
		slices.Sort(row[:])
		r.usual[c] = row[simd.Lanes/2]
	}
	for seen, b := hits(), 1; ; seen, b = seen+hits(), b+1 {
		if seen >= rareHits {
			return nil
		}
		if b == rareBlocks {
			break
		}
		draw()
	}

	// Go out along each direction, both ways, until a third of the paths differ.
	var shifts []paths.Shift
	directions, nearest := shape.model.Directions(), math.Inf(1)
	for _, d := range directions {
		directions = append(directions, d.Times(-1))
	}
	for distance := 1.5; distance <= min(nearest+1, 12); distance += 0.5 {
		directions = slices.DeleteFunc(directions, func(d paths.Shift) bool {
			shift := d.Times(distance)
			src.Tilt(paths.NewTilt([]paths.Shift{shift}, 0), arena)
			if draw(); 3*hits() < simd.Lanes {
				return false
			}
			shifts, nearest = append(shifts, shift), min(nearest, distance)
			return true
		})
	}
	if shifts == nil {
		return nil
	}
	r.tilt = paths.NewTilt(shifts, unshifted)
	if plan := shape.model.Plan; plan.Bermudan() && plan.Notional < 0 {
		return r // the writer's lower bound is the dual one, which has no form without the control
	}

	variance := func(r *rarity) float64 {
		var a accumulator
		weighted := r.weigh(sample, src, arena)
		for range 2 * rareBlocks {
			src.Begin()
			weighted(out, src)
			a.add(&out[priceChannel], simd.Lanes)
		}
		return a.take().M2
	}
	bare := &rarity{tilt: r.tilt, usual: slices.Clone(r.usual), uncontrolled: true}
	if bare.usual[priceChannel] = r.usual[plainChannel]; variance(bare) < 4*variance(r) { // a control's tails show late
		return bare
	}
	return r
}

// weigh returns a worker that draws tilted paths from src, and undoes the tilt.
// It leaves in the plain channel √weight × (payoff − usual), whose mean square
// is that of payoff − usual without the tilt.
func (r *rarity) weigh(sample worker, src *paths.Source, arena *simd.Arena) worker {
	src.Tilt(r.tilt, arena)
	weight, root := arena.Row(), arena.Row()
	return func(out []simd.Row, src *paths.Source) {
		sample(out, src)
		if r.uncontrolled {
			out[priceChannel] = out[plainChannel]
		}
		src.Weigh(weight)
		simd.Sqrt(root, weight)
		for c, usual := range r.usual {
			simd.Affine(&out[c], &out[c], 1, -usual)
			if c == plainChannel {
				simd.Mul(&out[c], &out[c], root)
				continue
			}
			simd.Mul(&out[c], &out[c], weight)
			simd.Affine(&out[c], &out[c], 1, usual)
		}
	}
}

// plainVariance returns the payoff's own variance from the plain channel.
func (r *rarity) plainVariance(channel moments, price float64) float64 {
	excess := price - r.usual[plainChannel]
	return max(channel.variance()+channel.Mean*channel.Mean-excess*excess, 0)
}
