package pde

import (
	"errors"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/axes"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Value is a surface's own price, and its delta by asset name. Unlike an
// estimate from paths, it carries the surface's error.
type Value struct {
	Price float64
	Delta map[string]float64
}

// Value returns the surface's own price and deltas in the given market. Its
// error grows as the market moves away from the one that it was solved in.
func (s *Surface) Value(m *market.Market, c *contract.Contract) (Value, error) {
	plan, err := resolve(m, c)
	if err != nil {
		return Value{}, err
	}
	solution := s.solution()
	if err := solution.Suits(plan); err != nil {
		return Value{}, err
	}
	v := Value{Delta: make(map[string]float64, len(plan.Names))}
	if _, settled := paths.Settle(m, plan); !settled && s.Report().Solver == IMEX {
		price, deltas, err := solution.IMEXValue(m, plan)
		for i, delta := range deltas {
			v.Delta[plan.Names[i]] = delta
		}
		v.Price = price
		return v, err
	}
	if _, settled := paths.Settle(m, plan); !settled && solution.Axes != nil && !axes.Takes(m, plan) {
		return Value{}, fault.Input(errors.New("the surface is from solver axes, which does not take this market: solve again"))
	}
	var control *surface.Control
	var inAxes *axes.Control
	price := func(m *market.Market) float64 {
		moved := plan.At(m)
		if certain, settled := paths.Settle(m, moved); settled {
			return certain
		}
		if solution.Axes != nil {
			if inAxes == nil && !axes.Takes(m, moved) { // only the bump has brought it back to life
				return v.Price
			} else if inAxes == nil {
				inAxes = solution.Axes.Control(m, moved, solution.Axes)
			}
			return inAxes.At(moved).Price()
		}
		if control == nil {
			control = solution.Control(m, moved, paths.ModelOptions{Steps: solveSteps(plan)})
		}
		at, _ := control.At(moved)
		return at.Price()
	}

	// The price is smooth, and differences take in today's fixing and local vol too.
	const bump = 1e-5
	v.Price = price(m)
	for i, name := range plan.Names {
		for _, side := range [2]float64{-bump, bump} {
			moved, err := m.WithSpots(map[string]float64{name: plan.Spots[i] * (1 + side)})
			if err != nil {
				return Value{}, err
			}
			v.Delta[name] += price(moved) / (2 * side * plan.Spots[i])
		}
	}
	return v, nil
}
