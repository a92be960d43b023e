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
// A payoff that jumps makes that difference too noisy to read. So a put on the
// same underlying is measured too, and scaled to the contract's own spread.
func StepBias(m *market.Market, plan *payoff.Plan, o ModelOptions) float64 {
	const blocks, seed = 64, 0x73746570
	arena := simd.NewArena()
	defer arena.Release()
	coarse := NewModel(m, plan, o)
	o.Split = 2
	fine := NewModel(m, plan, o)
	width := max(coarse.Width, fine.Width)
	src, first, merged := NewPseudo(seed, width).NewSource(arena), arena.Rows(width), arena.Rows(width)
	slow, quick, twin := coarse.NewWalker(arena), fine.NewWalker(arena), fine.NewWalker(arena)

	var paid, paidChange, puts, putChange simd.Sums
	rows := arena.Rows(3)
	// tell adds a value on the coarse walk, and by how much the fine ones differ.
	tell := func(values, changes *simd.Sums, value func(dst *simd.Row, w *Walker)) {
		for i, w := range []*Walker{slow, quick, twin} {
			value(&rows[i], w)
		}
		values.Add(&rows[0], 0)
		simd.Combine(&merged[0], []float64{-1, 0.5, 0.5}, rows)
		changes.Add(&merged[0], 0)
	}
	var strike float64
	src.Seek(0, 0)
	for b := range blocks {
		src.Begin()
		for k := range coarse.Steps {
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
			slow.Step(k, merged[:coarse.Width])
		}
		if b == 0 {
			strike = simd.Sum(quick.Struck()) / simd.Lanes
		}
		tell(&paid, &paidChange, func(dst *simd.Row, w *Walker) { *dst = *w.Cash })
		tell(&puts, &putChange, func(dst *simd.Row, w *Walker) { simd.Ramp(dst, w.Struck(), -1, strike) })
	}

	const n = blocks * simd.Lanes
	summarise := func(s *simd.Sums) (size, sd float64) {
		total := s.Total()
		mean := total[0] / n
		return math.Abs(mean), math.Sqrt(max(total[1]/n-mean*mean, 0))
	}
	own, noise := summarise(&paidChange)
	if own < 3*noise/math.Sqrt(n) {
		own = 0
	}
	proxy, proxyNoise := summarise(&putChange)
	proxy += proxyNoise / math.Sqrt(n) // so that it is not small by luck
	_, spread := summarise(&paid)
	if _, putSpread := summarise(&puts); putSpread > 0 {
		own = max(own, proxy*spread/putSpread)
	}
	return 2 * own
}
