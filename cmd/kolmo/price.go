package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream"
)

// priceCommand holds the flags of kolmo price.
type priceCommand struct {
	book    bookFlags
	options cv.Options
	solver  pde.Options
	surface string
	format  *output.Format
	nats    natsFlags
	cluster *stream.Client // nil without --nats
}

func newPriceCommand() *cobra.Command {
	p := priceCommand{book: bookFlags{inEstimates: true}}
	cmd := &cobra.Command{
		Use:   "price BOOK",
		Short: "Price a book's contracts",
		Long: `Price each contract of a book, with its standard error.

A contract's run stops at the first of --tol, --paths and --time. With none of
them it stops at an error of 1e-5 of the contract's size, or after 10 s. Ctrl-C
prints the estimate so far. A seed and a number of paths give the same digits at
any --threads.`,
		Example: `  kolmo price book.yaml
  kolmo price book.yaml --tol 1e-4 --greeks
  kolmo price book.yaml --contract basket-put --spot AAA=97.5 --format json
  kolmo price book.yaml --method plain --paths 1e7 --seed 42
  kolmo price book.yaml --surface book.surface`,
		Args: oneBook,
		RunE: p.run,
	}
	flags, o := cmd.Flags(), &p.options
	flags.SortFlags = false
	positiveFlag(cmd, &o.Tol, "tol", "stop at the standard error `E`")
	positiveFlag(cmd, &o.Paths, "paths", "stop after `N` paths")
	positiveFlag(cmd, &o.Time, "time", "stop each contract after `D`, such as 500ms or 2m")
	flags.BoolVar(&o.Greeks, "greeks", false, "also estimate delta, gamma, vega, theta, rho and correlation")
	flags.BoolVar(&o.Buckets, "buckets", false, bucketsUsage)
	flags.BoolVar(&o.Outcomes, "outcomes", false, "also estimate the expected life, and each date's chance of ending and payment")
	p.format = formatFlag(cmd)
	p.book.add(cmd)
	methodFlag(cmd, &o.Method)
	choiceFlag(cmd, &o.Sampler, "sampler", "the points, by default pseudo with a named method", cv.AutoSampler, cv.Pseudo, cv.Sobol)
	flags.Uint64Var(&o.Seed, "seed", 0, "the seed `N` of the random numbers")
	solverFlags(cmd, &p.solver)
	surfaceFlag(cmd, &p.surface)
	p.nats.add(cmd, "simulate on the pricers of the NATS at `URL`")
	return cmd
}

func (p *priceCommand) run(cmd *cobra.Command, args []string) error {
	if p.options.Outcomes && *p.format == output.CSV {
		return badInputf("--outcomes does not fit a row of CSV: use --format json or table")
	}
	b, err := p.book.load(cmd, args[0])
	if err != nil {
		return err
	}
	if p.nats.url != "" {
		if p.cluster, err = p.nats.dial(); err != nil {
			return err
		}
		defer p.cluster.Close()
	}
	start := time.Now()
	saved, err := loadSurfaces(cmd, p.surface, p.solver.Solver)
	if err != nil {
		return err
	}
	loading := 0.0 // in seconds; the first contract to use the file bears it
	if saved != nil {
		loading = time.Since(start).Seconds()
	}

	out := newEstimateWriter(cmd.OutOrStdout(), *p.format, b.Market, p.options)
	for _, bad := range b.Invalid {
		out.write(failed(bad.ID, bad.Err))
	}
	bar := startProgress(cmd, len(b.Contracts))
	err = eachContract(cmd, b, func(c *contract.Contract) error {
		e, err := p.price(cmd.Context(), b.Market, c, saved, bar)
		switch {
		case err != nil && cmd.Context().Err() == nil:
			e = failed(c.ID, err)
		case err != nil && e.Paths == 0: // interrupted with nothing to show
			return err
		case e.Surface != "":
			e.SolveSeconds, loading = e.SolveSeconds+loading, 0
		}
		e.Warning = fault.Sentences(b.Warnings.For(c), e.Warning)
		bar.next(func() { out.write(e) })
		return err
	})
	bar.stop()
	return errors.Join(err, out.flush())
}

// price prices one contract, as a task of bar.
func (p *priceCommand) price(ctx context.Context, m *market.Market, c *contract.Contract, saved *surfaceFile, bar *progress) (cv.Estimate, error) {
	o := p.options
	o.Sticky = p.book.sticky
	o.Solver, o.Rank, o.Steps, o.Threads = p.solver.Solver, p.solver.Rank, p.solver.Steps, p.solver.Threads
	if saved != nil {
		var err error
		if o.Surface, err = saved.find(m, c); err != nil && !errors.Is(err, pde.ErrSettled) {
			return cv.Estimate{}, err
		}
	}
	if bar.terminal != nil {
		bar.update(0, c.ID+": solving")
		o.Progress = func(e cv.Estimate) {
			bar.update(nearness(e, o), fmt.Sprintf("%s: %s ± %s, %s paths",
				c.ID, output.Round(e.Price, e.StdErr), output.Round(e.StdErr, e.StdErr), output.Grouped(e.Paths)))
		}
	}
	job, err := cv.Prepare(ctx, m, c, o)
	if err != nil {
		return cv.Estimate{}, err
	}
	if p.cluster != nil {
		return p.cluster.Distribute(ctx, m, c, job)
	}
	return job.Run(ctx)
}

// nearness returns how near e is to the first of o's stop rules, from 0 to 1.
func nearness(e cv.Estimate, o cv.Options) float64 {
	near := 0.0
	if e.StdErr > 0 {
		near = (o.Tol * o.Tol) / (e.StdErr * e.StdErr)
	}
	if o.Paths > 0 {
		near = max(near, float64(e.Paths)/float64(o.Paths))
	}
	if o.Time > 0 {
		near = max(near, e.Seconds/o.Time.Seconds())
	}
	return near
}

// failed returns the estimate that stands for a contract with no price.
func failed(id string, err error) cv.Estimate {
	return cv.Estimate{Contract: id, Status: cv.StatusError, Error: err.Error()}
}
