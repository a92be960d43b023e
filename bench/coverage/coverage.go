package coverage

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/pde"
)

// A Row holds, for one way to price one contract, the share of seeds whose 95%
// interval held the true price.
type Row struct {
	Contract string     `json:"contract"`
	Method   cv.Method  `json:"method"`
	Sampler  cv.Sampler `json:"sampler"`
	Seeds    int        `json:"seeds"`
	// First is for the first estimate that a feed would publish, Paths for a run
	// of 32,768 paths, and Tol for one that stops at the error typical of those.
	First float64 `json:"first"`
	Paths float64 `json:"paths"`
	Tol   float64 `json:"tol"`
	// Exact says that no seed had any error, and Bounds that intervals span the
	// bounds of early exercise. Either rightly covers more than 95%.
	Exact  bool `json:"exact,omitempty"`
	Bounds bool `json:"bounds,omitempty"`
}

// Contracts returns the names of the contracts that are measured.
func Contracts() (names []string) {
	for _, s := range subjects() {
		names = append(names, s.name)
	}
	return names
}

const (
	fixedPaths = 1 << 15
	// A long run stands in for a true price. Its error is 1/32 of a row's, or less.
	longPaths = 1 << 25
	// Seeds count up from 1, far below these.
	pilotSeed, longSeed = 1 << 40, 1 << 41
)

// Measure prices the named contract in each of its ways with the seeds from 1
// up, and hands each row to report.
func Measure(ctx context.Context, contract string, seeds int, report func(Row)) error {
	all := subjects()
	i := slices.IndexFunc(all, func(s subject) bool { return s.name == contract })
	if i < 0 {
		return fmt.Errorf("no contract %q: there are %v", contract, Contracts())
	}
	t, err := newTrial(ctx, all[i])
	if err != nil {
		return err
	}
	for _, w := range t.ways {
		row, err := t.measure(ctx, w, seeds)
		if err != nil {
			return fmt.Errorf("%s by %s: %w", contract, w.method, err)
		}
		report(row)
	}
	return nil
}

type trial struct {
	subject
	*book.Book
	surface *pde.Surface
	price   float64 // the true one
}

func newTrial(ctx context.Context, s subject) (*trial, error) {
	t := &trial{subject: s}
	solved, err := book.Parse([]byte(s.book(max(s.solvedAt, spot))), book.Options{})
	if err != nil {
		return nil, err
	}
	if t.surface, err = pde.Solve(ctx, solved.Market, solved.Contracts[0], pde.Options{Solver: s.solver}); err != nil {
		return nil, err
	}
	if t.Book, err = book.Parse([]byte(s.book(spot)), book.Options{}); err != nil {
		return nil, err
	}
	if s.truth != nil {
		t.price = s.truth()
		return t, nil
	}
	long := cv.Options{Method: cv.PDE, Sampler: cv.Sobol, Surface: t.surface, Paths: longPaths, Seed: longSeed}
	if slices.Contains(s.ways, way{cv.Conditional, cv.Sobol}) {
		long.Method, long.Surface = cv.Conditional, nil
	}
	e, err := cv.Price(ctx, t.Market, t.Contracts[0], long)
	t.price = e.Price
	return t, err
}

func (t *trial) measure(ctx context.Context, w way, seeds int) (Row, error) {
	o := cv.Options{Method: w.method, Sampler: w.sampler, Paths: fixedPaths, Seed: pilotSeed, Threads: 1}
	if w.method == cv.PDE {
		o.Surface = t.surface
	}
	pilot, err := cv.Prepare(ctx, t.Market, t.Contracts[0], o)
	if err != nil {
		return Row{}, err
	}
	typical, err := pilot.Run(ctx)
	if err != nil {
		return Row{}, err
	}

	row := Row{Contract: t.name, Method: w.method, Sampler: w.sampler, Seeds: seeds, Exact: typical.StdErr == 0, Bounds: typical.Upper != nil}
	var mutex sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for seed := range uint64(seeds) { //nolint:gosec // It is not negative.
		group.Go(func() error {
			o := pilot.Options() // with its choices, and its surface
			o.Seed, o.Paths, o.Tol = seed+1, 64*fixedPaths, typical.StdErr
			job, err := cv.Prepare(ctx, t.Market, t.Contracts[0], o)
			if err != nil {
				return err
			}
			first, fixed, tol := follow(job)
			mutex.Lock()
			defer mutex.Unlock()
			row.First, row.Paths, row.Tol = row.First+t.holds(first), row.Paths+t.holds(fixed), row.Tol+t.holds(tol)
			return ctx.Err()
		})
	}
	err = group.Wait()
	row.First, row.Paths, row.Tol = row.First/float64(seeds), row.Paths/float64(seeds), row.Tol/float64(seeds)
	return row, err
}

// follow returns the estimates at which each of the three rules would stop one run.
func follow(job *cv.Job) (first, fixed, tol cv.Estimate) {
	tally := job.NewTally()
	for index := int64(0); first.Status == "" || fixed.Status == "" || tol.Status == ""; index++ {
		tally.Add(job.Batch(index))
		e, spent := tally.Estimate(), index+1 >= job.Batches()
		if first.Status == "" && (tally.Ready() || spent) {
			first = e
		}
		if fixed.Status == "" && (e.Paths >= fixedPaths || spent) {
			fixed = e
		}
		if tol.Status == "" && tally.Done() {
			tol = e
		}
	}
	return first, fixed, tol
}

// holds returns 1 if the interval holds the true price, to the digits that it is known to.
func (t *trial) holds(e cv.Estimate) float64 {
	if rounding := 1e-12 * math.Abs(t.price); e.Low-rounding <= t.price && t.price <= e.High+rounding {
		return 1
	}
	return 0
}
