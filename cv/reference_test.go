package cv

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

// reference prices a contract on all of a market's assets, one scalar path at a
// time and straight from the terms. It shares no code with the pricer. It knows
// neither formulas nor early exercise.
func reference(m *market.Market, c *contract.Contract, paths int) (price, stderr float64) {
	d, times, root := len(m.Assets), referenceTimes(m, c), correlationRoot(m)
	random := rand.New(rand.NewPCG(1, 2))
	spots, normals, shocks := make([]float64, d), mat.NewVecDense(d, nil), mat.NewVecDense(d, nil)
	levels, paid := make([]float64, len(times)), make([]float64, paths)
	level := func(t contract.Time) float64 {
		if k, ok := slices.BinarySearch(times, t.From(m.Date)); ok {
			return levels[k]
		}
		for i, a := range m.Assets {
			spots[i], _ = m.Fixing(a.Name, t.Date)
		}
		return underlyingOf(c, spots)
	}
	for path := range paid {
		for i, a := range m.Assets {
			spots[i] = a.Spot
		}
		levels[0] = underlyingOf(c, spots)
		for k := 1; k < len(times); k++ {
			for i := range d {
				normals.SetVec(i, random.NormFloat64())
			}
			shocks.MulVec(root, normals)
			for i := range spots {
				spots[i] = stepped(m, &m.Assets[i], spots[i], times[k-1], times[k], shocks.AtVec(i))
			}
			levels[k] = underlyingOf(c, spots)
		}
		paid[path] = cashFlows(m, c, level)
	}
	price, sd := stat.MeanStdDev(paid, nil)
	return price, sd / math.Sqrt(float64(paths))
}

// referenceTimes returns 0, the contract's times to come, the corners of vol
// curves, and under local vol a fine grid.
func referenceTimes(m *market.Market, c *contract.Contract) []float64 {
	const localSteps = 64
	maturity := c.Maturity.From(m.Date)
	times, dates := []float64{0, maturity}, slices.Concat(c.Averaging, c.Observations)
	if c.Barrier != nil {
		dates = append(dates, c.Barrier.Times...)
	}
	for _, t := range dates {
		times = append(times, t.From(m.Date))
	}
	for _, a := range m.Assets {
		times = append(times, a.Vol.Implied.Times...)
		for k := 1.0; k < localSteps && !a.Vol.Lognormal(); k++ {
			times = append(times, maturity*k/localSteps)
		}
	}
	slices.Sort(times)
	return slices.DeleteFunc(slices.Compact(times), func(t float64) bool { return t < 0 || t > max(maturity, 0) })
}

func correlationRoot(m *market.Market) *mat.Dense {
	d := len(m.Assets)
	if d == 1 {
		return mat.NewDense(1, 1, []float64{1})
	}
	var e mat.EigenSym
	var root mat.Dense
	e.Factorize(mat.NewSymDense(d, slices.Concat(m.Correlation...)), true)
	e.VectorsTo(&root)
	values := e.Values(nil)
	root.Apply(func(_, j int, v float64) float64 { return v * math.Sqrt(max(values[j], 0)) }, &root)
	return &root
}

// stepped is exact for a lognormal asset. Otherwise it is Euler's step, in the spot
// itself if that can reach zero.
func stepped(m *market.Market, a *market.Asset, spot, from, to, shock float64) float64 {
	if spot == 0 {
		return 0
	}
	variance := max(a.Vol.Variance(to)-a.Vol.Variance(from), 0)
	if !a.Vol.Lognormal() {
		sigma := a.Vol.At((from+to)/2, spot)
		variance = sigma * sigma * (to - from)
	}
	growth := m.Rate.Integral(to) - m.Rate.Integral(from) - a.Dividend.Integral(to) + a.Dividend.Integral(from)
	if a.Vol.CEV != nil {
		return spot * math.Exp(growth) * max(1+math.Sqrt(variance)*shock, 0)
	}
	return spot * math.Exp(growth-variance/2+math.Sqrt(variance)*shock)
}

func underlyingOf(c *contract.Contract, spots []float64) float64 {
	sum, product, worst, best := 0.0, 1.0, math.Inf(1), math.Inf(-1)
	for i, s := range spots {
		mean, extreme := 1/float64(len(spots)), 1.0
		if c.Weights != nil {
			mean, extreme = c.Weights[i], c.Weights[i]
		}
		if c.Initial != nil {
			s /= c.Initial[i]
		}
		if c.Underlying == contract.Geometric {
			product *= math.Pow(s, mean)
		}
		sum, worst, best = sum+mean*s, min(worst, extreme*s), max(best, extreme*s)
	}
	switch c.Underlying {
	case contract.Geometric:
		return product
	case contract.WorstOf:
		return worst
	case contract.BestOf:
		return best
	default:
		return sum
	}
}

// cashFlows returns today's value of what one path pays from today on.
func cashFlows(m *market.Market, c *contract.Contract, level func(contract.Time) float64) (total float64) {
	pay := func(t contract.Time, amount float64) {
		if c.Notional != nil {
			amount *= *c.Notional
		}
		if years := t.From(m.Date); years >= 0 {
			total += amount * math.Exp(-m.Rate.Integral(years))
		}
	}
	missed := 0.0
	for i, t := range c.Observations {
		if level(t) >= c.CouponBarrier {
			pay(t, c.Coupon+missed)
			missed = 0
		} else if c.Memory {
			missed += c.Coupon
		}
		if level(t) >= c.Trigger[min(i, len(c.Trigger)-1)] {
			pay(t, 1)
			return total
		}
	}
	touched, holds := false, true
	if b := c.Barrier; b != nil {
		watched, down := b.Times, b.Kind == contract.DownIn || b.Kind == contract.DownOut
		if watched == nil {
			watched = []contract.Time{c.Maturity}
		}
		touched = slices.ContainsFunc(watched, func(t contract.Time) bool { return level(t) == b.Level || down == (level(t) < b.Level) })
		holds = touched == (b.Kind == contract.DownIn || b.Kind == contract.UpIn)
	}
	u := level(c.Maturity)
	if c.Averaging != nil {
		u = 0
		for _, t := range c.Averaging {
			u += level(t) / float64(len(c.Averaging))
		}
	}
	switch {
	case c.Type == contract.Autocall && touched:
		pay(c.Maturity, min(1, u/c.Strike))
	case c.Type == contract.Autocall, holds && c.Type == contract.DigitalCall && u >= c.Strike, holds && c.Type == contract.DigitalPut && u < c.Strike:
		pay(c.Maturity, 1)
	case holds && c.Type == contract.Call:
		pay(c.Maturity, max(u-c.Strike, 0))
	case holds && c.Type == contract.Put:
		pay(c.Maturity, max(c.Strike-u, 0))
	}
	return total
}
