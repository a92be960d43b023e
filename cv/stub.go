// Package cv estimates prices by Monte Carlo with control variates.
package cv

import (
	"context"
	"errors"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// ErrInput is wrapped by every error that the market, contract or options caused.
var ErrInput = errors.New("bad input")

// Price is Prepare and Run. If ctx ends during simulation, it returns the estimate so far, as stopped, with ctx's error.
func Price(context.Context, *market.Market, *contract.Contract, Options) (Estimate, error) {
	return Estimate{}, errors.ErrUnsupported
}

// A Job is a contract in a market with every choice made. It is immutable and safe for concurrent use.
type Job struct{}

// Prepare validates, resolves Auto and solves if the method needs a surface and the options hold none.
func Prepare(context.Context, *market.Market, *contract.Contract, Options) (*Job, error) {
	return nil, errors.ErrUnsupported
}

// Options returns the job's options with every choice made, Surface included:
// Prepare with them, in any process, gives a job with the same batches.
func (*Job) Options() Options { return Options{} }

// Surface returns the surface in use, or nil.
func (*Job) Surface() *pde.Surface { return nil }

// Reprice returns the job in another market with no new solve or choice. It
// takes microseconds if the market came from WithSpots.
func (*Job) Reprice(*market.Market) (*Job, error) { return nil, errors.ErrUnsupported }

// Instant returns the estimate that needs no paths: settled, or the surface's own. It reports false if there is none.
func (*Job) Instant() (Estimate, bool) { return Estimate{}, false }

// Run simulates on Options.Threads cores until a stop rule is met.
func (*Job) Run(context.Context) (Estimate, error) { return Estimate{}, errors.ErrUnsupported }

// A Batch is the moments of some paths, a pure function of the job and an index. It survives encoding/json exactly.
type Batch struct{}

// Batch simulates one batch on the calling goroutine. The first ones take about 0.1 ms on a small European.
func (*Job) Batch(int64) Batch { return Batch{} }

// Batches returns how many batches the path limit allows, or math.MaxInt64.
func (*Job) Batches() int64 { return 0 }

// A Tally merges a job's batches, in index order from 0.
type Tally struct{}

// NewTally returns an empty tally.
func (*Job) NewTally() *Tally { return nil }

// Add merges the next batch.
func (*Tally) Add(Batch) {}

// Done reports whether Tol or Paths is reached. Time is the caller's to watch.
func (*Tally) Done() bool { return false }

// Ready reports whether there are enough paths for an error bar that can be trusted.
func (*Tally) Ready() bool { return false }

// Estimate returns the estimate so far: running, or converged or stopped once Done.
func (*Tally) Estimate() Estimate { return Estimate{} }
