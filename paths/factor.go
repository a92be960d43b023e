package paths

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
)

// equalSteps returns, for each step, an earlier one with the same covariance, or
// the step itself. It looks back over a few kinds, as weekdays and weekends need.
func (m *Model) equalSteps() []int {
	const remembered = 4
	type kind struct {
		step int
		vols [][]float64
	}
	var recent []kind
	twins := make([]int, len(m.Steps))
	for k := range m.Steps {
		vols := m.forwardVols(k)
		if i := slices.IndexFunc(recent, func(r kind) bool { return slices.EqualFunc(vols, r.vols, nearlyEqual) }); i >= 0 {
			twins[k] = recent[i].step
			continue
		}
		twins[k], recent = k, append(recent[max(len(recent)+1-remembered, 0):], kind{k, vols})
	}
	return twins
}

// factorise gives each step the factor of its own covariance, ρᵢⱼ ∫ σᵢσⱼ dt.
func (m *Model) factorise(ctx context.Context, mk *market.Market, twins []int) error {
	if m.coordinates() == 0 { // a formula may read no asset
		m.pack()
		return nil
	}
	// A step with steady vols, none of them zero, only scales the rows of another's factor.
	var steady, steadyVols [][]float64
	factors := make([]*mat.Dense, len(m.Steps))
	for k := range m.Steps {
		if twins[k] != k {
			continue
		}
		if err := ctx.Err(); err != nil && k > 0 {
			return err
		}
		vols := m.forwardVols(k)
		scales := !slices.ContainsFunc(vols, func(v []float64) bool { return len(v) > 1 || v[0] < 1e-100 })
		if scales && steady != nil {
			factors[k] = dense(steady)
			for i, v := range vols {
				floats.Scale(v[0]/steadyVols[i][0], factors[k].RawRowView(i))
			}
			continue
		}
		rows := Cholesky(covariance(mk, m.Plan.Assets, vols))
		if factors[k], m.Width = dense(rows), max(m.Width, len(rows[0])); scales {
			steady, steadyVols = rows, vols
		}
	}
	for k := 0; k < len(m.Steps) && m.Width > 0; k++ {
		if f := factors[k]; f != nil && f.RawMatrix().Cols < m.Width {
			factors[k] = mat.NewDense(m.coordinates(), m.Width, nil)
			factors[k].Copy(f)
		}
		m.Steps[k].Factor, m.Steps[k].Drivers = factors[twins[k]], factors[twins[k]]
	}
	if m.Stochastic() {
		m.addVarianceDrivers()
	}
	m.pack()
	return nil
}

func (m *Model) distinctFactors() int {
	seen := map[*mat.Dense]bool{}
	for _, s := range m.Steps {
		seen[s.Factor] = true
	}
	return len(seen)
}

func nearlyEqual(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-11*math.Abs(x) })
}

// cuts returns the ends of step k, and between them the times at which an
// asset's forward vol changes.
func (m *Model) cuts(k int) []float64 {
	cuts := []float64{m.Start(k), m.Steps[k].Time}
	for _, l := range m.laws {
		for _, t := range l.Breaks() {
			if t > cuts[0] && t < cuts[1] {
				cuts = append(cuts, t)
			}
		}
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// forwardVols returns σ√Δt by coordinate, and by piece between the cuts of step k.
func (m *Model) forwardVols(k int) [][]float64 {
	cuts, vols := m.cuts(k), make([][]float64, m.coordinates())
	for i, local := range m.locals {
		vols[i] = make([]float64, len(cuts)-1)
		for p := range vols[i] {
			switch {
			case local != nil:
				vols[i][p] = local.steps[k].vol * math.Sqrt(cuts[p+1]-cuts[p])
			case m.stochastic[i] != nil:
				vols[i][p] = m.stochastic[i].vol * math.Sqrt(cuts[p+1]-cuts[p])
			default:
				vols[i][p] = math.Sqrt(m.laws[i].Variance(cuts[p], cuts[p+1]))
			}
		}
	}
	return vols
}

// covariance returns that of a step, given each asset's σ√Δt over the same pieces of it.
func covariance(mk *market.Market, assets []int, vols [][]float64) [][]float64 {
	c := make([][]float64, len(assets))
	for i, a := range assets {
		c[i] = make([]float64, len(assets))
		for j, b := range assets {
			c[i][j] = floats.Dot(vols[i], vols[j])
			if a != b {
				c[i][j] *= mk.Correlation[a][b]
			}
		}
	}
	return c
}

// pack prepares each step's Drivers for the kernels, and takes its Factor from them.
func (m *Model) pack() {
	packed := map[*mat.Dense]*simd.Matrix{nil: simd.NewMatrix(m.coordinates(), 0, nil)}
	factors := map[*mat.Dense]*mat.Dense{}
	for k := range m.Steps {
		s := &m.Steps[k]
		if packed[s.Drivers] == nil {
			packed[s.Drivers] = Pack(s.Drivers)
			factors[s.Drivers] = mat.NewDense(m.coordinates(), m.Width, s.Drivers.RawMatrix().Data[:m.coordinates()*m.Width])
		}
		s.drivers, s.Factor = packed[s.Drivers], factors[s.Drivers]
	}
}

// Pack prepares a matrix for the kernels. Entries that are only rounding noise
// become zeros, which the kernels skip.
func Pack(a *mat.Dense) *simd.Matrix {
	rows, cols := a.Dims()
	entries := make([]float64, rows*cols)
	for i := range rows {
		row := a.RawRowView(i)
		noise := 1e-12 * floats.Norm(row, 2)
		for j, v := range row {
			if math.Abs(v) > noise {
				entries[i*cols+j] = v
			}
		}
	}
	return simd.NewMatrix(rows, cols, entries)
}
