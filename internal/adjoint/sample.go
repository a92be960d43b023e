package adjoint

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/marginal"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

const (
	// replicates is the number of independent estimates that Sample returns.
	replicates = 16
	// usualMoves is the work that Sample does unless it is asked for more paths: about half a second's.
	// A move is one step of one asset on one path.
	usualMoves = 1 << 22
	// mostBumped is the most dates at which one block of paths has its payoff differentiated.
	mostBumped = 64
	// farthest is the largest score of a move that counts. One beyond it would weigh too much.
	farthest = 4
)

// A sampler follows paths in long steps, and their payoff's derivatives back through them.
type sampler struct {
	plan   *payoff.Plan
	assets []*walk
	// times holds when each step ends. steps holds, for each of the plan's dates, the step that ends there.
	times []float64
	steps []int
	// factor takes width normals to the assets' scores.
	factor *simd.Matrix
	width  int
	// stride is the distance between the dates at which a block is differentiated.
	stride int

	block *payoff.Block
	// seen holds what the contract reads, by date and asset, and scores one step's by asset.
	seen   [][]simd.Row
	scores []simd.Row
}

// A walk is one asset's part of a block of paths. Its lists are by step.
type walk struct {
	law  *marginal.Law
	spot float64
	laws []marginal.Step
	// logs holds the log spot after each step, and slopes the payoff's derivative in it. scores holds
	// each step's normal score, and perStart and perScore the derivatives of a [marginal.Move].
	logs, slopes, scores, perStart, perScore []simd.Row

	// The rest is nil unless the law has a gradient. cells[0] is today's, and cells[k+1] ends step k.
	cells []*Cells
	tally []tally
}

// A tally adds up the payoff's slope in the spot at a step's end, by the cells of its start and end.
type tally struct {
	// usual is the mean slope by start on earlier paths, and excess holds what the others add at each
	// edge. A slope that does not depend on the end has no gamma, and so no noise.
	usual  []float64
	excess Field
	// counts and sums are by start.
	counts, sums []float64
}

// Sample returns independent estimates of the gradients, each with an entry for each of the plan's
// assets. That is nil unless [Applies] holds. It takes at least the given number of paths, within
// reason. The plan must have no choice to stop and no continuous barrier.
func Sample(ctx context.Context, m *market.Market, plan *payoff.Plan, seed uint64, leastPaths int64) ([][]*Gradient, error) {
	arena := simd.NewArena()
	defer arena.Release()
	s, err := newSampler(ctx, m, plan, arena)
	if err != nil {
		return nil, err
	}
	usual := max(usualMoves/int64(len(s.times)*len(s.assets)), 4*replicates*simd.Lanes)
	blocks := s.stride
	for int64(blocks*replicates*simd.Lanes) < min(max(usual/2, leastPaths), 64*usual) {
		blocks *= 2
	}
	src := paths.NewSobol(seed, s.width, s.times, replicates+1).NewSource(arena)
	var estimates [][]*Gradient
	for replicate := range replicates + 1 { // the first only finds the usual slopes
		src.Seek(replicate, 0)
		for block := range blocks {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			src.Begin()
			s.walk(src)
			s.differentiate((block + replicate) % s.stride)
			for _, w := range s.assets {
				if !w.count() {
					return nil, payoff.ErrNotFinite
				}
			}
		}
		var gradients []*Gradient
		for _, w := range s.assets {
			gradients = append(gradients, w.gradient(s.times, float64(blocks*simd.Lanes), replicate > 0))
		}
		estimates = append(estimates, gradients)
	}
	return estimates[1:], nil
}

func newSampler(ctx context.Context, m *market.Market, plan *payoff.Plan, arena *simd.Arena) (*sampler, error) {
	d := len(plan.Assets)
	s := &sampler{plan: plan, stride: (len(plan.Dates) + mostBumped - 1) / mostBumped, block: plan.NewBlock(arena), scores: arena.Rows(d)}
	correlation := make([][]float64, d)
	for i, a := range plan.Assets {
		s.assets = append(s.assets, &walk{law: marginal.New(m, a, plan.Currency), spot: plan.Spots[i]})
		for _, b := range plan.Assets {
			if correlation[i] = append(correlation[i], 1); a != b {
				correlation[i][len(correlation[i])-1] = m.Correlation[a][b]
			}
		}
	}
	factor := paths.Cholesky(correlation)
	s.width = len(factor[0])
	s.factor = simd.NewMatrix(d, s.width, slices.Concat(factor...))
	s.layOut()
	cells, bytes := simd.Lanes, 0
	if len(s.times) > simd.Lanes { // a cell should be no wider than a step's deviation
		cells *= 2
	}
	for _, w := range s.assets {
		if !w.law.Exact() && !w.law.Diffuses(s.times[len(s.times)-1]) {
			return nil, errors.New("an asset has almost no vol at some time or spot")
		}
		if !w.law.Exact() {
			const tableBytes = 25_000
			bytes += len(s.times) * (8*cells*cells + tableBytes)
		}
	}
	if bytes > paths.MaxBytes {
		return nil, paths.ErrTooLarge
	}
	for _, w := range s.assets {
		if err := w.prepare(ctx, s.times, cells, arena); err != nil {
			return nil, err
		}
	}
	for range plan.Dates {
		s.seen = append(s.seen, arena.Rows(d))
	}
	return s, nil
}

// layOut ends a step at each date and dividend. An asset alone is exact at any step, and the
// dependence between several needs them no longer than a quarter.
func (s *sampler) layOut() {
	var stops []float64
	for _, d := range s.plan.Dates {
		stops = append(stops, d.Time)
	}
	horizon := s.plan.Horizon()
	for _, w := range s.assets {
		for _, t := range slices.Concat(w.law.DividendTimes(), w.law.Breaks()) {
			if at, _ := slices.BinarySearch(stops, t-day.Instant); t > day.Instant && at < len(stops) && stops[at] > t+day.Instant {
				stops = slices.Insert(stops, at, t)
			}
		}
	}
	from, longest := 0.0, max(min(horizon/4, 0.26), horizon/40)
	for _, to := range stops {
		parts := math.Ceil((to-from)/longest - 1e-6)
		for k := 1.0; k < parts; k++ {
			s.times = append(s.times, from+(to-from)*k/parts)
		}
		if date := len(s.steps); to == s.plan.Dates[date].Time {
			s.steps = append(s.steps, len(s.times))
		}
		s.times, from = append(s.times, to), to
	}
}

func (w *walk) prepare(ctx context.Context, times []float64, cells int, arena *simd.Arena) error {
	for _, rows := range []*[]simd.Row{&w.logs, &w.slopes, &w.scores, &w.perStart, &w.perScore} {
		*rows = arena.Rows(len(times))
	}
	if Applies(w.law.Law) {
		w.cells = []*Cells{Point(math.Log(w.spot))}
	}
	from := 0.0
	for k, to := range times {
		if err := ctx.Err(); err != nil {
			return err
		}
		if w.laws = append(w.laws, w.law.Step(from, to, 1)); w.cells != nil {
			start := w.cells[k]
			w.cells = append(w.cells, start.Next(w.law.Law, w.spot, from, to, cells, nil))
			n := start.Len()
			w.tally = append(w.tally, tally{make([]float64, n), NewField(cells, start, arena), make([]float64, n), make([]float64, n)})
		}
		from = to
	}
	return nil
}

// walk takes the source's block through every step, and notes what the contract reads.
func (s *sampler) walk(src *paths.Source) {
	for k := range s.times {
		s.factor.Apply(s.scores, src.Next(), nil)
		for i, w := range s.assets {
			x := math.Log(w.spot)
			w.scores[k] = s.scores[i]
			for lane, score := range &w.scores[k] {
				if k > 0 {
					x = w.logs[k-1][lane]
				}
				move := w.laws[k].Move(x, score)
				w.logs[k][lane], w.perStart[k][lane], w.perScore[k][lane] = move.To, move.PerStart, move.PerScore
			}
		}
	}
	for date := range s.steps {
		for i := range s.assets {
			s.show(date, i, 0)
		}
	}
}

// show sets what the contract reads of an asset at a date, with its log spot bumped.
func (s *sampler) show(date, asset int, bump float64) {
	seen := s.seen[date][asset : asset+1]
	if simd.Affine(&seen[0], &s.assets[asset].logs[s.steps[date]], 1, bump); !s.plan.ReadsLogs() {
		simd.Exp(seen, seen)
	}
}

// differentiate sets the slopes. It bumps what the contract reads at every stride-th date, from
// the first, and carries the changes back through the moves.
func (s *sampler) differentiate(first int) {
	share := 0.04 // of the deviation; a path must have a fair chance to cross a jump
	if s.plan.OneKink() {
		share = 0.004
	}
	for i, w := range s.assets {
		if w.cells == nil {
			continue
		}
		clear(w.slopes)
		for date := first; date < len(s.steps); date += s.stride {
			slope, h := &w.slopes[s.steps[date]], share*w.law.Deviation(0, s.plan.Dates[date].Time, math.Log(w.spot))
			for _, bump := range [2]float64{-h, h} {
				s.show(date, i, bump)
				s.block.Reset()
				for k, spots := range s.seen {
					s.block.Observe(k, spots)
				}
				simd.AddScaled(slope, slope, s.block.Cash, float64(s.stride)/(2*bump))
			}
			s.show(date, i, 0)
		}
		for k := len(w.slopes) - 1; k > 0; k-- {
			simd.MulAdd(&w.slopes[k-1], &w.slopes[k], &w.perStart[k], &w.slopes[k-1])
		}
	}
}

// count adds a block to the tallies, and reports whether its slopes are finite. Each path counts
// over the density of its move, since the equation brings in that density again, and exactly.
func (w *walk) count() bool {
	var rows [2]simd.Row
	perSpot, perDensity := &rows[0], &rows[1]
	for k := range w.tally {
		if !scalar.Finite(simd.Sum(&w.slopes[k])) {
			return false
		}
		simd.Affine(perSpot, &w.logs[k], -1, 0)
		simd.Mul(perDensity, &w.scores[k], &w.scores[k])
		simd.Affine(perDensity, perDensity, 0.5, math.Log(2*math.Pi)/2)
		simd.Exp(rows[:], rows[:])
		t, start, end := &w.tally[k], 0, w.cells[k+1]
		for lane, x := range &w.logs[k] {
			if k > 0 {
				start = w.cells[k].find(w.logs[k-1][lane])
			}
			slope, cell := w.slopes[k][lane]*perSpot[lane], end.find(x)
			if cell == 0 || cell == end.Len()-1 { // it may be far beyond the cells
				continue
			}
			t.counts[start], t.sums[start] = t.counts[start]+1, t.sums[start]+slope
			if math.Abs(w.scores[k][lane]) < farthest {
				excess := (slope - t.usual[start]) * perDensity[lane] * w.perScore[k][lane]
				share := (x - end.Edges[cell]) / (end.Edges[cell+1] - end.Edges[cell])
				*t.excess.At(cell, start) += (1 - share) * excess
				*t.excess.At(cell+1, start) += share * excess
			}
		}
	}
	return true
}

// gradient empties the tallies of that many paths, and returns their gradient if it is wanted.
func (w *walk) gradient(times []float64, count float64, wanted bool) *Gradient {
	g, from := NewGradient(w.law.Law), 0.0
	for k := range w.tally {
		t, end := &w.tally[k], w.cells[k+1]
		for edge := 1; wanted && edge < end.Len(); edge++ {
			rise, width := math.Exp(end.Centres[edge])-math.Exp(end.Centres[edge-1]), end.Centres[edge]-end.Centres[edge-1]
			for start, usual := range t.usual {
				change := t.excess.At(edge, start)
				*change = rise * (*change/width + usual*t.counts[start]) / count
			}
		}
		if wanted {
			g.Add(Step{From: from, To: times[k], Start: w.cells[k], End: end, Split: 4 * simd.Lanes / end.Len(), Moves: 4}, t.excess, nil)
		}
		for start, n := range t.counts {
			t.usual[start] = t.sums[start] / (n + 1)
		}
		clear(t.excess.Rows)
		clear(t.counts)
		clear(t.sums)
		from = times[k]
	}
	return g
}
