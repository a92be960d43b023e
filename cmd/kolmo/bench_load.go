package main

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kolmo-mc/kolmo/bench/load"
	"github.com/kolmo-mc/kolmo/internal/correlation"
	"github.com/kolmo-mc/kolmo/internal/output"
)

func newBenchLoadCommand() *cobra.Command {
	cfg := load.Config{Contracts: 10, Assets: 100, Rate: 100, Time: 10 * time.Second}
	cmd := &cobra.Command{
		Use:   "load",
		Short: "Time a feed from tick to price",
		Long: `Start a kolmo serve on free loopback ports with a made-up book, send it ticks,
and time the prices that come back. No other feed is touched.

The contracts are European, on 3 to 8 assets each. With --notes they are worst-of
autocalls on 1 to 4 skewed assets, and it first times how long all take to
converge, from a cold start and after a 2% fall. Every pair of a tick and a
contract on its asset counts as one wait.`,
		Example: `  kolmo bench load
  kolmo bench load --contracts 1000 --rate 5000 --time 10m
  kolmo bench load --notes dates --contracts 200 --assets 20 --tol 0.01`,
		Args: cobra.NoArgs,
	}
	cmd.Flags().SortFlags = false
	positiveFlag(cmd, &cfg.Contracts, "contracts", "price `N` contracts")
	positiveFlag(cmd, &cfg.Assets, "assets", "in a market of `N` assets")
	cmd.Flags().Var(&cfg.Notes, "notes", "price skewed notes, with times in `FORM`: years or dates")
	positiveFlag(cmd, &cfg.Rate, "rate", "send `N` ticks a second")
	positiveFlag(cmd, &cfg.Time, "time", "time them for `D`")
	cmd.Flags().BoolVar(&cfg.Solved, "solved", false, "first wait until every surface is solved")
	format := formatFlag(cmd)
	pricing := &cobra.Command{}
	new(serveCommand).addPricing(pricing)
	cmd.Flags().AddFlagSet(pricing.Flags())

	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if cfg.Assets > correlation.MaxAssets || cfg.Contracts > 100_000 || cfg.Rate > 1e6 {
			return badInputf("the limits are %d assets, 100000 contracts and 1e6 ticks a second", correlation.MaxAssets)
		}
		if cfg.Kolmo, err = os.Executable(); err != nil {
			return err
		}
		pricing.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Changed {
				cfg.Flags = append(cfg.Flags, "--"+f.Name+"="+f.Value.String())
			}
		})
		bar := startProgress(cmd, 1)
		bar.update(0, "starting the feed")
		cfg.Progress = func(done float64) { bar.update(done, "timing ticks") }
		r, err := load.Run(cmd.Context(), cfg)
		bar.stop()
		if err != nil {
			return err
		}
		if *format == output.JSON {
			return output.WriteAll(cmd.OutOrStdout(), *format, nil, []load.Result{r})
		}
		return output.WriteAll(cmd.OutOrStdout(), *format, []output.Column[loadFigure]{
			{Name: "measure", Title: "MEASURE", Cell: func(f loadFigure) output.Cell { return output.Text(f.name) }},
			{Name: "value", Title: "VALUE", Cell: func(f loadFigure) output.Cell { return f.value }},
		}, loadFigures(r))
	}
	return cmd
}

type loadFigure struct {
	name  string
	value output.Cell
}

func loadFigures(r load.Result) []loadFigure {
	waits := func(name string, w load.Waits) []loadFigure {
		return []loadFigure{
			{name + ", median", output.Seconds(w.P50)}, {name + ", p99", output.Seconds(w.P99)}, {name + ", worst", output.Seconds(w.Max)},
		}
	}
	memory := func(name string, bytes float64) loadFigure {
		return loadFigure{"memory, " + name, output.Shown(bytes, fmt.Sprintf("%.0f MB", bytes/1e6)).If(bytes > 0)}
	}
	start := []loadFigure{{"cold start to error bars on all", output.Seconds(r.ColdStart)}}
	if r.ColdConverged > 0 {
		start = append(start, loadFigure{"cold start to all converged", output.Seconds(r.ColdConverged)},
			loadFigure{"2% fall to all converged", output.Seconds(r.FallConverged)})
	}
	return slices.Concat(
		start,
		waits("tick to first price", r.ToPrice), waits("tick to error bar", r.ToEstimate), waits("bare echo", r.Echo),
		[]loadFigure{
			{"estimates a second", output.Count(int(r.Estimates))}, {"surfaces solved", output.Count(r.Solves)},
			{"mean solve", output.Seconds(r.SolveTime).If(r.Solves > 0)},
			memory("early", r.Memory[0]), memory("halfway", r.Memory[len(r.Memory)/2-1]), memory("at the end", r.Memory[len(r.Memory)-1]),
		})
}
