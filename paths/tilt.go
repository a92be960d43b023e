package paths

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Shift moves the mean of a model's normals. It has a row for each step.
type Shift [][]float64

// Directions returns shifts of length 1 that raise the underlying, and then, for
// a payoff that one asset can decide alone, those that raise each asset.
func (m *Model) Directions() []Shift {
	const mostAssets = 24
	last, d := len(m.Steps)-1, len(m.locals)
	frames := []Frame{m.PrincipalFrame(0, last)}
	sum := m.Plan.Underlying == contract.Basket || m.Plan.Underlying == contract.Geometric
	for i := 0; i < d && d > 1 && d <= mostAssets && (!sum || m.Plan.Terms.Type == contract.Formula); i++ {
		f := Frame{Loads: m.pool(), Centre: []float64{0}}
		for l := range f.Loads {
			f.Loads[l].Weights = make([]float64, d)
			f.Loads[l].Weights[i] = 1
		}
		frames = append(frames, f)
	}
	var shifts []Shift
	for _, f := range frames {
		var shift Shift
		length := 0.0
		for _, l := range m.loadings(f, 0, last) {
			row := mat.Row(nil, 0, l)
			shift, length = append(shift, row), math.Hypot(length, floats.Norm(row, 2))
		}
		if length > 0 {
			shifts = append(shifts, shift.Times(1/length))
		}
	}
	return shifts
}

// Times returns the shift multiplied by c.
func (s Shift) Times(c float64) Shift {
	scaled := make(Shift, len(s))
	for k, row := range s {
		scaled[k] = floats.ScaleTo(make([]float64, len(row)), c, row)
	}
	return scaled
}

// A Tilt is importance sampling toward a rare event. Each path takes one of the
// shifts, at random, or none. The paths that take none keep every weight small
// (Hesterberg's defensive mixture), so a poor shift costs little.
type Tilt struct {
	// By step, spread takes a path's choice to its shift, and gather takes its
	// normals to their inner product with every shift.
	spread, gather []*simd.Matrix
	// offsets holds minus half of each shift's squared length.
	offsets []float64
	// chances holds the probability of each shift, and rest that of none.
	chances []float64
	rest    float64
}

// NewTilt returns the tilt that leaves the share rest of the paths unshifted, and
// deals the others evenly to the shifts.
func NewTilt(shifts []Shift, rest float64) *Tilt {
	t := &Tilt{offsets: make([]float64, len(shifts)), rest: rest}
	for k := range shifts[0] {
		rows := mat.NewDense(len(shifts), len(shifts[0][k]), nil)
		for j, shift := range shifts {
			rows.SetRow(j, shift[k])
			t.offsets[j] -= floats.Dot(shift[k], shift[k]) / 2
		}
		t.gather, t.spread = append(t.gather, Pack(rows)), append(t.spread, Pack(mat.DenseCopyOf(rows.T())))
	}
	for range shifts {
		t.chances = append(t.chances, (1-rest)/float64(len(shifts)))
	}
	return t
}

// tilting is a tilt's work on one block.
type tilting struct {
	*Tilt
	// chosen is 1 in the row of the shift that a path takes. logs holds the
	// logarithm of each shift's density over that of no shift.
	chosen, logs []simd.Row
}

// Tilt makes the source draw from t, in rows of the arena. Call it before Seek.
func (s *Source) Tilt(t *Tilt, arena *simd.Arena) {
	s.tilt = &tilting{t, arena.Rows(len(t.chances)), arena.Rows(len(t.chances))}
}

func (t *tilting) begin(rand *simd.Rand) {
	rand.Uniforms(t.logs[:1])
	u := &t.logs[0]
	for j, chance := range t.chances {
		simd.Step(&t.chosen[j], u, -1, chance*float64(j+1))
	}
	for j := len(t.chosen) - 1; j >= 0; j-- {
		if j > 0 {
			simd.Sub(&t.chosen[j], &t.chosen[j], &t.chosen[j-1])
		}
		simd.Fill(&t.logs[j], t.offsets[j])
	}
}

func (t *tilting) step(k int, normals []simd.Row) {
	t.spread[k].Accumulate(normals, t.chosen)
	t.gather[k].Accumulate(t.logs, normals)
}

// Weigh sets dst to the likelihood ratio of each path of a tilted block that has
// taken all its steps, once.
func (s *Source) Weigh(dst *simd.Row) {
	t := s.tilt
	simd.Exp(t.logs, t.logs)
	simd.Combine(dst, t.chances, t.logs)
	simd.Affine(dst, dst, 1, t.rest)
	simd.Fill(&t.logs[0], 1)
	simd.Div(dst, &t.logs[0], dst)
}
