package cv

import (
	"context"
	"errors"
	"math"
	"strings"

	"github.com/kolmo-mc/kolmo/cv/internal/stats"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/paths"
)

// fewestOutcomePaths give a chance to within 0.01.
const fewestOutcomePaths = 1 << 12

// withOutcomes adds the outcomes to a finished estimate, if they were asked for. Where
// paths cannot give them, the price stands, and a warning says why they are missing.
// If ctx ends they come from the paths walked by then, if those are enough, along with its error.
func (j *Job) withOutcomes(ctx context.Context, e Estimate) (Estimate, error) {
	if !j.options.Outcomes {
		return e, nil
	}
	var err error
	if e.Outcomes, err = j.outcomes(ctx); err != nil {
		why := err.Error()
		if ctx.Err() != nil {
			why = "the time ran out"
		}
		e.Warning = strings.TrimPrefix(e.Warning+"; there are no outcomes: "+why, "; ")
	}
	return e, ctx.Err()
}

// outcomes walks paths with a ledger. They have no control, which knows only the discounted total.
func (j *Job) outcomes(ctx context.Context) (*estimate.Outcomes, error) {
	arena := simd.NewArena()
	defer arena.Release()
	if j.plan.Over() {
		ledger := j.plan.Nominal().NewBlock(arena).NewLedger(arena)
		if len(ledger.Lines) == 0 {
			return &estimate.Outcomes{}, nil
		}
		sums := newLedgerSums(ledger)
		ledger.Open(false)
		ledger.Finish()
		sums.add()
		return sums.outcomes()
	}
	walk, err := j.newLedgerWalk(ctx, arena)
	if err != nil {
		return nil, err
	}
	src := paths.NewPseudo(j.options.Seed, walk.width).NewSource(arena)
	sums, blocks := newLedgerSums(walk.ledger), j.outcomeBlocks(walk.cost)
	src.Seek(0, 0)
	for walked := range blocks {
		if err := ctx.Err(); err != nil && walked*simd.Lanes < fewestOutcomePaths {
			return nil, err
		} else if err != nil {
			blocks = walked
			break
		}
		src.Begin()
		walk.block(src)
		sums.add()
	}
	o, err := sums.outcomes()
	if err == nil && j.estimator != nil {
		o.Paths = blocks * simd.Lanes
	}
	return o, err
}

// outcomeBlocks returns the number of blocks to walk. Unless the options count paths, that is
// enough for a chance to 0.001, or as many as take about a second.
func (j *Job) outcomeBlocks(drawsAPath int) int64 {
	const usual, mostDraws = 1 << 18, 1 << 27
	n := j.options.Paths
	if j.estimator == nil {
		n = 1
	} else if n == 0 || j.options.Tol > 0 || j.options.Time > 0 { // Paths may then be far more than the price took
		n = int64(min(usual, max(fewestOutcomePaths, mostDraws/drawsAPath)))
	}
	return (n + simd.Lanes - 1) / simd.Lanes
}

// ledgerSums takes the moments of each of a ledger's rows.
type ledgerSums struct {
	ledger *payoff.Ledger
	rows   []*simd.Row
	sums   []stats.Accumulator
}

func newLedgerSums(l *payoff.Ledger) *ledgerSums {
	rows := []*simd.Row{l.Life}
	if l.Touched != nil {
		rows = append(rows, l.Touched)
	}
	for _, group := range [][]simd.Row{l.Ended, l.Paid, l.Variables} {
		for k := range group {
			rows = append(rows, &group[k])
		}
	}
	return &ledgerSums{l, rows, make([]stats.Accumulator, len(rows))}
}

func (s *ledgerSums) add() {
	for k, row := range s.rows {
		s.sums[k].Add(row, simd.Lanes)
	}
}

func (s *ledgerSums) outcomes() (*estimate.Outcomes, error) {
	means := map[*simd.Row]estimate.Mean{}
	for k, row := range s.rows {
		m := s.sums[k].Take()
		if !m.Finite() {
			return nil, errNoMean
		}
		means[row] = estimate.Mean{Value: m.Mean, StdErr: math.Sqrt(m.Variance() / m.N)}
	}
	l := s.ledger
	o := &estimate.Outcomes{Life: means[l.Life], State: map[string]estimate.Mean{}}
	if l.Touched != nil {
		o.Touched = new(means[l.Touched])
	}
	for k, line := range l.Lines {
		outcome := estimate.Outcome{Time: line.Time, End: means[&l.Ended[k]], Payment: means[&l.Paid[k]]}
		if !line.When.Date.IsZero() {
			outcome.Date = line.When.String()
		}
		o.Dates = append(o.Dates, outcome)
	}
	for v, name := range l.Names {
		o.State[name] = means[&l.Variables[v]]
	}
	return o, nil
}

var errNoMean = errors.New("a payment or a variable is not a finite number on some paths")
