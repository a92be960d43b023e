package coverage

import (
	"fmt"
	"math"
	"strings"
)

func init() { families["formula"] = drawFormula }

// drawFormula draws a formula with up to four legs on up to three assets. A leg may be far larger than
// the others, the more so the less it is likely to pay.
func drawFormula(d dice) problem {
	w := d.world(1 + d.IntN(3))
	var texts []string
	var means []func(world) float64
	size := 0.0
	for i := range len(w.assets) + d.IntN(2) { // every asset is read
		l := d.leg(w, i%len(w.assets))
		amount := short(oneOf(d, 1.0, 1, -1) * d.scale(0.1, 10) / l.size / math.Pow(max(l.mean(w)/l.size, 1e-6), oneOf(d, 0, 0.5, 1)))
		texts, size = append(texts, fmt.Sprintf("(%v)*%s", amount, l.text)), size+math.Abs(amount)*l.size
		means = append(means, func(w world) float64 { return amount * l.mean(w) })
	}
	return problem{
		world: w, size: size, terms: fmt.Sprintf("type: formula, payoff: %q", strings.Join(texts, " + ")),
		price: func(w world) (sum float64) {
			for _, mean := range means {
				sum += mean(w)
			}
			return w.discount(w.maturity) * sum
		},
	}
}

type leg struct {
	text string
	mean func(w world) float64
	size float64
}

// leg draws a call, a put, a jump, a band, or a jump that takes two assets.
func (d dice) leg(w world, i int) leg {
	name, law := assetName(i), w.law(i, w.maturity)
	level := d.level(law, w.assets[i].spot)
	single := func(format string, o option, size float64) leg {
		return leg{fmt.Sprintf(format, name, level), func(w world) float64 { return o.mean(w.law(i, w.maturity), level) }, size}
	}
	switch kind, j := d.IntN(6), (i+1)%len(w.assets); {
	case kind == 0:
		return single("max(%s - %v, 0)", call, law.mean)
	case kind == 1:
		return single("max(%[2]v - %[1]s, 0)", put, level)
	case kind == 2:
		return single("(%s < %v)", digitalPut, 1)
	case kind == 3:
		top := law.at(law.score(level) + d.scale(0.2, 2))
		return leg{fmt.Sprintf("(%s > %v and %[1]s < %[3]v)", name, level, top), func(w world) float64 {
			return digitalCall.mean(w.law(i, w.maturity), level) - digitalCall.mean(w.law(i, w.maturity), top)
		}, 1}
	case kind == 4 && j != i:
		own := law.at(d.between(-1, 3.5))
		other := w.law(j, w.maturity).given(w.correlation, law.score(own)).at(d.between(-3.5, 1))
		return leg{fmt.Sprintf("(%s > %v and %s < %v)", name, own, assetName(j), other), func(w world) float64 {
			from := w.law(i, w.maturity).score(own)
			return expect(func(z float64) float64 {
				return digitalCall.pays(z, from) * digitalPut.mean(w.law(j, w.maturity).given(w.correlation, z), other)
			}, 0, from)
		}, 1}
	default:
		return single("(%s > %v ? 1 : 0)", digitalCall, 1)
	}
}
