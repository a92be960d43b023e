package coverage

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

func init() { families["cev"] = drawCEV }

// drawCEV draws an option under CEV with beta 1/2. The spot is then Feller's diffusion, and ends
// as the sum of a Poisson number of exponentials.
func drawCEV(d dice) problem {
	w, o := d.world(1), d.option()
	for l := w.law(0, w.maturity); l.deviation < 0.05 || l.deviation > 1.5; l = w.law(0, w.maturity) { // the sum stays short
		w = d.world(1)
	}
	at := w.assets[0].spot
	w.assets[0].model = fmt.Sprintf("{cev: {level: %%v, beta: 0.5, at: %v}}", at)
	l := w.law(0, w.maturity)
	// The root of the spot is about normal.
	root := max(1+oneOf(d, d.between(-5, 5), d.between(-2, 2))*math.Sqrt(fellerScale(w, at)/l.mean/2), 0.2)
	strike := l.mean * root * root
	return problem{
		world: w, size: o.size(l.mean, strike), terms: fmt.Sprintf("type: %s, strike: %v", o, strike),
		price: func(w world) float64 {
			return w.discount(w.maturity) * o.onFeller(w.law(0, w.maturity).mean, fellerScale(w, at), strike)
		},
	}
}

// fellerScale returns the mean of each exponential, for a vol that is quoted at a given spot.
func fellerScale(w world, at float64) float64 {
	a, t := w.assets[0], w.maturity-w.elapsed
	if carry := w.rate - a.dividend; carry != 0 {
		t = math.Expm1(carry*t) / carry
	}
	return a.vol * a.vol * at * t / 2
}

// onFeller returns an option's mean on the sum of a Poisson number of exponentials.
func (o option) onFeller(mean, each, strike float64) float64 {
	count := distuv.Poisson{Lambda: mean / each}
	side, tail := 1.0, mathext.GammaIncRegComp
	if o == put || o == digitalPut {
		side, tail = -1, mathext.GammaIncReg
	}
	sum, reach := count.Prob(0)*o.pays(0, strike), 12*math.Sqrt(count.Lambda)+30
	for n := max(math.Floor(count.Lambda-reach), 1); n < count.Lambda+reach; n++ {
		paid := tail(n, strike/each)
		if o == put || o == call {
			paid = side * (n*each*tail(n+1, strike/each) - strike*paid)
		}
		sum += count.Prob(n) * paid
	}
	return sum
}
