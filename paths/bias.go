package paths

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// StepBias estimates how far a price under local vol is from its limit with ever
// more steps. It walks the same Brownian paths with the given steps and with
// each of them halved, and doubles the difference, which is right for a scheme of
// order one and generous for one of order two. The finer walk is taken
// twice, with each step's halves in both orders, which cancels the leading noise in
// that difference (the antithetic of Giles and Szpruch, 2014).
//
// A holder may stop at any date of exercise, so what each of those pays is measured
// as well as the final cash, and the largest bias counts.
//
// A payoff that jumps makes the difference too noisy to read. So puts on the same
// underlying are measured too, at dates all along the contract's life, and scaled
// to its own spread.
//
// With a random variance it takes [MeasuredSteps], and more paths the smaller the standard error
// to come. That may be 0 if it is not known.
func (b *Builder) StepBias(m *market.Market, plan *payoff.Plan, o ModelOptions, stderr float64) (float64, error) {
	const seed = 0x73746570
	o, share := MeasuredSteps(m, plan, o)
	coarse, err := b.Model(m, plan, o)
	if err != nil {
		return 0, err
	}
	defer func(held float64) { b.held = held }(b.held) // the fine model is not kept
	o.Split = 2
	fine, err := b.Model(m, plan, o)
	if err != nil {
		return 0, err
	}
	arena := simd.NewArena()
	defer arena.Release()
	width := max(coarse.Width, fine.Width)
	src, first, merged := NewPseudo(seed, width).NewSource(arena), arena.Rows(width), arena.Rows(width)
	slow, quick, twin := coarse.NewWalker(arena), fine.NewWalker(arena), fine.NewWalker(arena)
	c := newComparison(plan, [3]*Walker{slow, quick, twin}, arena)

	src.Seek(0, 0)
	round := biasBlocks(len(coarse.Steps), len(plan.Assets))
	enough := func(blocks int) bool {
		change := 2 * c.difference(0)
		return !coarse.Stochastic() || coarse.BiasIsClear(change, 2*c.difference(1)-change, stderr, float64(5*blocks*simd.Lanes))
	}
	for blocks := 0; blocks == 0 || blocks%round != 0 || !enough(blocks); blocks++ {
		src.Begin()
		for k, step := range coarse.Steps {
			if err := b.ctx.Err(); err != nil {
				return 0, err
			}
			copy(first, src.Next())
			second := src.Next()
			quick.Step(2*k, first[:fine.Width])
			quick.Step(2*k+1, second[:fine.Width])
			twin.Step(2*k, second[:fine.Width])
			twin.Step(2*k+1, first[:fine.Width])
			for j := range merged {
				simd.Add(&merged[j], &first[j], &second[j])
				simd.Affine(&merged[j], &merged[j], 1/math.Sqrt2, 0)
			}
			if slow.Step(k, merged[:coarse.Width]); step.Date >= 0 {
				c.observe(step.Date)
			}
		}
	}
	return 2 * share * c.difference(1), nil
}

// biasBlocks returns how many blocks of paths measure a bias. Long paths get fewer,
// to bound the time. Their noise then makes the estimate larger.
func biasBlocks(steps, assets int) int {
	const least, usual, most = 4, 64, 256
	size := steps * assets
	return max(min(1<<16/size, most), min(1<<18/size, usual), least)
}

// StepBiasSeconds reckons the time of [Builder.StepBias] on one core, by counting.
func StepBiasSeconds(plan *payoff.Plan, steps int) float64 {
	const tableSeconds, assetStepSeconds = 0.4e-3, 1.5e-9
	assets := len(plan.Assets)
	tables := 3 * assets * min(steps, mostPeriods(assets, ModelOptions{Steps: steps}))
	steps = max(steps, len(plan.Dates))
	assetSteps := 5 * assets * steps * biasBlocks(steps, assets) * simd.Lanes
	return tableSeconds*float64(tables) + assetStepSeconds*float64(assetSteps)
}

// A comparison sets a coarse walk beside two fine ones, date by date.
type comparison struct {
	plan    *payoff.Plan
	walkers [3]*Walker // the coarse one first
	rows    []simd.Row
	// By date, or nil: what the contract pays if it ends there, and a put at the money.
	payments, puts []*gap
	strikes        []float64
}

func newComparison(plan *payoff.Plan, walkers [3]*Walker, arena *simd.Arena) *comparison {
	const mostPuts = 12
	n := len(plan.Dates)
	c := &comparison{plan, walkers, arena.Rows(4), make([]*gap, n), make([]*gap, n), make([]float64, n)}
	for i, d := range plan.Dates {
		if d.Exercise || d.Last {
			c.payments[i] = new(gap)
		}
		// An average is not known before its last date.
		if spaced := (i+1)*mostPuts/n > i*mostPuts/n; d.Last || spaced && d.Average == 0 {
			c.puts[i] = new(gap)
		}
	}
	return c
}

// observe compares the walkers, which have all just reached a date.
func (c *comparison) observe(date int) {
	if g := c.payments[date]; g != nil {
		for i, w := range c.walkers {
			if c.rows[i] = *w.Cash; !c.plan.Dates[date].Last {
				simd.Add(&c.rows[i], w.Cash, w.Exercise)
			}
		}
		g.add(c.rows)
	}
	if g := c.puts[date]; g != nil {
		if g.paths == 0 {
			c.strikes[date] = simd.Sum(c.walkers[1].Settlement()) / simd.Lanes
		}
		for i, w := range c.walkers {
			simd.Ramp(&c.rows[i], w.Settlement(), -1, c.strikes[date])
		}
		g.add(c.rows)
	}
}

// difference returns how far the fine walks' price may be from the coarse one's, with so many
// of its standard errors added.
func (c *comparison) difference(margin float64) float64 {
	// Any date may decide the contract, so the mean of the puts counts, or else the last.
	var last, sum, count, putNoise, putSpread float64
	for date, g := range c.puts {
		if g != nil {
			change, noise, sd := g.read()
			discount := c.plan.Dates[date].Discount
			last = discount * (change + margin*noise) // with its noise, so that it is not small by luck
			sum, count = sum+last, count+1
			putNoise, putSpread = max(putNoise, discount*noise), max(putSpread, discount*sd)
		}
	}
	var own, spread float64
	for _, g := range c.payments {
		if g == nil {
			continue
		}
		change, noise, sd := g.read()
		spread = max(spread, sd)
		if noise*putSpread <= 2*putNoise*sd { // it is about as quiet as a put
			own = max(own, change+margin*noise)
		} else if change >= 3*noise {
			own = max(own, change)
		}
	}
	if putSpread > 0 {
		return max(own, max(last, sum/count)*spread/putSpread)
	}
	return own
}

// A gap sums a value on the coarse walk, and by how much the fine ones differ.
type gap struct {
	values, changes simd.Sums
	paths           float64
}

// add takes the value on each of the three walks, and a row of scratch after them.
func (g *gap) add(rows []simd.Row) {
	g.values.Add(&rows[0], 0)
	simd.Combine(&rows[3], []float64{-1, 0.5, 0.5}, rows[:3])
	g.changes.Add(&rows[3], 0)
	g.paths += simd.Lanes
}

// read returns the size of the mean change, its standard error, and the value's
// standard deviation.
func (g *gap) read() (change, noise, sd float64) {
	summarise := func(s *simd.Sums) (mean, sd float64) {
		total := s.Total()
		mean = total[0] / g.paths
		return mean, math.Sqrt(max(total[1]/g.paths-mean*mean, 0))
	}
	change, noise = summarise(&g.changes)
	_, sd = summarise(&g.values)
	return math.Abs(change), noise / math.Sqrt(g.paths), sd
}
