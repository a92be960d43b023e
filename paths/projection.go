package paths

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Projection follows a frame's axes over a run of steps:
//
//	z = (mean, known at the start of the run) + Σ Loadings[k] ξₖ
//
// Whatever market the frame was made for, the axes are exactly Gaussian and
// independent here, which is what makes their heat flow exact. Where the market
// has moved, each axis gives up the part of its move that earlier axes explain.
// It then follows the spots less closely, which costs variance and never bias.
type Projection struct {
	First, Last int
	// Sigma holds each axis's standard deviation over the run.
	Sigma []float64
	// Loadings holds, for each step of the run, a row per axis and a column per normal.
	Loadings []*mat.Dense

	loadings []*simd.Matrix
	// The mean is weights × x + bias, once flows have carried each x that has a local
	// vol or a drop to the end of the run.
	weights *simd.Matrix
	bias    []float64
	flows   []*simd.Cubic
}

// Project returns the projection of the steps from first to last on a frame.
func (m *Model) Project(f Frame, first, last int) *Projection {
	axes := len(f.Centre)
	p := &Projection{First: first, Last: last, Loadings: m.loadings(f, first, last)}
	gram, step := mat.NewDense(axes, axes, nil), mat.NewDense(axes, axes, nil)
	for k, l := range p.Loadings {
		if k == 0 || l != p.Loadings[k-1] {
			step.Mul(l, l.T())
		}
		gram.Add(gram, step)
	}
	var mix *mat.Dense
	mix, p.Sigma = decorrelate(gram)
	for k, l := range p.Loadings {
		if k > 0 && l == p.Loadings[k-1] {
			p.loadings = append(p.loadings, p.loadings[k-1])
			continue
		}
		if mix != nil {
			l.Mul(mix, mat.DenseCopyOf(l))
		}
		p.loadings = append(p.loadings, Pack(l))
	}
	if first > 0 {
		p.prepareMean(m, f)
	}
	return p
}

func (m *Model) loadings(f Frame, first, last int) []*mat.Dense {
	shares := m.shares(f.Components, last)
	weights := mat.NewDense(len(f.Centre), m.coordinates(), nil)
	var loadings []*mat.Dense
	for k := first; k <= last; k++ {
		same := k > first && !slices.ContainsFunc(shares, func(s []float64) bool { return s[k] != s[k-1] })
		if same && m.Steps[k].Factor == m.Steps[k-1].Factor {
			loadings = append(loadings, loadings[k-first-1])
			continue
		}
		weights.Zero()
		for l, component := range f.Components {
			floats.AddScaled(weights.RawMatrix().Data, shares[l][k], component.Weights)
		}
		loading := new(mat.Dense)
		loading.Mul(weights, m.Steps[k].Factor)
		loadings = append(loadings, loading)
	}
	return loadings
}

// loadingChanges returns at how many steps a frame's loadings can differ from those
// of the step before.
func (m *Model) loadingChanges() int {
	changes := 0
	for k := 1; k < len(m.Steps); k++ {
		before := m.Steps[k-1]
		if m.Steps[k].Factor != before.Factor || before.Date >= 0 && m.Plan.Dates[before.Date].Average > 0 {
			changes++
		}
	}
	return changes
}

// mostAxes bounds a principal frame, so that its loadings take about 64 MB at most.
// The axes that are left out matter least, and cost only variance.
func (m *Model) mostAxes() int {
	const entries, least = 4 << 20, 8
	return max(entries/((m.loadingChanges()+1)*max(m.Width, 1)), least)
}

// decorrelate is Gram–Schmidt on variables with the given covariance. It returns
// the mixture of them that is uncorrelated, or nil if they already are, and the
// standard deviations after mixing.
func decorrelate(covariance *mat.Dense) (mix *mat.Dense, sigma []float64) {
	n, _ := covariance.Dims()
	sigma, correlated := make([]float64, n), false
	for j := range n {
		sigma[j] = math.Sqrt(covariance.At(j, j))
		for i := range j {
			correlated = correlated || math.Abs(covariance.At(j, i)) > 1e-11*sigma[i]*sigma[j]
		}
	}
	if !correlated {
		return nil, sigma
	}
	mix, images := mat.NewDense(n, n, nil), square(n) // images[j] = covariance × row j of mix
	for j := range n {
		row := mix.RawRowView(j)
		row[j] = 1
		for range 2 { // a second pass removes the rounding of the first
			for i := range j {
				if sigma[i] > 0 {
					floats.AddScaled(row, -floats.Dot(row, images[i])/(sigma[i]*sigma[i]), mix.RawRowView(i))
				}
			}
		}
		for i := range n {
			images[j][i] = floats.Dot(covariance.RawRowView(i), row)
		}
		if variance := floats.Dot(row, images[j]); variance > 1e-5*floats.Dot(row, row)*covariance.At(j, j) {
			sigma[j] = math.Sqrt(variance)
		} else {
			sigma[j] = 0
			clear(row)
		}
	}
	return mix, sigma
}

func (p *Projection) prepareMean(m *Model, f Frame) {
	d := m.coordinates()
	weights, drift := mat.NewDense(len(f.Centre), d, f.Components[0].Weights), make([]float64, d)
	for i, local := range m.locals {
		logSpot := local == nil || local.euler
		if logSpot && !m.pays(i) {
			for k := p.First; k <= p.Last; k++ {
				drift[i] = m.advance(k, i, drift[i])
			}
			continue
		}
		if p.flows == nil {
			p.flows = make([]*simd.Cubic, d)
		}
		var g grid
		if logSpot { // as far above the anchor as a faint spot is below it
			g = grid{lo: math.Log(m.faint(i)), hi: math.Log(m.Anchors[i] * m.Anchors[i] / m.faint(i)), pieces: 256}
		} else {
			g = local.first.grid
			g.pieces = 128
		}
		ends := make([]float64, g.pieces+1)
		for n := range ends {
			ends[n] = g.node(n)
			for k := p.First; k <= p.Last; k++ {
				ends[n] = m.advance(k, i, ends[n])
			}
		}
		p.flows[i] = g.interpolate(ends)
	}
	p.weights = Pack(weights)
	for j, centre := range f.Centre {
		p.bias = append(p.bias, floats.Dot(weights.RawRowView(j), drift)-centre)
	}
}

// Begin sets z to its mean, given x at the start of a run that is not the first.
// It needs a row of scratch for each asset.
func (p *Projection) Begin(z, x, scratch []simd.Row) {
	if p.flows != nil {
		for i, flow := range p.flows {
			if flow != nil {
				flow.Eval(&scratch[i], &x[i])
			} else {
				scratch[i] = x[i]
			}
		}
		x = scratch[:len(x)]
	}
	p.weights.Apply(z, x, p.bias)
}

// Step adds the move of step k to z.
func (p *Projection) Step(z []simd.Row, k int, normals []simd.Row) {
	p.loadings[k-p.First].Accumulate(z, normals)
}

// Start sets z to mean plus the move of the model's first step.
func (p *Projection) Start(z []simd.Row, mean []float64, normals []simd.Row) {
	p.loadings[0].Apply(z, normals, mean)
}

// advance returns asset i's x after step k, had the step's normals been zero.
func (m *Model) advance(k, i int, x float64) float64 {
	local, drift := m.locals[i], m.Steps[k].Drift[i]
	if local != nil && !local.euler {
		return local.steps[k].mean.At(x) + drift
	}
	if k > 0 {
		if d, ok := m.Steps[k-1].drop(i); ok {
			x = math.Log(d.After(math.Exp(x), m.faint(i)))
		}
	}
	if local != nil {
		return x + local.steps[k].growth - local.steps[k].sd*local.steps[k].sd/2 + drift
	}
	return x + drift
}

// Mean returns the mean of a frame's axes over the steps from 0 to last. Under
// local vol, it is where they go if every normal is zero.
func (m *Model) Mean(f Frame, last int) []float64 {
	z, d := make([]float64, len(f.Centre)), m.coordinates()
	floats.SubTo(z, z, f.Centre)
	for l, x := range m.readings(f, last) {
		for j := range z {
			z[j] += floats.Dot(f.Components[l].Weights[j*d:(j+1)*d], x)
		}
	}
	return z
}

// readings returns the x that each of a frame's components reads if every normal of
// the steps from 0 to last is zero.
func (m *Model) readings(f Frame, last int) [][]float64 {
	d := m.coordinates()
	path := make([]float64, (last+1)*d)
	for i, x := range m.Origin {
		for k := range last + 1 {
			if local := m.locals[i]; k > 0 || local != nil && local.euler {
				x = m.advance(k, i, x)
			}
			path[k*d+i] = x
		}
	}
	if f.Components[0].Dates == nil {
		return [][]float64{path[last*d:]}
	}
	steps, fixed := m.averagingSteps(), m.Plan.Fixed
	readings := make([][]float64, len(f.Components))
	for l, component := range f.Components {
		readings[l] = make([]float64, d)
		for _, back := range component.Dates {
			if back < len(steps) {
				floats.Add(readings[l], path[min(steps[back], last)*d:][:d])
				continue
			}
			spots := m.Plan.Spots // for a date that the schedule no longer has
			if past := back - len(steps); past < len(fixed) {
				spots = fixed[len(fixed)-1-past]
			}
			for i, spot := range spots {
				readings[l][i] += math.Log(spot)
			}
		}
		floats.Scale(1/float64(len(component.Dates)), readings[l])
	}
	return readings
}

// Aligned returns the model with its normals rotated, which changes no law, so
// that they drive the frame's axes in order. The first normal of every step then
// raises the first axis, Sobol's best dimensions go where they matter, and a
// projection on the frame costs next to nothing.
func (m *Model) Aligned(f Frame, first, last int) *Model {
	directions := mat.NewDense(m.Width, min(len(f.Centre), m.Width), nil)
	_, n := directions.Dims()
	for _, l := range m.loadings(f, first, last) {
		directions.Add(directions, l.Slice(0, n, 0, m.Width).T())
	}
	var qr mat.QR
	var rotation mat.Dense
	qr.Factorize(directions)
	qr.QTo(&rotation)
	if mat.Dot(rotation.ColView(0), directions.ColView(0)) < 0 {
		rotation.Scale(-1, &rotation)
	}
	aligned := *m
	aligned.Steps = slices.Clone(m.Steps)
	rotated := map[*mat.Dense]*mat.Dense{}
	for k, s := range m.Steps {
		if rotated[s.Drivers] == nil {
			rotated[s.Drivers] = new(mat.Dense)
			rotated[s.Drivers].Mul(s.Drivers, &rotation)
		}
		aligned.Steps[k].Drivers = rotated[s.Drivers]
	}
	aligned.pack()
	return &aligned
}

// Principal returns the model aligned with the principal frame of all its steps.
func (m *Model) Principal() *Model {
	last := len(m.Steps) - 1
	return m.Aligned(m.PrincipalFrame(0, last), 0, last)
}
