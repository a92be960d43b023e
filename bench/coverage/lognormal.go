package coverage

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"
)

// A lognormal is a law with a given mean, and a given deviation of its logarithm.
type lognormal struct{ mean, deviation float64 }

// at returns the value that is z deviations from the median, and score is its inverse.
func (l lognormal) at(z float64) float64 { return l.mean * math.Exp(l.deviation*(z-l.deviation/2)) }

func (l lognormal) score(level float64) float64 {
	if level <= 0 {
		return math.Inf(-1)
	}
	return math.Log(level/l.mean)/l.deviation + l.deviation/2
}

// given returns the law once a normal with the given correlation to it is known to be z.
func (l lognormal) given(correlation, z float64) lognormal {
	return lognormal{lognormal{l.mean, l.deviation * correlation}.at(z), l.deviation * math.Sqrt(1-correlation*correlation)}
}

func (l lognormal) times(c float64) lognormal { return lognormal{c * l.mean, l.deviation} }

// An option is the type of a put, call or digital, as a book spells it.
type option string

const (
	put         option = "put"
	call        option = "call"
	digitalPut  option = "digital-put"
	digitalCall option = "digital-call"
)

func (d dice) option() option { return oneOf(d, put, call, put, call, digitalPut, digitalCall) }

// mean is Black's formula.
func (o option) mean(l lognormal, strike float64) float64 {
	z := l.score(strike)
	switch o {
	case put:
		return strike*normal.CDF(z) - l.mean*normal.CDF(z-l.deviation)
	case call:
		return l.mean*normal.CDF(l.deviation-z) - strike*normal.CDF(-z)
	case digitalPut:
		return normal.CDF(z)
	default:
		return normal.CDF(-z)
	}
}

func (o option) pays(level, strike float64) float64 {
	switch {
	case o == put:
		return max(strike-level, 0)
	case o == call:
		return max(level-strike, 0)
	case (level < strike) == (o == digitalPut):
		return 1
	default:
		return 0
	}
}

// size returns the scale of the payments, on an underlying of the given scale.
func (o option) size(underlying, strike float64) float64 {
	switch o {
	case put:
		return math.Abs(strike) + underlying
	case call:
		return underlying
	default:
		return 1
	}
}

// farthest is the number of deviations beyond which a bounded function adds nothing.
const farthest = 9.0

var legendreNodes, legendreWeights = func() (nodes, weights [10]float64) {
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	return nodes, weights
}()

// panels cuts an interval at the breaks within it, and then into pieces no wider than width.
func panels(lo, hi, width float64, breaks []float64) []float64 {
	breaks = slices.DeleteFunc(slices.Clone(breaks), func(b float64) bool { return !(lo < b && b < hi) })
	slices.Sort(breaks)
	ends := []float64{lo}
	for _, b := range append(breaks, hi) {
		from := ends[len(ends)-1]
		n := math.Ceil((b - from) / width)
		for k := 1.0; k <= n; k++ {
			ends = append(ends, from+(b-from)*k/n)
		}
	}
	return ends
}

// expect returns the mean of f(z) for a standard normal z, by adaptive quadrature.
// f may grow as exp(±growth × z), and may jump or turn sharply at the breaks.
func expect(f func(z float64) float64, growth float64, breaks ...float64) float64 {
	rule := func(lo, hi float64) (sum float64) {
		for i, u := range legendreNodes {
			z := lo + (hi-lo)*u
			sum += legendreWeights[i] * f(z) * normal.Prob(z)
		}
		return sum * (hi - lo)
	}
	for _, b := range breaks { // a turn far narrower than a panel would pass between its nodes
		for gap := 0.1; gap > 1e-7; gap /= 10 {
			breaks = append(breaks, b-gap, b+gap)
		}
	}
	ends, scale, sum := panels(-farthest-growth, farthest+growth, 1, breaks), 0.0, 0.0
	rough := make([]float64, len(ends)-1)
	for i := range rough {
		rough[i] = rule(ends[i], ends[i+1])
		scale += math.Abs(rough[i])
	}
	var refine func(lo, hi, whole float64, depth int) float64
	refine = func(lo, hi, whole float64, depth int) float64 {
		middle := (lo + hi) / 2
		left, right := rule(lo, middle), rule(middle, hi)
		if depth == 0 || !(math.Abs(left+right-whole) > 1e-13*scale) {
			return left + right
		}
		return refine(lo, middle, left, depth-1) + refine(middle, hi, right, depth-1)
	}
	for i, whole := range rough {
		sum += refine(ends[i], ends[i+1], whole, 12)
	}
	return sum
}

// roots returns where f changes sign in an interval, as far as steps of the given width show.
func roots(f func(float64) float64, lo, hi, width float64) (found []float64) {
	ends := panels(lo, hi, width, nil)
	above := f(lo) > 0
	for i, b := range ends[1:] {
		if f(b) > 0 == above {
			continue
		}
		a := ends[i]
		for range 45 {
			if middle := (a + b) / 2; f(middle) > 0 == above {
				a = middle
			} else {
				b = middle
			}
		}
		found, above = append(found, b), !above
	}
	return found
}

// onSum returns the mean of an option on a + b, of which b may be negative.
func (o option) onSum(a, b lognormal, correlation, strike float64) float64 {
	reach := max(a.deviation, b.deviation)
	excess := func(z float64) float64 { return a.given(correlation, z).at(0) + b.at(z) - strike }
	breaks := roots(excess, -farthest-reach, farthest+reach, 0.05)
	if strike*b.mean > 0 {
		breaks = append(breaks, lognormal{math.Abs(b.mean), b.deviation}.score(math.Abs(strike)))
	}
	return expect(func(z float64) float64 { return o.mean(a.given(correlation, z), strike-b.at(z)) }, reach, breaks...)
}
