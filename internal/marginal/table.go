package marginal

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/lazy"
	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A table holds T(x, ξ) − x, less the forward's growth, as a cubic B-spline in both
// ξ and asinh((x − centre) / width). Its coefficients rise with ξ, so T does too.
// Beyond its starts the move is that of the nearest one.
type table struct {
	centre, width float64
	// Start i is at first + i/perUnit.
	first, perUnit float64
	starts         int
	coef           []float64 // by start, then by knot of ξ
}

// A tableKey holds all that a table depends on.
type tableKey struct {
	law          law.Key
	from, length float64
	fineness     int
}

// mostTables bounds the cache. A table takes 25 to 100 kB.
const mostTables = 8192

var tables = lazy.NewCache[tableKey, *table](mostTables)

// The knots of ξ are evenly spaced. All but the outermost two bound the pieces.
const (
	knots       = 48
	pieces      = knots - 3
	knotSpacing = 2 * Reach / pieces
)

// Reach is the largest normal score that a step tells from a larger one.
const Reach = 7.2

func knot(k int) float64 { return float64(k-1)*knotSpacing - Reach }

func newTable(l *Law, key tableKey) *table {
	t := layOutTable(l, key)
	coarseMoves := 3 << refinements(key.fineness) // in each slice of the coarser of two trees
	t.coef = make([]float64, t.starts*knots)
	for from := 0; from < t.starts; from += simd.Lanes {
		arena := simd.NewArena()
		starts := arena.Row()
		for lane := range starts {
			starts[lane] = t.centre + t.width*math.Sinh(t.first+float64(from+lane)/t.perUnit)
		}
		// Richardson's extrapolation from two trees takes out their leading error.
		moves, coarse := t.coef[from*knots:][:simd.Lanes*knots], arena.Floats(simd.Lanes*knots)
		fineTree, coarseTree := solveTree(arena, l, key, starts, 2*coarseMoves), solveTree(arena, l, key, starts, coarseMoves)
		fineTree.quantiles(moves)
		coarseTree.quantiles(coarse)
		for i, move := range moves {
			moves[i] = 2*move - coarse[i]
		}
		quanto := arena.Row()
		if simd.Fill(quanto, 0); l.Foreign() {
			fineTree.addGrowth(quanto, 2)
			coarseTree.addGrowth(quanto, -1)
		}
		keepForward(moves, quanto, arena)
		arena.Release()
	}
	sharpen(t.coef, 1, knots, knots)
	sharpen(t.coef, knots, t.starts, 1)
	for i, c := range t.coef {
		if i%knots > 0 {
			t.coef[i] = max(c, t.coef[i-1]+1e-12)
		}
	}
	return t
}

// layOutTable places the starts, out to where the step no longer feels the vol
// change. An odd fineness has them between those of the one before, so that the two
// tables do not share an error.
func layOutTable(l *Law, key tableKey) *table {
	s, to := l.Local().Span(), key.from+key.length
	t := &table{centre: s.Centre, width: s.Width, starts: simd.Lanes << min(key.fineness/2, 2)}
	margin := func(x float64) float64 {
		return min(3*l.Deviation(key.from, to, x), 2) + math.Abs(l.Growth(key.from, to)) + s.Width/4
	}
	lo, hi := math.Asinh((s.Lo-margin(s.Lo)-s.Centre)/s.Width), math.Asinh((s.Hi+margin(s.Hi)-s.Centre)/s.Width)
	t.perUnit = float64(t.starts-4) / (hi - lo)
	t.first = lo - (1+float64(key.fineness%2)/2)/t.perUnit
	return t
}

// keepForward shifts the moves from each start so that their exponential has a mean of 1, or
// with a quanto drift the exponential of what that adds.
func keepForward(moves []float64, quanto *simd.Row, arena *simd.Arena) {
	var weights [knots]float64
	for k := range weights {
		weights[k] = knotSpacing * math.Exp(-knot(k)*knot(k)/2) / math.Sqrt(2*math.Pi)
	}
	rows, means := arena.Rows(knots), arena.Rows(1)
	copy(simd.Flat(rows), moves)
	simd.Exp(rows, rows)
	simd.Gemm(simd.Dense(means[0][:], simd.Lanes, 1), simd.Dense(simd.Flat(rows), simd.Lanes, knots), simd.Dense(weights[:], knots, 1))
	simd.Log(means, means)
	simd.Sub(&means[0], &means[0], quanto)
	for i := range moves {
		moves[i] -= means[0][i/knots]
	}
}

// sharpen turns values into the coefficients of a cubic B-spline that is of fourth
// order, by taking off a sixth of their second differences. It works along lines
// of n values, stride apart. Each line starts next after the one before.
func sharpen(values []float64, stride, n, next int) {
	for line := range len(values) / n {
		v := values[line*next:]
		before := v[0]
		for i := stride; i < (n-1)*stride; i += stride {
			here := v[i]
			v[i], before = here-(before-2*here+v[i+stride])/6, here
		}
	}
}

// powers takes four coefficients of a uniform cubic B-spline to those of the
// polynomial between the middle two, constant term first.
var powers = []float64{
	1. / 6, -3. / 6, 3. / 6, -1. / 6,
	4. / 6, 0, -6. / 6, 3. / 6,
	1. / 6, 3. / 6, 3. / 6, -3. / 6,
	0, 0, 0, 1. / 6,
}

// row sets dst to the coefficients in ξ of the move from x.
func (t *table) row(dst *[knots]float64, x float64) {
	at := min(max((math.Asinh((x-t.centre)/t.width)-t.first)*t.perUnit, 1), float64(t.starts-2))
	i := min(int(at), t.starts-3)
	u := at - float64(i)
	var weights [4]float64
	for k := range weights {
		p := powers[4*k:]
		weights[k] = p[0] + u*(p[1]+u*(p[2]+u*p[3]))
	}
	simd.Gemm(simd.Dense(dst[:], 1, knots), simd.Dense(weights[:], 1, 4), simd.Dense(t.coef[(i-1)*knots:], 4, knots))
}
