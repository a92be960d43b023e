package imex

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/tensor"
)

// A step is the minimisation that advances the solution by one time step.
//
// With C the covariance of the log forwards over the step, Black and Scholes's
// bilinear form times Δt is
//
//	b(u, v) = ½ Σᵢ Cᵢᵢ diffuseᵢ − Σᵢ<ⱼ Cᵢⱼ slopeᵢ slopeⱼ,
//
// where each axis that a product does not name contributes its mass. The
// symmetric half of b is implicit and the rest explicit, so that the new u
// minimises the energy ½â(u, u) − L(u), with
//
//	â(u, v) = (u, v)     + ½ [b(u, v)     + b(v, u)]
//	L(v)    = (prior, v) − ½ [b(prior, v) − b(v, prior)].
type step struct {
	meshes     []*mesh
	covariance []float64
	random     tensor.Random
	workers    int
	// indefinite records that â turned out not to be a norm.
	indefinite bool

	prior, own trials
	system     system
}

// trials holds the terms of a function as trial functions, against the terms
// being fitted as test functions.
type trials struct {
	rank int
	// images[j] holds mesh.apply of each term's factor on axis j.
	images [MaxAssets][]forms
	// pairs[r*rank+s][j] holds the forms, on axis j, of term s against test term r.
	pairs [][MaxAssets]forms
}

// A blend is the bilinear form mass·(u, v) + direct·b(u, v) + swapped·b(v, u).
type blend struct{ mass, direct, swapped float64 }

var (
	implicit = blend{1, 0.5, 0.5}
	explicit = blend{1, -0.5, 0.5}
)

// begin starts a step from prior.
func (s *step) begin(prior *tensor.Func, covariance []float64) {
	s.covariance = covariance
	for j := range s.meshes {
		s.prior.load(s.meshes[j], prior, j, 0)
	}
}

// Improve fits the last term alone, which is the paper's greedy step, and then
// refits all terms together.
func (s *step) Improve(f *tensor.Func) {
	s.fit(f, f.Rank-1, 4)
	s.fit(f, 0, 1)
}

// Error returns the size, in the norm of â, of the term that the greedy
// algorithm would add next. The distance to the true minimum is not to be had
// without the full grid.
func (s *step) Error(f *tensor.Func) float64 {
	next := f.Clone()
	next.AddTerm(s.random)
	s.fit(next, f.Rank, 4)
	self := &s.own.pairs[f.Rank]
	c := s.reduce(self, 0, implicit)
	return math.Sqrt(math.Abs(c.dot(&self[0])))
}

// norm returns the weighted L² norm of f.
func (s *step) norm(f *tensor.Func) float64 {
	s.fit(f, 0, 0)
	var sum float64
	for i := range s.own.pairs {
		product := 1.0
		for j := range s.meshes {
			product *= s.own.pairs[i][j].mass
		}
		sum += product
	}
	return math.Sqrt(math.Abs(sum))
}

// fit runs the alternating fixed point on the terms of f from first on.
func (s *step) fit(f *tensor.Func, first, sweeps int) {
	for j := range s.meshes {
		s.own.load(s.meshes[j], f, j, 0)
		s.pair(f, j, first)
	}
	if first == f.Rank {
		return
	}
	for range sweeps {
		for j := range s.meshes {
			s.assemble(f, j, first)
			if !s.system.solve(&f.Axes[j], 1e-7) {
				s.indefinite = true
			}
			s.own.load(s.meshes[j], f, j, first)
			s.pair(f, j, first)
		}
	}
}

// load takes the factors of f on axis j, from term first on.
func (t *trials) load(m *mesh, f *tensor.Func, j, first int) {
	n := len(m.knots)
	t.rank, t.images[j] = f.Rank, resize(t.images[j], f.Rank*n)
	for r := first; r < f.Rank; r++ {
		m.apply(t.images[j][r*n:], f.Axes[j].Factor(r))
	}
}

// pair integrates, on axis j, every trial term against those of f from first on.
func (s *step) pair(f *tensor.Func, j, first int) {
	both, tests := [...]*trials{&s.prior, &s.own}, f.Rank-first
	for _, t := range both {
		t.pairs = resize(t.pairs, tests*t.rank)
	}
	parallel(s.workers, tests, func(_, r int) {
		v := f.Axes[j].Factor(first + r)
		for _, t := range both {
			for term := range t.rank {
				image := t.images[j][term*len(v):][:len(v)]
				var m, p, pT, k, kT float64 // not a struct, to stay in registers
				for i, vi := range v {
					g := &image[i]
					m, p, pT, k, kT = m+vi*g.mass, p+vi*g.slope, pT+vi*g.slopeT, k+vi*g.diffuse, kT+vi*g.diffuseT
				}
				t.pairs[r*t.rank+term][j] = forms{m, p, pT, k, kT}
			}
		}
	})
}

// assemble sets up the Euler equation on axis j for the terms from first on:
// â(those terms, v) = L(v) − â(the earlier terms, v).
func (s *step) assemble(f *tensor.Func, j, first int) {
	entries, tests := s.meshes[j].entries, f.Rank-first
	n := len(entries)
	s.system.reset(n, tests)
	parallel(s.workers, tests, func(_, r int) {
		known := func(t *trials, terms int, form blend, sign float64) {
			for term := range terms {
				c := s.reduce(&t.pairs[r*t.rank+term], j, form)
				for i := range n {
					s.system.rhs[i*tests+r] += sign * c.dot(&t.images[j][term*n+i])
				}
			}
		}
		known(&s.prior, s.prior.rank, explicit, 1)
		known(&s.own, first, implicit, -1)
		for term := range tests {
			c := s.reduce(&s.own.pairs[r*f.Rank+first+term], j, implicit)
			for i := range n {
				row := s.system.row(i, r)
				if term >= r {
					row[term] = c.dot(&entries[i][1])
				}
				row[tests+term] = c.dot(&entries[i][2])
			}
		}
	})
}

// reduce integrates a pair of terms over every axis but free, by Fubini's rule.
// It returns the coefficient of each one-dimensional form on the axis left.
func (s *step) reduce(pair *[MaxAssets]forms, free int, form blend) forms {
	d := len(s.meshes)
	// Over the axes seen so far: mass is the plain product, b the bilinear form,
	// and open[l] what multiplies the slope on an axis l that is yet to come.
	var b, bT float64
	var open, openT [MaxAssets]float64
	mass := 1.0
	for j := range d {
		if j == free {
			continue
		}
		p, c := &pair[j], s.covariance[j*d:][:d]
		b = b*p.mass + mass*c[j]/2*p.diffuse - open[j]*p.slope
		bT = bT*p.mass + mass*c[j]/2*p.diffuseT - openT[j]*p.slopeT
		slope, slopeT := mass*p.slope, mass*p.slopeT
		for l := min(j+1, free); l < d; l++ {
			open[l] = open[l]*p.mass + c[l]*slope
			openT[l] = openT[l]*p.mass + c[l]*slopeT
		}
		mass *= p.mass
	}
	diffuse := mass * s.covariance[free*d+free] / 2
	return forms{
		mass:  form.mass*mass + form.direct*b + form.swapped*bT,
		slope: -form.direct * open[free], slopeT: -form.swapped * openT[free],
		diffuse: form.direct * diffuse, diffuseT: form.swapped * diffuse,
	}
}
