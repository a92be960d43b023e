package smile

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// A Jacobian holds the derivatives of a fit's local vols in its quotes. It is immutable.
type Jacobian struct {
	quotes int
	// slopes is by expiry, by block of quotes and by knot. Each lane is a quote.
	slopes [][][]simd.Row
}

// Jacobian returns the Jacobian of f, which must be the quotes' own fit. A fit makes its cost's gradient zero, and the
// local vols move so as to keep it so. As in the Gauss–Newton method, the residuals' own
// curvature is left out. So is the move of the knots, which only sample the local vol.
func (q *Quotes) Jacobian(f *Fit) *Jacobian {
	targets := q.targetSlopes()
	j := &Jacobian{}
	for _, e := range q.Expiries {
		j.quotes += len(e.Vols)
	}
	// calls holds, by block, the slopes of the calls at the latest expiry.
	calls, first, quoted := make([][]simd.Row, len(targets)), 0, q.slices()
	q.eachExpiry(func(expiry int, p *problem) {
		d, t, local := p.dupire, p.newTrial(), f.Local[expiry]
		for knot, vol := range local {
			t.unknowns[knot] = math.Log(vol)
		}
		p.evaluate(t)
		factor, regular := t.cholesky(leastDamping)
		perUnknown, pulls := slices.Clone(d.now.slopes), p.pulls(&t.unknowns, quoted[expiry])
		var slopes [][]simd.Row
		for block, target := range targets {
			if calls[block] == nil {
				calls[block] = simd.Rows(len(d.nodes))
			}
			d.carry(p.calls, calls[block], local, p.from, p.slice.Time)
			changes := simd.Rows(knots)
			if regular {
				p.respond(changes, t, factor, pulls, target[first:][:len(pulls)])
			}
			copy(calls[block], d.now.slopes)
			simd.GemmAdd(matrix(calls[block]), matrix(perUnknown), matrix(changes))
			for knot, vol := range local {
				simd.Affine(&changes[knot], &changes[knot], vol, 0)
			}
			slopes = append(slopes, changes)
		}
		j.slopes, first = append(j.slopes, slopes), first+len(p.slice.Vols)
	})
	return j
}

func matrix(rows []simd.Row) simd.View { return simd.Dense(simd.Flat(rows), len(rows), simd.Lanes) }

// respond sets dst to the unknowns' changes, given those of the vols to fit. The equation must
// have carried the earlier calls' changes to the expiry.
func (p *problem) respond(dst []simd.Row, t *trial, factor blas64.Triangular, pulls, targets []simd.Row) {
	s := p.slice
	misses := simd.Rows(len(s.Vols))
	for j := range misses {
		if weight := s.weight(j) / p.noise; weight > 0 {
			p.dupire.vol(&misses[j], s, s.Strikes[j])
			simd.Sub(&misses[j], &targets[j], &misses[j])
			simd.Affine(&misses[j], &misses[j], weight, 0)
		}
	}
	simd.Gemm(matrix(dst), matrix(t.slopes).T(), matrix(misses))
	simd.GemmAdd(matrix(dst), matrix(pulls).T(), matrix(targets))
	sides := blas64.General{Rows: knots, Cols: simd.Lanes, Stride: simd.Lanes, Data: simd.Flat(dst)}
	blas64.Trsm(blas.Left, blas.Trans, 1, factor, sides)
	blas64.Trsm(blas.Left, blas.NoTrans, 1, factor, sides)
}

// pulls returns, by vol, its derivative of the penalties' pull on the unknowns. The penalties are
// measured in the expiry's own deviations, and weighed by its noise, so the vols move them too.
func (p *problem) pulls(unknowns *simd.Row, quoted slice) []simd.Row {
	const bump = 1e-6
	pull := func(dst *simd.Row, vol int, by float64) {
		moved, target, given := *p, *p.slice, quoted
		target.Vols, given.Vols = slices.Clone(target.Vols), slices.Clone(given.Vols)
		target.Vols[vol] += by
		given.Vols[vol] += by
		moved.slice, moved.penalties = &target, nil
		moved.penalise()
		weight := math.Pow(noise(&given)/p.noise, 2) / (2 * by)
		for _, pen := range moved.penalties {
			floats.AddScaled(dst[pen.first:][:3], -weight*floats.Dot(pen.weights[:], unknowns[pen.first:][:3]), pen.weights[:])
		}
	}
	pulls := simd.Rows(len(quoted.Vols))
	for vol := range pulls {
		pull(&pulls[vol], vol, bump)
		pull(&pulls[vol], vol, -bump)
	}
	return pulls
}

// targetSlopes returns the derivatives of the vols that are fitted in the quotes: by block of quotes, and
// then by vol. They are the identity unless calendar arbitrage has moved some.
func (q *Quotes) targetSlopes() [][]simd.Row {
	const bump = 1e-5
	flat := func(all []slice) (vols []float64) {
		for i := range all {
			vols = append(vols, all[i].Vols...)
		}
		return vols
	}
	all := q.slices()
	quoted, targets := flat(all), flat(withoutCalendars(all))
	blocks, quote := make([][]simd.Row, (len(quoted)+simd.Lanes-1)/simd.Lanes), 0
	for block := range blocks {
		blocks[block] = simd.Rows(len(quoted))
	}
	for i := range all {
		for j := range all[i].Vols {
			rows, lane := blocks[quote/simd.Lanes], quote%simd.Lanes
			if rows[quote][lane] = 1; targets[quote] != quoted[quote] {
				bumped := slices.Clone(all)
				bumped[i].Vols = slices.Clone(all[i].Vols)
				bumped[i].Vols[j] += bump
				for k, vol := range flat(withoutCalendars(bumped)) {
					rows[k][lane] = (vol - targets[k]) / bump
				}
			}
			quote++
		}
	}
	return blocks
}

// Chain takes a price's derivatives in the local vols, by expiry and knot. It returns those in
// the quotes, by expiry and then strike.
func (j *Jacobian) Chain(local [][]float64) []float64 {
	sums := simd.Rows(len(j.slopes[0]))
	for expiry, blocks := range j.slopes {
		for block, slopes := range blocks {
			for knot, risk := range local[expiry] {
				simd.AddScaled(&sums[block], &sums[block], &slopes[knot], risk)
			}
		}
	}
	return simd.Flat(sums)[:j.quotes]
}
