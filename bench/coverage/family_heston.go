package coverage

import (
	"fmt"
	"math"

	"github.com/kolmo-mc/kolmo/internal/heston"
)

func init() { families["heston"] = drawHeston }

// drawHeston draws a put, call or digital under Heston's model, from days to ten years. The Feller condition
// fails in about half of them. The true price comes from the characteristic function, which the paths do not use.
func drawHeston(d dice) problem {
	w, o := d.world(1), d.option()
	w.maturity = oneOf(d, d.scale(2.0/365, 10), d.scale(0.25, 5))
	a := &w.assets[0]
	a.vol = d.scale(0.08, 0.6)
	first, longRun := a.vol, short(a.vol*d.scale(0.5, 2))
	kappa, xi, rho := d.scale(0.2, 10), d.scale(0.1, 1.5), oneOf(d, d.between(-0.95, -0.3), d.between(-0.95, 0.5))
	a.model = fmt.Sprintf("{heston: {v0: %.10g, kappa: %v, theta: %.10g, xi: %v, rho: %v}}", first*first, kappa, longRun*longRun, xi, rho)
	l := w.law(0, w.maturity)
	strike := short(l.at(oneOf(d, d.between(-3, 3), d.between(-1.5, 1.5))))
	tol := d.scale(5e-4, 3e-3)
	if o == put || o == call {
		tol = short(tol * l.mean * l.deviation)
	}
	return problem{
		world: w, tol: tol, size: o.size(l.mean, strike), terms: fmt.Sprintf("type: %s, strike: %v", o, strike),
		price: func(w world) float64 {
			// Vega raises the roots of v0 and theta together. Theta holds the variance.
			vol := w.assets[0].vol
			later := longRun + vol - first
			m := heston.Model{V0: vol * vol, Kappa: kappa, Theta: later * later, Xi: xi, Rho: rho}
			return w.discount(w.maturity) * o.onHeston(m, w.maturity-w.elapsed, w.law(0, w.maturity), strike)
		},
	}
}

// onHeston returns an option's mean after some years. The law l has the same forward, and about the same width.
func (o option) onHeston(m heston.Model, years float64, l lognormal, strike float64) float64 {
	h := strike * min(l.deviation, 1) / 500
	strikes := []float64{strike, strike - 2*h, strike - h, strike + h, strike + 2*h}
	logs := make([]float64, len(strikes))
	for i, k := range strikes {
		logs[i] = math.Log(k / l.mean)
	}
	puts := m.Prices(years, logs)
	for i, k := range strikes {
		puts[i] = l.mean*puts[i] + max(k-l.mean, 0)
	}
	below := (8*(puts[3]-puts[2]) - (puts[4] - puts[1])) / (12 * h) // the chance of ending below the strike
	return map[option]float64{put: puts[0], call: puts[0] + l.mean - strike, digitalPut: below, digitalCall: 1 - below}[o]
}
