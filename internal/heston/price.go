package heston

import (
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
)

// Prices returns the prices of the options that are out of the money at time t: puts below the forward, and
// calls from it. They are not discounted, and are over the forward, of which they are within about 1e-12.
// logs holds the logarithms of the strikes over the forward.
func (m Model) Prices(t float64, logs []float64) []float64 {
	f, prices := m.transform(t, false), make([]float64, len(logs))
	for j, x := range logs {
		prices[j], _ = f.price(x)
	}
	return prices
}

// order is the number of points in a panel, and numbers that of a model's parameters.
const order, numbers = 16, 5

// A transform holds the integrand of Lewis's formula, at one expiry and for all strikes:
//
//	E[min(S, K)] / F = √(K/F) / π × Re ∫ exp(−iu log(K/F)) E[(S/F)^(½ + iu)] / (u² + ¼) du.
//
// Each panel is as long as all before it. So few are needed even where the integrand dies
// slowly, as it does at short expiries, at a small variance and with Rho near ±1.
type transform struct {
	panels []panel
	sloped bool
}

// A panel holds the integrand at the Gauss–Legendre points of an interval, without the strike's factor.
type panel struct {
	centre, half float64
	// turn is the mean slope of the integrand's phase in u. The values have it taken out, which
	// leaves them smooth however many times the integrand itself turns.
	turn   float64
	values [order]complex128
	// slopes holds the values' derivatives in V0, Kappa, Theta, Xi and Rho.
	slopes [numbers][order]complex128
}

// A gaussRule is that of Gauss and Legendre, on [−1, 1].
type gaussRule struct {
	points, weights [order]float64
	// legendre holds (2n + 1) Pₙ at each point, with the sign of iⁿ.
	legendre [order][order]float64
}

var gauss = sync.OnceValue(func() *gaussRule {
	g := new(gaussRule)
	quad.Legendre{}.FixedLocations(g.points[:], g.weights[:], -1, 1)
	for k, x := range g.points {
		before, p := 0.0, 1.0
		for n := range order {
			odd := float64(2*n + 1)
			g.legendre[k][n] = odd * p * float64(1-n&2)
			before, p = p, (odd*x*p-float64(n)*before)/float64(n+1)
		}
	}
	return g
})

// transform returns the integrand at time t, and its slopes if they are asked for.
func (m Model) transform(t float64, sloped bool) transform {
	const first, negligible = 0.5, 1e-14
	f := transform{sloped: sloped}
	for from, to := 0.0, first; ; from, to = to, 2*to {
		p := m.panel(t, from, to, sloped)
		f.panels = append(f.panels, p)
		if !(to*max(cmplx.Abs(p.values[0]), cmplx.Abs(p.values[order-1])) > negligible) {
			return f
		}
	}
}

func (m Model) panel(t, from, to float64, sloped bool) panel {
	p, g := panel{centre: (from + to) / 2, half: (to - from) / 2}, gauss()
	var logs [order]complex128
	for k, point := range g.points {
		u := p.centre + p.half*point
		ofV0, ofTheta := m.exponent(t, u)
		logs[k] = complex(m.V0, 0)*ofV0 + complex(m.Theta, 0)*ofTheta
		if !sloped {
			continue
		}
		slope := func(kappa, xi, rho float64) complex128 {
			a, b := Model{Kappa: m.Kappa + kappa, Xi: m.Xi + xi, Rho: m.Rho + rho}.exponent(t, u)
			return complex(m.V0/(kappa+xi+rho), 0)*(a-ofV0) + complex(m.Theta/(kappa+xi+rho), 0)*(b-ofTheta)
		}
		const h = 1e-7
		for n, s := range [numbers]complex128{ofV0, slope(h*(1+m.Kappa), 0, 0), ofTheta, slope(0, h*(1+m.Xi), 0), slope(0, 0, -math.Copysign(h, m.Rho))} {
			p.slopes[n][k] = s
		}
	}
	p.turn = imag(logs[order-1]-logs[0]) / (p.half * (g.points[order-1] - g.points[0]))
	for k, point := range g.points {
		u := p.centre + p.half*point
		p.values[k] = cmplx.Rect(math.Exp(real(logs[k]))/(u*u+0.25), imag(logs[k])-p.turn*p.half*point)
		for n := range p.slopes {
			p.slopes[n][k] *= p.values[k]
		}
	}
	return p
}

// price is [Model.Prices] at one strike, with its slopes in the five numbers if the transform has them.
func (f transform) price(x float64) (price float64, slopes [numbers]float64) {
	var weights [order]complex128
	integral := func(values *[order]complex128) (sum float64) {
		for k, w := range &weights {
			sum += real(w)*real(values[k]) - imag(w)*imag(values[k])
		}
		return sum
	}
	price, scale := math.Exp(min(x, 0)), math.Exp(x/2)/math.Pi
	for i := range f.panels {
		p := &f.panels[i]
		oscillatoryWeights(&weights, (p.turn-x)*p.half, cmplx.Rect(scale*p.half, -x*p.centre))
		price -= integral(&p.values)
		for n := 0; f.sloped && n < numbers; n++ {
			slopes[n] -= integral(&p.slopes[n])
		}
	}
	return max(price, 0), slopes
}

// oscillatoryWeights sets dst to weights at the Gauss points that integrate a smooth function times
// factor × exp(iωx) over [−1, 1]. For a large ω it is Filon's method in the form of Bakhvalov and
// Vasil'eva (1968): the integral of Legendre's Pₙ(x) exp(iωx) is 2 iⁿ jₙ(ω), with a spherical Bessel function.
func oscillatoryWeights(dst *[order]complex128, omega float64, factor complex128) {
	g := gauss()
	slow := math.Abs(omega) < order/2 // Gauss's own rule is then exact to rounding, and the recurrence is not
	var bessel [order]float64
	if !slow {
		sin, cos := math.Sincos(omega)
		bessel[0], bessel[1] = sin/omega, (sin/omega-cos)/omega
		for n := 2; n < order; n++ {
			bessel[n] = float64(2*n-1)/omega*bessel[n-1] - bessel[n-2]
		}
	}
	for k := range order / 2 { // the other points are these, mirrored
		var even, odd float64
		if slow {
			odd, even = math.Sincos(omega * g.points[k])
		} else {
			for n := 0; n < order; n += 2 {
				even, odd = even+g.legendre[k][n]*bessel[n], odd+g.legendre[k][n+1]*bessel[n+1]
			}
		}
		w := complex(g.weights[k]*even, g.weights[k]*odd)
		dst[k], dst[order-1-k] = factor*w, factor*cmplx.Conj(w)
	}
}
