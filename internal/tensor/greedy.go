package tensor

import (
	"context"
	"math"
)

// A Problem is what the greedy algorithm minimises.
type Problem interface {
	// Improve fits the last term of f, which is a random start. It may refit
	// the earlier terms too.
	Improve(f *Func)
	// Error measures f, on points that Improve does not use if it samples.
	Error(f *Func) float64
}

// Limits say when the greedy algorithm stops.
type Limits struct {
	// Rank is the most terms allowed.
	Rank int
	// Tolerance is an error that is good enough.
	Tolerance float64
	// A term is kept only if it, with those after it, lowers the error by the
	// fraction Gain for each term. The search ends after Patience terms in a row
	// that do not. With no Patience, every term is kept.
	Gain     float64
	Patience int
	// Floor is error from elsewhere, which adds in quadrature before Gain is judged.
	Floor float64
}

// Stop is the reason why the greedy algorithm ended.
type Stop string

// The reasons to stop.
const (
	Accurate Stop = "tolerance reached"
	Stalled  Stop = "more terms did not help"
	Full     Stop = "rank limit reached"
)

// A Report describes the function that [Greedy] returned.
type Report struct {
	Error float64
	Stop  Stop
	// History holds the error of the start, and then that after each term tried.
	History []float64
}

// Greedy adds terms to start, which may have none, until a limit is met. It
// returns the best function that it saw, and leaves start as it was.
func Greedy(ctx context.Context, start *Func, p Problem, limits Limits, random Random) (*Func, Report, error) {
	best, f := start.Clone(), start.Clone()
	report := Report{Error: p.Error(f), Stop: Accurate}
	report.History = append(report.History, report.Error)
	for !(report.Error <= limits.Tolerance) {
		if err := ctx.Err(); err != nil {
			return nil, report, err
		}
		if limits.Patience > 0 && f.Rank-best.Rank >= limits.Patience {
			report.Stop = Stalled
			break
		}
		if f.Rank >= limits.Rank {
			report.Stop = Full
			break
		}
		f.AddTerm(random)
		p.Improve(f)
		e := p.Error(f)
		report.History = append(report.History, e)
		bar := math.Hypot(report.Error, limits.Floor) * math.Pow(1-limits.Gain, float64(f.Rank-best.Rank))
		if limits.Patience == 0 || math.Hypot(e, limits.Floor) < bar || (best.Rank == 0 && e < report.Error) {
			best, report.Error = f.Clone(), e
		}
	}
	return best, report, nil
}
