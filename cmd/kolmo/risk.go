package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/risk"
)

// riskCommand holds the flags of kolmo risk.
type riskCommand struct {
	book    bookFlags
	options risk.TotalOptions
	plot    string
	format  *output.Format
	nats    natsFlags
}

func newRiskCommand() *cobra.Command {
	r := riskCommand{book: bookFlags{inEstimates: true}}
	cmd := &cobra.Command{
		Use:   "risk BOOK",
		Short: "Add up a book by portfolio, with Greeks and ladders",
		Long: `Add up a book by portfolio, in the market's currency, with Greeks by asset.

With --spots, --vols or --days, give the totals in each combination of those
moves, and their changes from today. Each takes a list, a range FROM:TO:STEP,
or both. The spots and vols move at once. Then the days pass, with the moved
spots as the fixings, and what is paid meanwhile counts in the change.

--tol, --paths and --time hold for one unit of each contract in each cell. With
none of them a run stops at an error of 1e-4 of the contract's size.`,
		Example: `  kolmo risk book.yaml
  kolmo risk book.yaml --spots -20%:20%:5% --vols -5%,0,5% --plot ladder.png
  kolmo risk book.yaml --spots -10%,10% --asset AAA --days 0,1,7 --format csv`,
		Args: oneBook,
		RunE: r.run,
	}
	flags, o := cmd.Flags(), &r.options
	flags.SortFlags = false
	flags.Var(moves{&o.Ladder.Spots, true}, "spots", "move the spots by each of these `SHARES`, such as -20%:20%:5%")
	flags.Var(moves{&o.Ladder.Vols, true}, "vols", "add each of these `POINTS` to the vols, such as -5%,0,5%")
	flags.Var(moves{&o.Ladder.Days, false}, "days", "let each of these numbers of calendar `DAYS` pass, such as 0,1,7")
	flags.StringArrayVar(&o.Ladder.Assets, "asset", nil, "move only the asset `NAME`; may be repeated (default: all but exchange rates)")
	flags.BoolVar(&o.Greeks, "greeks", false, "add up the Greeks (default: only without a ladder)")
	positiveFlag(cmd, &o.Tol, "tol", "stop each price at the standard error `E`")
	positiveFlag(cmd, &o.Paths, "paths", "stop each price after `N` paths")
	positiveFlag(cmd, &o.Time, "time", "stop each price after `D`, such as 500ms")
	flags.StringVar(&r.plot, "plot", "", "draw the ladder into `FILE`, a .png or .svg")
	r.format = formatFlag(cmd)
	r.book.add(cmd)
	methodFlag(cmd, &o.Method)
	flags.Uint64Var(&o.Seed, "seed", 0, "the seed `N`, from which each contract takes its own")
	positiveFlag(cmd, &o.Threads, "threads", "use `N` cores (default: all)")
	r.nats.add(cmd, "price on the pricers of the NATS at `URL`")
	return cmd
}

func (r *riskCommand) run(cmd *cobra.Command, args []string) error {
	o := r.options
	axes := ladderAxes(o.Ladder)
	if !cmd.Flags().Changed("greeks") {
		o.Greeks = len(axes) == 0
	}
	if r.plot != "" && len(axes) == 0 {
		return badInputf("--plot draws a ladder: give --spots, --vols or --days")
	} else if r.plot != "" {
		if err := plot.Check(r.plot); err != nil {
			return badInput(err)
		}
	}
	b, err := r.book.load(cmd, args[0])
	if err != nil {
		return err
	} else if len(b.Contracts)+len(b.Invalid) == 0 {
		return badInputf("the book has no contracts")
	}
	bar := startProgress(cmd, len(b.Contracts))
	o.Sticky, o.Progress = r.book.sticky, func(id string) { bar.next(func() {}); bar.update(0, id) }
	totals, err := r.totals(cmd.Context(), b, o)
	if bar.stop(); err != nil {
		return err
	}
	err = writeTotals(cmd.OutOrStdout(), *r.format, b.Market, totals, o)
	if r.plot != "" {
		err = errors.Join(err, plot.Save(r.plot, ladderCharts(totals, axes)...))
	}
	return errors.Join(err, incomplete(totals[len(totals)-1]))
}

func (r *riskCommand) totals(ctx context.Context, b *book.Book, o risk.TotalOptions) ([]risk.Total, error) {
	if r.nats.url == "" {
		return risk.Totals(ctx, b, o)
	}
	cluster, err := r.nats.dial()
	if err != nil {
		return nil, err
	}
	defer cluster.Close()
	return cluster.DistributeRisk(ctx, b, o)
}

// incomplete returns an error that names each contract which the total, or one of its cells, lacks.
func incomplete(all risk.Total) error {
	if len(all.Failures) == 0 {
		return nil
	}
	errs := []error{fmt.Errorf("the totals lack %d of the %d contracts, in the rows that count errors", len(all.Failures), all.Contracts)}
	for _, f := range all.Failures {
		if named := fmt.Sprintf("contract %q: ", f.Contract); strings.Contains(f.Text, named) { // as the book's reader does
			errs = append(errs, errors.New(f.Text))
		} else {
			errs = append(errs, errors.New(named+f.Text))
		}
	}
	return badInput(errors.Join(errs...))
}
