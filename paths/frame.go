package paths

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Frame is a linear map from a path to the axes z of a separated function. In
// the model that it was made for, each axis has mean 0 and variance 1, and over
// its own run of steps the axes move independently.
type Frame struct {
	Components []Component `json:"loads"`
	Centre     []float64   `json:"centre"` // subtracted from z
}

// A Component is one term of a frame's map: z is the sum of the components, less the centre.
type Component struct {
	// Dates lists averaging dates, counted back from the last. If there are
	// none, the component reads the end of the run of steps.
	Dates []int `json:"dates,omitempty"`
	// Weights has a row per axis and a column per coordinate. It multiplies the mean
	// of x over Dates.
	Weights []float64 `json:"weights"`
}

// Load is the former name of [Component].
//
// Deprecated: use Component.
type Load = Component

// maxPooled bounds assets × groups of dates in the frame of an average.
const maxPooled = 160

// PrincipalFrame returns the frame for steps first to last whose first axis lies
// along the underlying's gradient. The others are the eigenvectors of the
// curvature that is left, largest first, without those that hardly matter.
func (m *Model) PrincipalFrame(first, last int) Frame {
	components := m.pool()
	leg, total := m.covariances(components, first, last)
	gradient, curvature := m.sensitivities(components, last, total)
	h := dense(Cholesky(leg))
	_, n := h.Dims()

	var g mat.VecDense
	g.MulVec(h.T(), mat.NewVecDense(len(gradient), gradient))
	var bent, c mat.Dense
	bent.Apply(func(i, _ int, v float64) float64 { return curvature[i] * v }, h)
	c.Mul(h.T(), &bent)
	slope := g.Norm(2)
	sloped := slope > 1e-4*mat.Norm(&c, 2) && slope > 0 // a spread can cancel to first order
	if sloped {
		g.ScaleVec(1/slope, &g)
		deflate(&c, &g)
	}
	values, vectors := eigen(&c)

	bends := min(n, m.bends(values, slope), m.mostAxes()-1)
	if !sloped {
		bends = max(bends, 1)
	}
	var axes [][]float64
	if sloped {
		axes, bends = append(axes, gradient), min(bends, n-1) // reads even the assets that do not move
	}
	if bends > 0 {
		var p mat.Dense
		_ = p.Solve(h.T(), vectors.Slice(0, n, 0, bends)) // the pseudo-inverse; a poor one costs only variance
		for j := range bends {
			axes = append(axes, mat.Col(nil, j, &p))
		}
	}
	return m.finish(components, axes, total, last)
}

// AssetFrame returns the frame for steps first to last that lies nearest to the
// assets' own axes. It reports false if there is none, since the assets'
// covariance is singular or the payoff is on an average.
func (m *Model) AssetFrame(first, last int) (Frame, bool) {
	if m.Plan.Averaged {
		return Frame{}, false
	}
	components := m.pool()
	leg, total := m.covariances(components, first, last)
	axes, ok := whiten(leg)
	if !ok {
		return Frame{}, false
	}
	return m.finish(components, axes, total, last), true
}

// EdgeFrame is like [Model.AssetFrame], but its first axis is exactly one asset.
// A jump at a level of that asset is then a jump in one factor alone.
func (m *Model) EdgeFrame(first, last, asset int) (Frame, bool) {
	components := m.pool()
	leg, total := m.covariances(components, first, last)
	own := leg[asset]
	if m.Plan.Averaged || own[asset] == 0 {
		return Frame{}, false
	}
	given := square(len(leg)) // the covariance given that asset, which keeps only its own variance
	for i := range given {
		floats.AddScaledTo(given[i], leg[i], -own[i]/own[asset], own)
	}
	given[asset][asset] = own[asset]
	axes, ok := whiten(given)
	if !ok {
		return Frame{}, false
	}
	for j, axis := range axes {
		if j != asset {
			axis[asset] -= floats.Dot(axis, own) / own[asset]
		}
	}
	axes[0], axes[asset] = axes[asset], axes[0]
	return m.finish(components, axes, total, last), true
}

// whiten returns the uncorrelated mixtures of some variables that lie nearest to
// them, by the symmetric inverse square root of their correlation.
func whiten(covariance [][]float64) (axes [][]float64, ok bool) {
	d := len(covariance)
	sd := make([]float64, d)
	for i := range sd {
		if sd[i] = math.Sqrt(covariance[i][i]); !(sd[i] > 0) {
			return nil, false
		}
	}
	correlation := dense(covariance)
	correlation.Apply(func(i, j int, v float64) float64 { return v / (sd[i] * sd[j]) }, correlation)
	values, vectors := eigen(correlation)
	if values[d-1] < 1e-3 {
		return nil, false
	}
	var scaled, root mat.Dense
	scaled.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(values[j]) }, vectors)
	root.Mul(&scaled, vectors.T())
	for j := range d {
		axes = append(axes, mat.Row(nil, j, &root))
		floats.Div(axes[j], sd)
	}
	return axes, true
}

// From returns the map z ↦ matrix × z + bias that takes the axes of another
// frame to those of f. Both must read the end of the same steps, with an axis
// for each asset.
func (f Frame) From(other Frame) (matrix *simd.Matrix, bias []float64, ok bool) {
	d := len(f.Centre)
	if len(other.Centre) != d || len(f.Components[0].Weights) != d*d {
		return nil, nil, false
	}
	var inverse, m mat.Dense
	if inverse.Inverse(mat.NewDense(d, d, other.Components[0].Weights)) != nil {
		return nil, nil, false
	}
	m.Mul(mat.NewDense(d, d, f.Components[0].Weights), &inverse)
	for j, centre := range f.Centre {
		bias = append(bias, floats.Dot(m.RawRowView(j), other.Centre)-centre)
	}
	return Pack(&m), bias, true
}

// pool returns the components of a frame, without weights. An average has one for
// each group of dates to come, and one for those that are fixed.
func (m *Model) pool() []Component {
	if !m.Plan.Averaged {
		return []Component{{}}
	}
	ahead := len(m.averagingSteps())
	groups := max(min(ahead, maxPooled/m.coordinates()), min(ahead, 1))
	components := make([]Component, groups, groups+1)
	for back := range ahead {
		l := &components[back*groups/ahead]
		l.Dates = append(l.Dates, back)
	}
	var fixed Component
	for i := range m.Plan.Fixed {
		fixed.Dates = append(fixed.Dates, ahead+i)
	}
	if fixed.Dates != nil {
		components = append(components, fixed)
	}
	return components
}

// averagingSteps returns the steps that end at averaging dates, last first.
func (m *Model) averagingSteps() []int {
	var steps []int
	for k, s := range slices.Backward(m.Steps) {
		if s.Date >= 0 && m.Plan.Dates[s.Date].Average > 0 {
			steps = append(steps, k)
		}
	}
	return steps
}

// shares returns, by component and step, how much of the step's move the component sees.
func (m *Model) shares(components []Component, last int) [][]float64 {
	steps, shares := m.averagingSteps(), make([][]float64, len(components))
	for l, component := range components {
		shares[l] = make([]float64, last+1)
		if component.Dates == nil {
			shares[l][last] = 1
		}
		for _, back := range component.Dates {
			if back < len(steps) {
				shares[l][min(steps[back], last)] += 1 / float64(len(component.Dates))
			}
		}
		for k := last; k > 0; k-- {
			shares[l][k-1] += shares[l][k]
		}
	}
	return shares
}

// covariances returns those of what the components read, over the steps from first
// to last and over all steps to last. The first holds a trace of the second, so
// that a frame keeps the axes that happen to stand still over its own steps.
func (m *Model) covariances(components []Component, first, last int) (leg, total [][]float64) {
	d, shares := m.coordinates(), m.shares(components, last)
	leg, total = square(d*len(components)), square(d*len(components))
	var step mat.Dense
	for k, s := range m.Steps[:last+1] {
		if k == 0 || s.Factor != m.Steps[k-1].Factor {
			step.Mul(s.Factor, s.Factor.T())
		}
		own := 1e-4
		if k >= first {
			own = 1
		}
		for row := range total {
			for l := range components {
				share := shares[row/d][k] * shares[l][k]
				floats.AddScaled(total[row][l*d:(l+1)*d], share, step.RawRowView(row%d))
				floats.AddScaled(leg[row][l*d:(l+1)*d], own*share, step.RawRowView(row%d))
			}
		}
	}
	return leg, total
}

// bends returns how many of the curvature's eigenvalues matter. The cubic part of
// a sum, which no frame removes, is about the square of the quadratic part.
func (m *Model) bends(values []float64, slope float64) int {
	all := floats.Dot(values, values)
	negligible := 1e-14 * max(all, slope*slope)
	if m.Plan.Reduction == payoff.Sum {
		negligible += 0.02 * all * min(all/(slope*slope), 0.01)
	}
	n := len(values)
	for dropped := 0.0; n > 0 && dropped+values[n-1]*values[n-1] <= negligible; n-- {
		dropped += values[n-1] * values[n-1]
	}
	if m.Plan.Averaged {
		n = min(n, max(m.coordinates(), 40))
	}
	return n
}

// finish scales and centres the axes, and deals their weights out to the components.
func (m *Model) finish(components []Component, axes, total [][]float64, last int) Frame {
	d := m.coordinates()
	for _, axis := range axes {
		variance := 0.0
		for i, w := range axis {
			variance += w * floats.Dot(total[i], axis)
		}
		if variance > 0 {
			floats.Scale(1/math.Sqrt(variance), axis)
		}
		for l := range components {
			components[l].Weights = append(components[l].Weights, axis[l*d:(l+1)*d]...)
		}
	}
	f := Frame{Components: components, Centre: make([]float64, len(axes))}
	f.Centre = m.Mean(f, last)
	return f
}

func square(n int) [][]float64 {
	a := make([][]float64, n)
	for i := range a {
		a[i] = make([]float64, n)
	}
	return a
}

// dense copies rows, giving them one column of zeros if they have none.
func dense(rows [][]float64) *mat.Dense {
	a := mat.NewDense(len(rows), max(len(rows[0]), 1), nil)
	for i, row := range rows {
		copy(a.RawRowView(i), row)
	}
	return a
}

// deflate replaces c by (I − uuᵀ) c (I − uuᵀ).
func deflate(c *mat.Dense, u *mat.VecDense) {
	var v mat.VecDense
	v.MulVec(c, u)
	v.AddScaledVec(&v, -mat.Dot(u, &v)/2, u)
	c.RankOne(c, -1, u, &v)
	c.RankOne(c, -1, &v, u)
}

// eigen returns the eigenvalues of the symmetric a, largest in size first, and
// their vectors as columns.
func eigen(a *mat.Dense) ([]float64, *mat.Dense) {
	n, _ := a.Dims()
	var e mat.EigenSym
	vectors := mat.NewDense(n, n, nil)
	if !e.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data), true) {
		vectors.Copy(mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))) // any axes will do
		return slices.Repeat([]float64{1}, n), vectors
	}
	e.VectorsTo(vectors)
	raw, order := e.Values(nil), make([]int, n)
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(raw[j]), math.Abs(raw[i])) })
	values := make([]float64, n)
	for j, i := range order {
		values[j] = raw[i]
	}
	vectors.PermuteCols(order, false)
	return values, vectors
}
