package main

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/bench/compare"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
)

// benchCommand holds the flags of kolmo bench BOOK.
type benchCommand struct {
	book    bookFlags
	options compare.Options
	methods []string
	plots   string
	format  *output.Format
}

func newBenchCommand() *cobra.Command {
	var b benchCommand
	cmd := &cobra.Command{
		Use:   "bench BOOK",
		Short: "Compare estimators, reproduce the paper, load the feed",
		Long: `Run every method and sampler on each contract of a book, on one core.

TO TOL is the time in simulation to the standard error --tol; ≈ marks one that is
extrapolated. GAIN is that of plain with pseudo-random numbers over the row's own,
and COLD counts the solve too. Method ito can take minutes to solve: --method
leaves it out.`,
		Example: `  kolmo bench book.yaml
  kolmo bench book.yaml --contract basket-put --tol 1e-4 --plots plots
  kolmo bench book.yaml --method pde,conditional,auto --format csv`,
		Args: oneBook,
		RunE: b.run,
	}
	flags, o := cmd.Flags(), &b.options
	flags.SortFlags = false
	positiveFlag(cmd, &o.Tol, "tol", "time the run to the standard error `E` (default: 1e-5 of the contract's size)")
	positiveFlag(cmd, &o.Time, "time", "simulate each row for `D` (default 250ms)")
	flags.StringSliceVar(&b.methods, "method", nil, "run only the methods in this `LIST`, beside plain")
	flags.StringVar(&b.plots, "plots", "", "draw error against time and reduction against spot move, as `DIR`/ID.png")
	b.format = formatFlag(cmd)
	b.book.add(cmd)
	flags.Uint64Var(&o.Seed, "seed", 0, "the seed `N` of the random numbers")
	cmd.AddCommand(newBenchPaperCommand(), newBenchLoadCommand(), newBenchCoverageCommand())
	return cmd
}

func (b *benchCommand) run(cmd *cobra.Command, args []string) error {
	for _, name := range b.methods {
		if !slices.Contains(compare.Methods(), cv.Method(name)) {
			return badInputf("--method %q: want some of %s", name, compare.Methods())
		}
		b.options.Methods = append(b.options.Methods, cv.Method(name))
	}
	loaded, err := b.book.load(cmd, args[0])
	if err != nil {
		return err
	}
	if b.plots != "" {
		if err := os.MkdirAll(b.plots, 0o750); err != nil {
			return badInputf("--plots: %w", err)
		}
	}
	out, bar := output.NewWriter(cmd.OutOrStdout(), *b.format, benchColumns()), startProgress(cmd, len(loaded.Contracts))
	var notes []string
	err = eachContract(cmd, loaded, func(c *contract.Contract) error {
		b.options.Progress = func(done float64, method cv.Method) { bar.update(done, c.ID+": "+string(method)) }
		rows, err := compare.Run(cmd.Context(), loaded.Market, c, b.options)
		if err == nil && b.plots != "" {
			err = compare.Plot(cmd.Context(), filepath.Join(b.plots, c.ID+".png"), loaded.Market, c, rows)
		}
		bar.next(func() {
			for _, row := range rows {
				if *b.format == output.Table && row.Note != "" {
					notes = append(notes, c.ID+", "+string(row.Method)+": "+row.Note)
				}
				if *b.format != output.Table || row.Result != nil {
					err = cmp.Or(err, out.Write(row))
				}
			}
		})
		return err
	})
	bar.stop()
	err = errors.Join(err, out.Flush())
	for _, note := range slices.Compact(notes) {
		notef(cmd, "%s", note)
	}
	return err
}

func benchColumns() []output.Column[compare.Row] {
	type row = compare.Row
	figure := func(name, title string, cell func(row) output.Cell) output.Column[row] {
		return output.Column[row]{Name: name, Title: title, Cell: func(r row) output.Cell {
			if r.Result == nil || r.Paths == 0 && name != "price" {
				return output.Cell{}
			}
			return cell(r)
		}}
	}
	return []output.Column[row]{
		{Name: "contract", Title: "CONTRACT", Cell: func(r row) output.Cell { return output.Text(r.Contract) }},
		{Name: "method", Title: "METHOD", Cell: func(r row) output.Cell { return output.Text(r.Method) }},
		{Name: "sampler", Title: "SAMPLER", Cell: func(r row) output.Cell { return output.Text(r.Sampler) }},
		figure("price", "PRICE", func(r row) output.Cell { return output.Measured(r.Price, r.StdErr) }),
		figure("stderr", "STDERR", func(r row) output.Cell { return output.Number(r.StdErr, 2) }),
		figure("paths", "", func(r row) output.Cell { return output.Count(r.Paths) }),
		figure("variance_reduction", "REDUCTION", func(r row) output.Cell { return output.Factor(r.VarianceReduction).If(r.StdErr > 0) }),
		figure("seconds_per_path", "PER PATH", func(r row) output.Cell { return output.Seconds(r.PathSeconds) }),
		figure("solve_seconds", "SOLVE", func(r row) output.Cell { return output.Seconds(r.SolveSeconds) }),
		figure("tol", "TOL", func(r row) output.Cell { return output.Number(r.Tol, 2) }),
		figure("seconds_to_tol", "TO TOL", func(r row) output.Cell {
			if r.Extrapolated {
				return output.Shown(r.TolSeconds, "≈"+output.Elapsed(r.TolSeconds))
			}
			return output.Seconds(r.TolSeconds)
		}),
		figure("extrapolated", "", func(r row) output.Cell { return output.Text(strconv.FormatBool(r.Extrapolated)) }),
		figure("gain", "GAIN", func(r row) output.Cell { return output.Factor(r.Gain) }),
		figure("cold_gain", "COLD", func(r row) output.Cell { return output.Factor(r.ColdGain) }),
		{Name: "chosen", Title: "CHOSEN", Cell: func(r row) output.Cell { return output.Text(r.Chosen) }},
		{Name: "note", Cell: func(r row) output.Cell { return output.Text(r.Note) }},
	}
}
