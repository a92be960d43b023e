package main

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/pde"
)

// solveCommand holds the flags of kolmo solve.
type solveCommand struct {
	book   bookFlags
	solver pde.Options
	file   string
	format *output.Format
}

func newSolveCommand() *cobra.Command {
	var s solveCommand
	cmd := &cobra.Command{
		Use:   "solve BOOK -o FILE",
		Short: "Solve the pricing PDE once, and save the surfaces",
		Long: `Solve the pricing PDE for each contract of a book, and save the surfaces in one
file for price --surface and curve --surface.

A saved surface still serves after spots, vols or rates have moved and as time
passes: that costs variance, never bias. Each row gives the number of terms, the
fit's error on points that it did not see, and why it stopped.`,
		Example: `  kolmo solve book.yaml -o book.surface
  kolmo price book.yaml --surface book.surface --spot AAA=90
  kolmo solve book.yaml -o imex.surface --solver imex --rank 16`,
		Args: oneBook,
		RunE: s.run,
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&s.file, "output", "o", "", "save the surfaces in `FILE`")
	_ = cmd.MarkFlagRequired("output") // fails only for a flag that is missing
	s.format = formatFlag(cmd)
	s.book.add(cmd)
	solverFlags(cmd, &s.solver)
	positiveFlag(cmd, &s.solver.Tol, "tol", "the error that prices will aim for, which sets the steps of solver axes (default: 1 bp of the contract's size)")
	return cmd
}

// A solved is one row of the output.
type solved struct {
	Contract string `json:"contract"`
	Surface  string `json:"surface"`
	pde.Report
	// SurfacePrice is nil if the surface has no price of its own.
	SurfacePrice *float64 `json:"surface_price,omitempty"`
	SolveSeconds float64  `json:"solve_seconds"`
}

func (s *solveCommand) run(cmd *cobra.Command, args []string) error {
	b, err := s.book.load(cmd, args[0])
	if err != nil {
		return err
	}
	if err := checkSurfacePath(s.file); err != nil {
		return err
	}
	var (
		surfaces []*pde.Surface
		rows     []solved
	)
	bar := startProgress(cmd, len(b.Contracts))
	err = eachContract(cmd, b, func(c *contract.Contract) error {
		start := time.Now()
		surface, err := solve(cmd.Context(), b.Market, c, s.solver, bar)
		seconds := time.Since(start).Seconds()
		bar.next(func() {
			if errors.Is(err, pde.ErrSettled) {
				notef(cmd, "contract %q is settled, and needs no surface", c.ID)
				err = nil
			}
		})
		if surface == nil {
			return err
		}
		value, err := surface.Value(b.Market, c)
		surfaces = append(surfaces, surface)
		price := &value.Price
		if errors.Is(err, solver.ErrNoPrice) {
			price, err = nil, nil
		}
		rows = append(rows, solved{c.ID, surface.ID(), surface.Report(), price, seconds})
		return err
	})
	bar.stop()
	if len(surfaces) == 0 || errors.Is(err, errInterrupted) {
		notef(cmd, "%s was not written", s.file)
		return err
	}
	if saving := pde.Save(s.file, surfaces...); saving != nil {
		return errors.Join(err, saving)
	}
	return errors.Join(err, output.WriteAll(cmd.OutOrStdout(), *s.format, solvedColumns(), rows))
}

// checkSurfacePath refuses, before any work is done, a path that cannot be
// written or that names a book or a table, which saving would destroy.
func checkSurfacePath(path string) error {
	if err := checkOutput("--output", path); err != nil {
		return err
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".yaml", ".yml", ".json", ".csv", ".tsv", ".xlsx":
		if info, err := os.Stat(path); err == nil && info.Size() > 0 {
			if _, err := pde.Load(path); err != nil {
				return badInputf("--output: %s is not a surface file, and would be lost", path)
			}
		}
	}
	return nil
}

// checkOutput refuses a flag's path if it is not a file, or its folder is missing.
func checkOutput(flag, path string) error {
	if info, err := os.Stat(cmp.Or(path, ".")); err == nil && !info.Mode().IsRegular() {
		return badInputf("%s: %q is a folder or a device; name a file", flag, path)
	}
	if _, err := os.Stat(filepath.Dir(path)); errors.Is(err, fs.ErrNotExist) {
		return badInputf("%s: there is no folder %s", flag, filepath.Dir(path))
	}
	return nil
}

func solvedColumns() []output.Column[solved] {
	type cell = output.Cell
	return []output.Column[solved]{
		{Name: "contract", Title: "CONTRACT", Cell: func(s solved) cell { return output.Text(s.Contract) }},
		{Name: "surface", Title: "SURFACE", Cell: func(s solved) cell { return output.Text(s.Surface) }},
		{Name: "solver", Title: "SOLVER", Cell: func(s solved) cell { return output.Text(s.Solver) }},
		{Name: "stages", Title: "STAGES", Cell: func(s solved) cell { return output.Count(s.Stages) }},
		{Name: "rank", Title: "RANK", Cell: func(s solved) cell { return output.Count(s.Rank) }},
		{Name: "surface_price", Title: "OWN PRICE", Cell: func(s solved) cell {
			return output.Number(*cmp.Or(s.SurfacePrice, new(0.0)), 5).If(s.SurfacePrice != nil)
		}},
		{Name: "fit_error", Title: "FIT ERROR", Cell: func(s solved) cell { return output.Number(s.Error, 2) }},
		{Name: "solve_seconds", Title: "TIME", Cell: func(s solved) cell { return output.Seconds(s.SolveSeconds) }},
		{Name: "stop", Title: "WHY IT STOPPED", Cell: func(s solved) cell { return output.Text(s.Stop) }},
	}
}
