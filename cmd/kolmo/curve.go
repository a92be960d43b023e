package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

const (
	tablePoints = 13
	plotPoints  = 121
	maxPoints   = 10_000
	maxPlotted  = 12 // contracts in one picture
)

// curveCommand holds the flags of kolmo curve.
type curveCommand struct {
	book     bookFlags
	solver   pde.Options
	surface  string
	asset    string
	from, to float64
	points   int
	times    []float64
	plot     string
	format   *output.Format
}

func newCurveCommand() *cobra.Command {
	c := curveCommand{from: 0.7, to: 1.3}
	cmd := &cobra.Command{
		Use:   "curve BOOK",
		Short: "Show price and delta against spot and time, from the surface",
		Long: `Show each contract's price and delta against spot and time, read from its PDE
surface with no simulation.

All of the contract's spots move in proportion, unless --asset names one. SPOT is
the mean of those that move, and DELTA the price's slope against it. At a later
time, rates and vols have followed their forwards. A contract can be aged up to
the first date on which it reads a spot: after that its value depends on the path.

These values have no error bar, and the principal solver is less accurate where
paths rarely go. Check a point with price --spot. Under stochastic vol, averages
and most contracts on several assets have no curve: use a ladder of kolmo risk.`,
		Example: `  kolmo curve book.yaml
  kolmo curve book.yaml --contract basket-put --plot curve.png
  kolmo curve book.yaml --asset AAA --from 0.5 --to 1.5 --at 0,0.25 --format csv
  kolmo curve book.yaml --solver imex`,
		Args: oneBook,
		RunE: c.run,
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar(&c.asset, "asset", "", "move only the spot of the asset `NAME`")
	positiveFlag(cmd, &c.from, "from", "start at `X` times today's spot")
	positiveFlag(cmd, &c.to, "to", "end at `X` times today's spot")
	positiveFlag(cmd, &c.points, "points", fmt.Sprintf("spots on each curve (default %d, or %d in a plot)", tablePoints, plotPoints))
	flags.Float64SliceVar(&c.times, "at", nil, "draw a curve at each of these `YEARS` from now (default: now, and 50% and 90% of the way to the first date)")
	flags.Lookup("at").DefValue = ""
	flags.StringVar(&c.plot, "plot", "", "draw into `FILE`, a .png or .svg; rows are then written only with --format")
	c.format = formatFlag(cmd)
	c.book.add(cmd)
	solverFlags(cmd, &c.solver)
	surfaceFlag(cmd, &c.surface)
	return cmd
}

// A curvePoint is one row of the output.
type curvePoint struct {
	Contract string  `json:"contract"`
	Time     float64 `json:"time"`  // years from the valuation time
	Scale    float64 `json:"scale"` // of the spots that move, against today's
	Spot     float64 `json:"spot"`  // their mean
	Price    float64 `json:"price"`
	Delta    float64 `json:"delta"` // ∂Price/∂Spot

	// These are the largest on the contract's curves, and set a table's decimals.
	topPrice, topDelta float64
}

func (cc *curveCommand) run(cmd *cobra.Command, args []string) error {
	b, err := cc.book.load(cmd, args[0])
	if err != nil {
		return err
	}
	if err := cc.check(b.Market, len(b.Contracts)); err != nil {
		return err
	}
	saved, err := loadSurfaces(cmd, cc.surface, cc.solver.Solver)
	if err != nil {
		return err
	}
	var (
		rows   []curvePoint
		charts []plot.Chart
	)
	bar := startProgress(cmd, len(b.Contracts))
	err = eachContract(cmd, b, func(c *contract.Contract) error {
		curves, err := cc.curves(cmd.Context(), b.Market, c, saved, bar)
		bar.next(func() {
			if errors.Is(err, pde.ErrSettled) || errors.Is(err, errOtherAssets) || errors.Is(err, solver.ErrNoPrice) {
				notef(cmd, "contract %q has no curve: %v", c.ID, err)
				err = nil
			}
		})
		if len(curves) > 0 {
			rows = append(rows, tabulate(curves)...)
			charts = append(charts, cc.charts(b.Market, c, curves)...)
		}
		return err
	})
	bar.stop()
	if len(rows) == 0 {
		return cmp.Or(err, badInputf("no contract has a curve"))
	}
	if cc.plot != "" && !errors.Is(err, errInterrupted) {
		err = errors.Join(err, plot.Save(cc.plot, charts...))
	}
	if cc.plot == "" || cmd.Flags().Changed("format") {
		err = errors.Join(err, output.WriteAll(cmd.OutOrStdout(), *cc.format, curveColumns(), rows))
	}
	return err
}

// check refuses flags that cannot work, and fills in the default of --points.
func (cc *curveCommand) check(m *market.Market, contracts int) error {
	switch {
	case cc.points == 0 && cc.plot == "":
		cc.points = tablePoints
	case cc.points == 0:
		cc.points = plotPoints
	}
	switch {
	case cc.from >= cc.to:
		return badInputf("--from %v is not below --to %v", cc.from, cc.to)
	case cc.points < 2 || cc.points > maxPoints:
		return badInputf("--points %d: want 2 to %d", cc.points, maxPoints)
	case cc.asset != "" && m.Index(cc.asset) < 0:
		return badInputf("--asset %q: the market has no such asset", cc.asset)
	case slices.ContainsFunc(cc.times, func(t float64) bool { return !(t >= 0) }):
		return badInputf("--at %v: want years from now, 0 or more", cc.times)
	case cc.plot == "":
		return nil
	case contracts > maxPlotted:
		return badInputf("--plot: %d contracts are too many for one picture; choose up to %d with --contract", contracts, maxPlotted)
	}
	return errors.Join(badInput(plot.Check(cc.plot)), checkOutput("--plot", cc.plot))
}

var errOtherAssets = errors.New("it does not depend on that asset")

// moving returns the assets whose spots move along c's curve.
func (cc *curveCommand) moving(m *market.Market, c *contract.Contract) []market.Asset {
	return slices.DeleteFunc(slices.Clone(m.Assets), func(a market.Asset) bool {
		return c.Assets != nil && !slices.Contains(c.Assets, a.Name) || cc.asset != "" && a.Name != cc.asset
	})
}

// curves returns one curve of c for each time.
func (cc *curveCommand) curves(ctx context.Context, m *market.Market, c *contract.Contract, saved *surfaceFile, bar *progress) ([][]curvePoint, error) {
	moving := cc.moving(m, c)
	if len(moving) == 0 {
		return nil, errOtherAssets
	}
	times, first := cc.times, shift.FirstDate(m, c)
	switch {
	case first < 0:
		return nil, pde.ErrSettled
	case times == nil && first < c.Maturity.From(m.Date)/20: // later curves would lie on today's
		times = []float64{0}
	case times == nil:
		times = []float64{0, 0.5 * first, 0.9 * first}
	case slices.Max(times) > first:
		return nil, badInputf("--at %v: it cannot be aged past its first date, %s years from now", slices.Max(times), output.Significant(first, 6))
	}

	var surface *pde.Surface
	var err error
	if saved != nil {
		surface, err = saved.find(m, c)
	} else {
		surface, err = solve(ctx, m, c, cc.solver, bar)
	}
	if err != nil {
		return nil, err
	}

	curves := make([][]curvePoint, len(times))
	for i, t := range times {
		later, aged, err := shift.Shift{Kind: shift.Forward, Size: t}.Apply(m, c)
		if err != nil {
			return nil, badInput(err)
		}
		for j := range cc.points {
			u := float64(j) / float64(cc.points-1)
			p := curvePoint{Contract: c.ID, Time: t, Scale: cc.from*(1-u) + cc.to*u}
			if err := errors.Join(p.read(surface, later, aged, moving), ctx.Err()); err != nil {
				return nil, err
			}
			curves[i] = append(curves[i], p)
		}
	}
	return curves, nil
}

// read fills in p from the surface, with the moving assets at p.Scale times their spots.
func (p *curvePoint) read(surface *pde.Surface, m *market.Market, c *contract.Contract, moving []market.Asset) error {
	scale := shift.Shift{Kind: shift.SpotScale, Size: p.Scale}
	for _, a := range moving {
		scale.Assets = append(scale.Assets, a.Name)
		p.Spot += a.Spot * p.Scale
	}
	p.Spot /= float64(len(moving))
	m, c, err := scale.Apply(m, c)
	if err != nil {
		return badInput(err)
	}
	value, err := surface.Value(m, c)
	p.Price = value.Price
	for _, a := range moving {
		p.Delta += value.Delta[a.Name] * (a.Spot * p.Scale) / p.Spot
	}
	return err
}

// charts returns c's price and delta side by side, with a series for each curve.
func (cc *curveCommand) charts(m *market.Market, c *contract.Contract, curves [][]curvePoint) []plot.Chart {
	x := plot.Axis{Label: "mean spot, all moving in proportion"}
	if moving := cc.moving(m, c); len(moving) == 1 {
		x.Label = "spot of " + output.Safe(moving[0].Name)
	}
	chart := func(label string, y func(curvePoint) float64) plot.Chart {
		chart := plot.Chart{Title: output.Safe(c.ID) + ": " + label, X: x, Y: plot.Axis{Label: label}}
		for _, curve := range curves {
			series := plot.Series{Name: "now"}
			if t := curve[0].Time; t > 0 {
				series.Name = "in " + output.Significant(t, 3) + " years"
			}
			for _, p := range curve {
				series.X, series.Y = append(series.X, p.Spot), append(series.Y, y(p))
			}
			chart.Series = append(chart.Series, series)
		}
		return chart
	}
	return []plot.Chart{
		chart("price", func(p curvePoint) float64 { return p.Price }),
		chart("delta", func(p curvePoint) float64 { return p.Delta }),
	}
}

// tabulate returns one contract's curves as rows whose decimals line up.
func tabulate(curves [][]curvePoint) []curvePoint {
	rows := slices.Concat(curves...)
	var price, delta float64
	for _, p := range rows {
		price, delta = max(price, math.Abs(p.Price)), max(delta, math.Abs(p.Delta))
	}
	for i := range rows {
		rows[i].topPrice, rows[i].topDelta = price, delta
	}
	return rows
}

func curveColumns() []output.Column[curvePoint] {
	type cell = output.Cell
	return []output.Column[curvePoint]{
		{Name: "contract", Title: "CONTRACT", Cell: func(p curvePoint) cell { return output.Text(p.Contract) }},
		{Name: "time", Title: "YEARS", Cell: func(p curvePoint) cell { return output.Number(p.Time, 4) }},
		{Name: "scale", Title: "MOVE", Cell: func(p curvePoint) cell {
			return output.Shown(p.Scale, output.Round(100*(p.Scale-1), 1)+"%")
		}},
		{Name: "spot", Title: "SPOT", Cell: func(p curvePoint) cell { return output.Measured(p.Spot, p.Spot/p.Scale/1e3) }},
		{Name: "price", Title: "PRICE", Cell: func(p curvePoint) cell { return output.Measured(p.Price, p.topPrice/1e3) }},
		{Name: "delta", Title: "DELTA", Cell: func(p curvePoint) cell { return output.Measured(p.Delta, p.topDelta/1e2) }},
	}
}
