package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// solverFlags adds the flags that say how to solve.
func solverFlags(cmd *cobra.Command, o *pde.Options) {
	choiceFlag(cmd, &o.Solver, "solver", "the PDE solver, by default the one that suits the contract", surface.Names[pde.Solver]()...)
	positiveFlag(cmd, &o.Rank, "rank", "the most terms in a surface (default: chosen on fresh points)")
	positiveFlag(cmd, &o.Steps, "steps", "time steps under local or stochastic vol, or for imex and ito (default: chosen)")
	positiveFlag(cmd, &o.Threads, "threads", "cores to use (default: all)")
}

// surfaceFlag adds --surface, after solverFlags.
func surfaceFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "surface", "", "use the surfaces that solve saved in `FILE`, in place of a new solve")
	cmd.MarkFlagsMutuallyExclusive("surface", "rank")
}

// solve solves for one contract, as a task of bar.
func solve(ctx context.Context, m *market.Market, c *contract.Contract, o pde.Options, bar *progress) (*pde.Surface, error) {
	bar.update(0, c.ID+": solving")
	o.Progress = func(done, total int) {
		bar.update(float64(done)/float64(total), fmt.Sprintf("%s: solved %d of %d stages", c.ID, done, total))
	}
	return pde.Solve(ctx, m, c, o)
}

// A surfaceFile holds saved surfaces.
type surfaceFile struct {
	path     string
	surfaces []*pde.Surface
	byID     map[string]*pde.Surface
}

// loadSurfaces reads the file of --surface, whose surfaces must be from the
// solver given, if any. It returns nil if the flag was not given.
func loadSurfaces(cmd *cobra.Command, path string, solver pde.Solver) (*surfaceFile, error) {
	if !cmd.Flags().Changed("surface") {
		return nil, nil
	}
	surfaces, err := pde.Load(path)
	if err != nil {
		return nil, badInputf("--surface: %w", err)
	}
	if len(surfaces) == 0 {
		return nil, badInputf("--surface: %s holds no surface", path)
	}
	f := &surfaceFile{path: path, surfaces: surfaces, byID: make(map[string]*pde.Surface)}
	for _, s := range surfaces {
		if got := s.Report().Solver; solver != "" && got != solver {
			return nil, badInputf("--solver %s: %s was solved by %s", solver, path, got)
		}
		f.byID[s.Contract()] = s
	}
	return f, nil
}

// find returns the surface saved under c's id, or else any that suits c. Like
// pde.Solve, it returns pde.ErrSettled for a contract that needs none.
func (f *surfaceFile) find(m *market.Market, c *contract.Contract) (*pde.Surface, error) {
	nearest, named := f.byID[c.ID]
	if !named {
		nearest = f.surfaces[0]
	}
	reason := nearest.Check(m, c)
	if reason == nil {
		return nearest, nil
	}
	if i := slices.IndexFunc(f.surfaces, func(s *pde.Surface) bool { return s.Check(m, c) == nil }); i >= 0 {
		return f.surfaces[i], nil
	}
	if cv.Settled(m, c) {
		return nil, pde.ErrSettled
	}
	return nil, fmt.Errorf("no surface in %s suits it; that of %q: %w", f.path, nearest.Contract(), reason)
}
