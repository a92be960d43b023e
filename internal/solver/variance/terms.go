package variance

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// The terms of Taylor's series for a step's change in V, and the derivative that each multiplies.
const (
	delta = iota // V_U
	vega         // V_w
	gamma        // U² V_UU
	vanna        // U V_Uw
	volga        // V_ww
	speed        // U³ V_UUU
	zomma        // U² V_UUw
	terms
)

// A series holds the terms of one step, on a block of paths. Given the step's start, each has mean zero.
//
// The first two are made of the assets' own martingales. The others are polynomials in the step's
// normals, whose means are known. The moves of log U and of w are each a part that is linear in
// the normals, a smaller one that is even in them, and a rest that is left out. Products of linear
// parts are Hermite's. A linear part times an even one is odd, so its mean is zero too.
type series struct {
	terms []simd.Row
	u, w  move
	// covariance is that of the two linear parts.
	covariance *simd.Row
	// gain is the mean return over the forwards, with the weights p.
	gain *simd.Row

	// loads and varianceLoads are by asset: those of the linear parts on its W.
	loads, varianceLoads, correlated []simd.Row
	// convexity is the sum of p times the even part of each asset's return that its square makes.
	convexity, a, b, c *simd.Row
}

// A move has a linear part, with a variance, and an even part.
type move struct{ linear, variance, even *simd.Row }

func newSeries(assets int, arena *simd.Arena) *series {
	s := &series{terms: arena.Rows(terms), loads: arena.Rows(assets), varianceLoads: arena.Rows(assets), correlated: arena.Rows(assets)}
	for _, row := range []**simd.Row{&s.u.linear, &s.u.variance, &s.u.even, &s.w.linear, &s.w.variance, &s.w.even, &s.covariance, &s.gain, &s.convexity, &s.a, &s.b, &s.c} {
		*row = arena.Row()
	}
	return s
}

// expand sets the series for a step of some years, which has just been taken from a place.
func (s *series) expand(x *mixing, at *place, mv *paths.Moves, years float64) {
	for _, row := range [...]*simd.Row{s.u.even, s.w.linear, s.w.variance, s.w.even, s.convexity, &s.terms[vega]} {
		simd.Fill(row, 0)
	}
	for i := range at.p {
		s.addAsset(i, x, at, mv, years)
	}
	simd.AddScaled(s.u.even, s.u.even, s.convexity, 0.5)
	dot(s.gain, at.p, mv.Gains)
	dot(s.u.linear, s.loads, mv.W)
	mv.Correlation.Apply(s.correlated, s.loads, nil)
	dot(s.u.variance, s.loads, s.correlated)
	dot(s.covariance, s.varianceLoads, s.correlated)
	mv.Correlation.Apply(s.correlated, s.varianceLoads, nil)
	for i := range s.correlated {
		simd.MulAdd(s.w.variance, &s.varianceLoads[i], &s.correlated[i], s.w.variance)
		simd.MulAdd(s.w.linear, &s.varianceLoads[i], &mv.W[i], s.w.linear)
	}
	s.multiply(x.power, at.level, years)
	s.fade(years)
}

// fade takes away the higher terms where the variance is so near zero that one step can change it
// many times over, since the series does not converge there.
func (s *series) fade(years float64) {
	const tiny = 1e-200
	share, whole := s.a, s.b
	simd.Mul(share, s.u.variance, s.u.variance)
	simd.AddScaled(whole, share, s.w.variance, 4*years*years)
	simd.Affine(whole, whole, 1, tiny)
	simd.Div(share, share, whole)
	for term := gamma; term < terms; term++ {
		simd.Mul(&s.terms[term], &s.terms[term], share)
	}
}

// addAsset sets one asset's loads, and adds its other parts.
func (s *series) addAsset(i int, x *mixing, at *place, mv *paths.Moves, years float64) {
	p, w, load, a, b := &at.p[i], &mv.W[i], &s.loads[i], s.a, s.b
	simd.Mul(load, p, &mv.SD[i])
	simd.Mul(a, w, w)
	simd.Affine(a, a, 1, -1)
	simd.Mul(a, a, load)
	simd.MulAdd(s.convexity, a, &mv.SD[i], s.convexity)
	if len(at.p) == 1 {
		simd.Fill(&s.varianceLoads[i], 0)
	} else { // an asset that gains weight brings its own variance into w
		simd.Sub(a, &at.h[i], at.w)
		simd.Affine(a, a, x.power, 0)
		simd.Mul(&s.varianceLoads[i], a, load)
		simd.Mul(a, a, p)
		simd.MulAdd(&s.terms[vega], a, &mv.Gains[i], &s.terms[vega])
	}
	vol := x.vols[i]
	if vol == nil || vol.Xi == 0 {
		return
	}
	simd.Mul(a, p, &mv.Surprises[i])
	simd.AddScaled(&s.terms[vega], &s.terms[vega], a, x.slope[i])

	// The variance moves by about ξ √(v dt) B + ξ² dt (B² − 1) / 4, and that adds ξ L dt (B W − ρ) / 4 to the log spot.
	rhoBar, size := math.Sqrt(1-vol.Rho*vol.Rho), x.slope[i]*vol.Xi*vol.Memory(years)/years
	bare := load
	if vol.Leverage != nil {
		bare = s.c
		simd.Affine(bare, &mv.Scale[i], 1, 1e-9)
		simd.Div(bare, load, bare)
	}
	simd.AddScaled(&s.varianceLoads[i], &s.varianceLoads[i], bare, size*vol.Rho)
	simd.Affine(a, bare, size*rhoBar, 0)
	simd.MulAdd(s.w.variance, a, a, s.w.variance)
	simd.MulAdd(s.w.linear, a, &mv.Z[i], s.w.linear)

	simd.Affine(b, w, vol.Rho, 0)
	simd.AddScaled(b, b, &mv.Z[i], rhoBar)
	simd.Mul(a, b, w)
	if simd.Affine(a, a, vol.Xi*years/4, -vol.Rho*vol.Xi*years/4); vol.Leverage != nil {
		simd.Mul(a, a, &mv.Scale[i])
	}
	simd.MulAdd(s.u.even, a, p, s.u.even)
	simd.Mul(a, b, b)
	simd.Affine(a, a, size*vol.Xi*years/4, -size*vol.Xi*years/4)
	simd.MulAdd(s.w.even, a, p, s.w.even)
}

// multiply sets the terms from the parts of the moves.
func (s *series) multiply(power float64, level *simd.Row, years float64) {
	t, u, w, square, a := s.terms, &s.u, &s.w, s.b, s.a
	simd.Mul(square, u.linear, u.linear)
	simd.Sub(square, square, u.variance)

	// A power mean bends where the assets part.
	simd.Sub(a, s.convexity, square)
	simd.AddScaled(&t[delta], s.gain, a, (power-1)/2)
	simd.Mul(&t[delta], &t[delta], level)

	// At the step's start V_w holds the variance of the step itself, which the move of w comes too late for.
	simd.Mul(&t[gamma], u.linear, u.even)
	simd.AddScaled(&t[gamma], &t[gamma], square, 0.5)
	simd.AddScaled(&t[gamma], &t[gamma], &t[vega], -years/2)

	simd.Add(a, w.linear, w.even)
	simd.Mul(&t[vanna], a, u.linear)
	simd.MulAdd(&t[vanna], w.linear, u.even, &t[vanna])
	simd.Sub(&t[vanna], &t[vanna], s.covariance)

	simd.Add(a, a, w.even)
	simd.Mul(a, a, w.linear)
	simd.Sub(a, a, w.variance)
	simd.Affine(&t[volga], a, 0.5, 0)

	simd.AddScaled(a, square, u.variance, -2)
	simd.Mul(a, a, u.linear)
	simd.Affine(&t[speed], a, 1./6, 0)

	simd.Mul(a, s.covariance, u.linear)
	simd.Mul(&t[zomma], square, w.linear)
	simd.Affine(&t[zomma], &t[zomma], 0.5, 0)
	simd.Sub(&t[zomma], &t[zomma], a)
}

// dot sets dst to the sum of the products of two lists of rows.
func dot(dst *simd.Row, a, b []simd.Row) {
	simd.Mul(dst, &a[0], &b[0])
	for i := 1; i < len(a); i++ {
		simd.MulAdd(dst, &a[i], &b[i], dst)
	}
}
