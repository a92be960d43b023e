package law

import (
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/market"
)

// A factor is an asset's law, and its power in a product.
type factor struct {
	Law
	power float64
}

// Product returns the law of Π Sᵢ^wᵢ up to a horizon, for some of a market's assets seen from a
// currency. It reports false unless they are Gaussian and have no drops, and then it is Gaussian too.
func Product(m *market.Market, assets []int, powers []float64, currency string, horizon float64) (Law, bool) {
	l, times := Law{gaussian: true}, []float64{horizon}
	for i, a := range assets {
		f := factor{New(m, a, currency), powers[i]}
		if drops, _ := f.Drops(0, horizon); !f.gaussian || len(drops) > 0 {
			return Law{}, false
		}
		l.factors, times = append(l.factors, f), append(times, f.Breaks()...)
	}
	slices.Sort(times)
	l.implied.Times = slices.Compact(times)
	from, total, loads := 0.0, 0.0, make([]float64, len(assets))
	for _, to := range l.implied.Times {
		for i, f := range l.factors {
			loads[i] = f.power * math.Sqrt(f.Variance(from, to))
			total += loads[i] * loads[i]
			for j := range i {
				total += 2 * m.Correlation[assets[i]][assets[j]] * loads[i] * loads[j]
			}
		}
		l.implied.Values, from = append(l.implied.Values, math.Sqrt(max(total, 0)/to)), to
	}
	return l, true
}

// productGrowth is [Law.Growth] for a product, whose logarithm has the sum of its factors' drifts.
func (l Law) productGrowth(from, to float64) float64 {
	growth := l.Variance(from, to) / 2
	for _, f := range l.factors {
		growth += f.power * (f.Growth(from, to) - f.Variance(from, to)/2)
	}
	return growth
}
