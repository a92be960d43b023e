package compare

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// Methods returns every method, in the order of the rows.
func Methods() []cv.Method {
	return []cv.Method{cv.Plain, cv.Antithetic, cv.Geometric, cv.Conditional, cv.ConditionalPDE, cv.PDE, cv.Ito, cv.Auto}
}

// Options say what to compare.
type Options struct {
	// Methods lists those to run beside plain; nil means all.
	Methods []cv.Method
	// Tol is the standard error to be timed; 0 means 1e-5 of the contract's size.
	Tol float64
	// Time is how long each row is simulated for; 0 means a quarter of a second.
	Time time.Duration
	Seed uint64
	// Progress, if set, is told of each row as it starts, and of the share done.
	Progress func(done float64, method cv.Method)
}

// A Row is what one method did with one sampler. Times are in seconds.
type Row struct {
	Contract string     `json:"contract"`
	Method   cv.Method  `json:"method"`
	Sampler  cv.Sampler `json:"sampler,omitempty"`
	// Chosen is the method that auto chose.
	Chosen cv.Method `json:"chosen,omitempty"`
	// Note says why there is no result, or why it deserves a second look.
	Note string `json:"note,omitempty"`
	*Result
}

// A Result holds the figures of a row that ran.
type Result struct {
	Price             float64 `json:"price"`
	StdErr            float64 `json:"stderr"`
	Paths             int64   `json:"paths"`
	VarianceReduction float64 `json:"variance_reduction,omitempty"`
	PathSeconds       float64 `json:"seconds_per_path"`
	SolveSeconds      float64 `json:"solve_seconds"`
	// TolSeconds is the time in simulation to the standard error Tol. It is
	// Extrapolated if the row's time ran out first.
	Tol          float64 `json:"tol"`
	TolSeconds   float64 `json:"seconds_to_tol"`
	Extrapolated bool    `json:"extrapolated"`
	// Gain is the time to Tol of plain with pseudo-random numbers, over this row's.
	// ColdGain counts the solves too.
	Gain     float64 `json:"gain"`
	ColdGain float64 `json:"cold_gain"`

	job *cv.Job
	// The error had fallen to errors[i] after times[i].
	times, errors []float64
}

// Run compares the methods on a contract. If ctx ends, it returns the rows so far
// and ctx's error.
func Run(ctx context.Context, m *market.Market, c *contract.Contract, o Options) ([]Row, error) {
	plan, err := payoff.Resolve(m, c)
	if err != nil { // let cv say it, as bad input
		_, err = cv.Prepare(ctx, m, c, cv.Options{})
		return nil, err
	}
	o.Tol, o.Time = cmp.Or(o.Tol, 1e-5*plan.Size()), cmp.Or(o.Time, time.Second/4)
	methods := slices.DeleteFunc(Methods(), func(m cv.Method) bool {
		return m != cv.Plain && o.Methods != nil && !slices.Contains(o.Methods, m)
	})
	r := &runner{market: m, contract: c, options: o, solved: map[pde.Solver]solve{}}
	var rows []Row
	for i, method := range methods {
		if o.Progress != nil {
			o.Progress(float64(i)/float64(len(methods)), method)
		}
		samplers := []cv.Sampler{cv.Pseudo, cv.Sobol}
		if method == cv.Auto {
			samplers = []cv.Sampler{cv.AutoSampler}
		}
		for _, sampler := range samplers {
			row, err := r.row(ctx, method, sampler)
			if ctx.Err() != nil || err != nil && rows == nil { // what plain cannot price, nothing can
				return rows, cmp.Or(ctx.Err(), err)
			}
			if err != nil {
				rows = append(rows, Row{Contract: c.ID, Method: method, Note: err.Error()})
				break
			}
			if rows = append(rows, row); row.Paths == 0 {
				return rows, nil
			}
			base := rows[0]
			row.Gain = base.TolSeconds / row.TolSeconds
			row.ColdGain = (base.SolveSeconds + base.TolSeconds) / (row.SolveSeconds + row.TolSeconds)
		}
	}
	return rows, nil
}

// A runner makes the rows of one contract. They share their solves, but each is
// charged for its own.
type runner struct {
	market   *market.Market
	contract *contract.Contract
	options  Options
	solved   map[pde.Solver]solve
}

type solve struct {
	surface *pde.Surface
	seconds float64
}

func (r *runner) row(ctx context.Context, method cv.Method, sampler cv.Sampler) (Row, error) {
	var earlier solve
	switch method {
	case cv.Ito:
		earlier = r.solved[pde.IMEX]
	case cv.PDE, cv.Plain:
		earlier = r.solved[pde.Principal]
	}
	job, err := cv.Prepare(ctx, r.market, r.contract, cv.Options{
		Method: method, Sampler: sampler, Seed: r.options.Seed, Tol: r.options.Tol, Threads: 1, Surface: earlier.surface,
	})
	if err != nil {
		return Row{}, err
	}
	if e, ok := job.Instant(); ok && e.Status == cv.StatusSettled {
		return Row{Contract: e.Contract, Method: method, Note: "nothing random is left", Result: &Result{Price: e.Price}}, nil
	}
	result := &Result{Tol: r.options.Tol, job: job}
	e, err := result.simulate(ctx, r.options.Time)
	result.SolveSeconds = earlier.seconds + e.SolveSeconds
	if s := job.Surface(); s != nil && earlier.surface == nil {
		r.solved[s.Report().Solver] = solve{s, e.SolveSeconds}
	}
	row := Row{Contract: e.Contract, Method: method, Sampler: e.Sampler, Note: e.Warning, Result: result}
	if method == cv.Auto {
		row.Chosen = e.Method
	}
	return row, err
}

// simulate runs the job for the given time, whatever its error, and notes when it
// would have stopped.
func (r *Result) simulate(ctx context.Context, limit time.Duration) (cv.Estimate, error) {
	tally, began := r.job.NewTally(), time.Now()
	var e cv.Estimate
	var elapsed time.Duration
	for index := int64(0); elapsed < limit && ctx.Err() == nil; index++ {
		tally.Add(r.job.Batch(index))
		elapsed = time.Since(began)
		if r.TolSeconds == 0 && tally.Done() {
			r.TolSeconds = elapsed.Seconds()
		}
		// Sobol points are judged at round counts.
		latest := tally.Estimate()
		if latest.Status == cv.StatusError {
			_, err := r.job.Run(ctx) // it fails again, as bad input
			return latest, err
		}
		if latest.Paths&(latest.Paths-1) == 0 || index == 0 {
			e = latest
			r.PathSeconds = elapsed.Seconds() / float64(e.Paths)
			r.times, r.errors = append(r.times, elapsed.Seconds()), append(r.errors, slower(e))
		}
	}
	r.Price, r.StdErr, r.Paths, r.VarianceReduction = e.Price, e.StdErr, e.Paths, e.VarianceReduction
	if r.Extrapolated = r.TolSeconds == 0; r.Extrapolated && ctx.Err() == nil {
		r.TolSeconds = max(r.extrapolate(e.Sampler), elapsed.Seconds())
	}
	return e, ctx.Err()
}

// slower returns the standard error that a run must bring under its tolerance.
func slower(e cv.Estimate) float64 {
	if e.UpperStdErr != nil {
		return max(e.StdErr, *e.UpperStdErr)
	}
	return e.StdErr
}

// extrapolate returns when the error would reach Tol. It falls as the root of the
// time, or with Sobol points at the rate of its last doublings.
func (r *Result) extrapolate(sampler cv.Sampler) float64 {
	const doublings = 6
	last, rate := len(r.times)-1, 0.5
	if sampler == cv.Sobol && last >= 2 {
		var x, y []float64
		for i := max(last-doublings, 0); i <= last; i++ {
			x, y = append(x, float64(i)), append(y, math.Log2(r.errors[i]))
		}
		if _, slope := stat.LinearRegression(x, y, nil, false); -slope > rate {
			rate = min(-slope, 1)
		}
	}
	return r.times[last] * math.Pow(r.errors[last]/r.Tol, 1/rate)
}
