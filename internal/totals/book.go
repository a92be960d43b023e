package totals

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/fault"
)

// A Request asks for the totals of a book.
type Request struct {
	Book *book.Book
	Options
	// Run does a task, and fails only if the whole request must. Nil means [Task.Run].
	Run func(context.Context, Task) (Result, error)
	// Workers is how many tasks are under way at once; 0 means one for each of Options.Threads.
	Workers int
}

// Totals returns those of each portfolio, and last that of the whole book.
func (r Request) Totals(ctx context.Context) (_ []estimate.Total, err error) {
	if err := r.check(); err != nil {
		return nil, fault.Input(err)
	}
	m := r.Book.Market
	if r.Ladder, err = checked(r.Ladder, m); err != nil {
		return nil, fault.Input(err)
	}
	sums := newSums(independent, scenarios(r.Ladder))
	for _, bad := range r.Book.Invalid {
		sums.add(Position{ID: bad.ID, Portfolio: bad.Portfolio}, Result{Error: bad.Err.Error()})
	}
	err = r.runAll(ctx, func(c *contract.Contract, result Result) {
		if result.Error == "" {
			result.Warning = fault.Sentences(r.Book.Warnings.For(c), result.Warning)
		}
		if sums.add(PositionIn(c), result); r.Progress != nil {
			r.Progress(c.ID)
		}
	})
	if err != nil {
		return nil, err
	}
	return sums.Totals(m.Currency, m.Spots()), nil
}

func (r Request) check() error {
	switch o := r.Options; {
	case r.Book == nil || r.Book.Market == nil:
		return errors.New("the book has no market")
	case !(o.Tol >= 0) || math.IsInf(o.Tol, 0):
		return fmt.Errorf("tol: %v is not a positive number", o.Tol)
	case o.Paths < 0 || o.Paths == 1:
		return fmt.Errorf("paths is %d, and an error bar needs at least 2", o.Paths)
	case o.Time < 0 || o.Threads < 0:
		return errors.New("time and threads cannot be negative")
	}
	return errors.Join(r.Sticky.Validate(), r.Book.Market.Validate())
}

// runAll does each contract's task. It hands over the results in the book's order, so that the
// digits of a sum do not depend on which task was quick.
func (r Request) runAll(ctx context.Context, take func(*contract.Contract, Result)) error {
	contracts := r.Book.Contracts
	threads := min(cmp.Or(r.Threads, runtime.GOMAXPROCS(0)), 4*runtime.NumCPU()+4)
	workers := max(min(cmp.Or(r.Workers, threads), len(contracts)), 1)
	r.Threads = (threads + workers - 1) / workers
	seeds := ownSeeds(r.Seed, contracts)

	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var (
		wg      sync.WaitGroup
		claimed atomic.Int64
		mu      sync.Mutex
		ahead   = map[int]Result{}
		taken   int
	)
	for range workers {
		wg.Go(func() {
			for i := int(claimed.Add(1) - 1); i < len(contracts) && ctx.Err() == nil; i = int(claimed.Add(1) - 1) {
				result, err := r.run(ctx, contracts[i], seeds[i])
				if err != nil {
					stop(err)
					return
				}
				mu.Lock()
				ahead[i] = result
				for next, ok := ahead[taken]; ok; next, ok = ahead[taken] {
					take(contracts[taken], next)
					delete(ahead, taken)
					taken++
				}
				mu.Unlock()
			}
		})
	}
	wg.Wait()
	return context.Cause(ctx)
}

func (r Request) run(ctx context.Context, c *contract.Contract, seed uint64) (Result, error) {
	if err := c.Validate(r.Book.Market); err != nil {
		return Result{Error: err.Error()}, nil //nolint:nilerr // One contract's fault does not fail the request.
	}
	t := Task{Market: PartFor(r.Book.Market, c), Contract: c, Options: r.Options}
	t.Seed = seed
	t.Ladder.Assets = slices.DeleteFunc(slices.Clone(r.Ladder.Assets), func(name string) bool { return t.Market.Index(name) < 0 })
	if r.Run != nil {
		return r.Run(ctx, t)
	}
	return t.Run(ctx)
}
