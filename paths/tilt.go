package paths

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Shift moves the mean of a model's normals. It has a row for each step.
type Shift [][]float64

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
	return NewMixture(shifts, slices.Repeat([]float64{(1 - rest) / float64(len(shifts))}, len(shifts)))
}

// NewMixture returns the tilt that gives each shift its own share of the paths, and
// leaves the rest unshifted.
func NewMixture(shifts []Shift, chances []float64) *Tilt {
	t := &Tilt{offsets: make([]float64, len(shifts)), chances: chances, rest: max(1-floats.Sum(chances), 0)}
	for k := range shifts[0] {
		rows := mat.NewDense(len(shifts), len(shifts[0][k]), nil)
		for j, shift := range shifts {
			rows.SetRow(j, shift[k])
			t.offsets[j] -= floats.Dot(shift[k], shift[k]) / 2
		}
		t.gather, t.spread = append(t.gather, Pack(rows)), append(t.spread, Pack(mat.DenseCopyOf(rows.T())))
	}
	return t
}

// tilting is a tilt's work on one block.
type tilting struct {
	*Tilt
	// chosen is 1 in the row of the shift that a path takes. logs holds the
	// logarithm of each shift's density over that of no shift.
	chosen, logs []simd.Row
	// seen counts the steps that are in logs. A block may be walked more than once.
	seen int
}

// Tilt makes the source draw from t, in rows of the arena. Call it before Seek.
func (s *Source) Tilt(t *Tilt, arena *simd.Arena) {
	s.tilt = &tilting{Tilt: t, chosen: arena.Rows(len(t.chances)), logs: arena.Rows(len(t.chances))}
	s.Steer(s.tilt.step)
}

// Steer has the source show each step's normals to change, before it mirrors or
// mixes them. Whoever does so must weigh the paths.
func (s *Source) Steer(change func(step int, normals []simd.Row)) { s.steer = change }

// begin chooses each path's shift, by the uniform numbers in the first row of logs.
func (t *tilting) begin() {
	u, below := &t.logs[0], 0.0
	for j, chance := range t.chances {
		below += chance
		simd.Step(&t.chosen[j], u, -1, below)
	}
	t.seen = 0
	for j := len(t.chosen) - 1; j >= 0; j-- {
		if j > 0 {
			simd.Sub(&t.chosen[j], &t.chosen[j], &t.chosen[j-1])
		}
		simd.Fill(&t.logs[j], t.offsets[j])
	}
}

func (t *tilting) step(k int, normals []simd.Row) {
	t.spread[k].Accumulate(normals, t.chosen)
	if k == t.seen {
		t.gather[k].Accumulate(t.logs, normals)
		t.seen++
	}
}

// Weigh sets dst to the likelihood ratio of each path of a tilted block that has
// taken all its steps.
func (s *Source) Weigh(dst *simd.Row) {
	t := s.tilt
	simd.Exp(t.logs, t.logs)
	simd.Combine(dst, t.chances, t.logs)
	simd.Affine(dst, dst, 1, t.rest)
	simd.Fill(&t.logs[0], 1)
	simd.Div(dst, &t.logs[0], dst)
}
