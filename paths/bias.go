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
// order one and generous for one of order two.
//
// A payoff that jumps makes that difference too noisy to read. So a put on the
// same underlying is measured too, and scaled to the contract's own spread.
func StepBias(m *market.Market, plan *payoff.Plan, o ModelOptions) float64 {
	const blocks, seed = 128, 0x73746570
	arena := simd.NewArena()
	defer arena.Release()
	coarse := NewModel(m, plan, o)
	o.Split = 2
	fine := NewModel(m, plan, o)
	width := max(coarse.Width, fine.Width)
	src, merged := NewPseudo(seed, width).NewSource(arena), arena.Rows(width)
	slow, quick, put, change := coarse.NewWalker(arena), fine.NewWalker(arena), arena.Row(), arena.Row()

	var paid, paidChange, puts, putChange simd.Sums
	var strike float64
	src.Seek(0, 0)
	for b := range blocks {
		src.Begin()
		for k := range coarse.Steps {
			clear(merged)
			for half := range 2 {
				normals := src.Next()
				quick.Step(2*k+half, normals[:fine.Width])
				for j := range merged {
					simd.AddScaled(&merged[j], &merged[j], &normals[j], 1/math.Sqrt2)
				}
			}
			slow.Step(k, merged[:coarse.Width])
		}
		if b == 0 {
			strike = simd.Sum(quick.Struck()) / simd.Lanes
		}
		paid.Add(quick.Cash, 0)
		simd.Sub(change, quick.Cash, slow.Cash)
		paidChange.Add(change, 0)
		simd.Ramp(put, quick.Struck(), -1, strike)
		puts.Add(put, 0)
		simd.Ramp(change, slow.Struck(), -1, strike)
		simd.Sub(change, put, change)
		putChange.Add(change, 0)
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
	proxy, _ := summarise(&putChange)
	_, spread := summarise(&paid)
	if _, putSpread := summarise(&puts); putSpread > 0 {
		own = max(own, proxy*spread/putSpread)
	}
	return 2 * own
}
