package heston

import (
	"math"
	"math/cmplx"
)

// A Model is the variance dv = Kappa (Theta − v) dt + Xi √v dZ, from V0. Rho is the
// correlation of Z with the spot's Brownian motion.
type Model struct{ V0, Kappa, Theta, Xi, Rho float64 }

// decayed returns the integral of exp(−Kappa s) from 0 to t.
func (m Model) decayed(t float64) float64 {
	if m.Kappa*t < 1e-12 {
		return t
	}
	return -math.Expm1(-m.Kappa*t) / m.Kappa
}

// mean returns the mean of the variance at a time.
func (m Model) mean(t float64) float64 {
	return m.V0*math.Exp(-m.Kappa*t) + m.Theta*m.Kappa*m.decayed(t)
}

// deviation returns the standard deviation of the variance at a time.
func (m Model) deviation(t float64) float64 {
	d := m.decayed(t)
	return m.Xi * math.Sqrt(d*(m.V0*math.Exp(-m.Kappa*t)+m.Theta*m.Kappa*d/2))
}

// exponent returns the logarithm of E[(S/F)^(½ + iu)] at time t, as its two parts: those
// that multiply V0 and Theta. The form is that of Andersen and Lake (2018), whose logarithm
// stays on its principal branch, rearranged so that nothing is divided by Xi.
func (m Model) exponent(t, u float64) (ofV0, ofTheta complex128) {
	a, b := complex(u*u+0.25, 0), m.Kappa-m.Rho*m.Xi/2
	beta := complex(b, -m.Rho*m.Xi*u)
	d := cmplx.Sqrt(complex(b*b+m.Xi*m.Xi*(0.25+(1-m.Rho)*(1+m.Rho)*u*u), 2*b*imag(beta)))
	if d == 0 { // the variance never moves
		return -a * complex(t/2, 0), 0
	}
	y := -expm1(-d*complex(t, 0)) / (2 * d)
	limit := -a / (beta + d) // of ofV0, as t grows
	z := limit * y * complex(m.Xi*m.Xi, 0)
	return -a * y / (1 + z), complex(m.Kappa, 0) * limit * (complex(t, 0) - 2*y*log1pOver(z))
}

// expm1 returns exp(z) − 1, to full precision near 0.
func expm1(z complex128) complex128 {
	e := math.Expm1(real(z))
	sin, cos := math.Sincos(imag(z) / 2)
	return complex(e-2*sin*sin*(e+1), 2*sin*cos*(e+1))
}

// log1pOver returns log(1 + z) / z, to full precision near 0.
func log1pOver(z complex128) complex128 {
	x, y := real(z), imag(z)
	if math.Abs(x)+math.Abs(y) < 1e-8 {
		return 1 - z/2
	}
	return complex(math.Log1p(x*(2+x)+y*y)/2, math.Atan2(y, 1+x)) / z
}
