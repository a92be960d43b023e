package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/bench/coverage"
	"github.com/kolmo-mc/kolmo/internal/output"
)

func newBenchCoverageCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "coverage [CONTRACT... | --random N [FAMILY...]]",
		Short: "Count how often the 95% interval holds the true price",
		Long: `Price built-in contracts with many seeds, by each method and sampler, and count
how often the 95% interval holds the true price. All of them take a few minutes.

  FIRST   the first running estimate that a feed would publish
  PATHS   a run of 32,768 paths
  TOL     a run that --tol stops, at the error typical of those

With --random, draw that many uneven books instead, whose true prices are known
another way. Price each once: with default flags, as the feed would, or by a named
method. A number that is 6 standard errors out with no warning is a fault. Each
fault is printed with its book, and the exit status is then 1. The families are
` + strings.Join(coverage.Families(), ", ") + ".",
		Example: `  kolmo bench coverage
  kolmo bench coverage far-put worst-of-3 --seeds 200
  kolmo bench coverage --random 1000
  kolmo bench coverage --random 500 formula barrier --seed 7`,
	}
	seeds, format := 1000, formatFlag(cmd)
	positiveFlag(cmd, &seeds, "seeds", "runs for each row")
	var search coverage.SearchOptions
	positiveFlag(cmd, &search.Books, "random", "price this many random books")
	cmd.Flags().Uint64Var(&search.Seed, "seed", 0, "which random books to draw")
	cmd.MarkFlagsMutuallyExclusive("random", "seeds")
	cmd.ValidArgs = coverage.Contracts()
	cmd.Args = func(_ *cobra.Command, names []string) error {
		kind, known := "contract", cmd.ValidArgs
		if search.Books > 0 {
			kind, known = "family", coverage.Families()
		} else if cmd.Flags().Changed("seed") {
			return errors.New("--seed picks random books, so it needs --random")
		}
		if i := slices.IndexFunc(names, func(name string) bool { return !slices.Contains(known, name) }); i >= 0 {
			return fmt.Errorf("no %s %q: there are %s", kind, names[i], strings.Join(known, ", "))
		}
		return nil
	}
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		if search.Books > 0 {
			search.Families = names
			return searchRandomBooks(cmd, search, *format)
		}
		if len(names) == 0 {
			names = cmd.ValidArgs
		}
		bar := startProgress(cmd, len(names))
		defer bar.stop()
		var rows []coverage.Row
		var err error
		for _, name := range names {
			bar.update(0, name)
			if err = coverage.Measure(cmd.Context(), name, seeds, func(r coverage.Row) { rows = append(rows, r) }); err != nil {
				break
			}
			bar.next(func() {})
		}
		bar.stop()
		return errors.Join(err, output.WriteAll(cmd.OutOrStdout(), *format, coverageColumns(), rows))
	}
	return cmd
}

func coverageColumns() []output.Column[coverage.Row] {
	percent := func(share float64) output.Cell { return output.Shown(share, fmt.Sprintf("%.1f%%", 100*share)) }
	return []output.Column[coverage.Row]{
		{Name: "contract", Title: "CONTRACT", Cell: func(r coverage.Row) output.Cell { return output.Text(r.Contract) }},
		{Name: "method", Title: "METHOD", Cell: func(r coverage.Row) output.Cell { return output.Text(r.Method) }},
		{Name: "sampler", Title: "SAMPLER", Cell: func(r coverage.Row) output.Cell { return output.Text(r.Sampler) }},
		{Name: "seeds", Cell: func(r coverage.Row) output.Cell { return output.Count(r.Seeds) }},
		{Name: "first", Title: "FIRST", Cell: func(r coverage.Row) output.Cell { return percent(r.First) }},
		{Name: "paths", Title: "PATHS", Cell: func(r coverage.Row) output.Cell { return percent(r.Paths) }},
		{Name: "tol", Title: "TOL", Cell: func(r coverage.Row) output.Cell { return percent(r.Tol) }},
		{Name: "note", Title: "NOTE", Cell: func(r coverage.Row) output.Cell {
			if r.Exact {
				return output.Text("exact")
			}
			return output.Text("spans bounds").If(r.Bounds)
		}},
	}
}
