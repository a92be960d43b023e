package pde

import (
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/solver"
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
// error grows as the market moves away from the one that it was solved in. Under stochastic vol
// only solver Variance gives them, on one asset or for a European option on a basket. Otherwise the
// error wraps [ErrInput].
func (s *Surface) Value(m *market.Market, c *contract.Contract) (Value, error) {
	plan, err := resolve(m, c)
	if err != nil {
		return Value{}, err
	}
	if err := s.inner().Suits(plan); err != nil {
		return Value{}, err
	}
	if err := s.inner().Blind(m, plan); err != nil {
		return Value{}, err
	}
	solution := s.inner().Solution()
	var pricer func(*payoff.Plan) float64
	price := func(m *market.Market) (float64, error) {
		moved := plan.At(m)
		if certain, settled := paths.Settle(m, moved); settled {
			return certain, nil
		}
		if pricer == nil {
			if pricer, err = solution.Pricer(m, moved); err != nil {
				return 0, err
			}
		}
		return pricer(moved), nil
	}
	v := Value{Delta: make(map[string]float64, len(plan.Names))}
	if v.Price, err = price(m); err != nil {
		return Value{}, err
	}
	if sloped, ok := solution.(solver.Sloped); ok && pricer != nil {
		deltas, err := sloped.Deltas(m, plan)
		for i, delta := range deltas {
			v.Delta[plan.Names[i]] = delta
		}
		return v, err
	}

	// The price is smooth, and differences take in today's fixing and local vol too.
	const bump = 1e-5
	for i, name := range plan.Names {
		for _, side := range [2]float64{-bump, bump} {
			moved, err := m.WithSpots(map[string]float64{name: plan.Spots[i] * (1 + side)})
			if err != nil {
				return Value{}, err
			}
			there, err := price(moved)
			if err != nil {
				return Value{}, err
			}
			v.Delta[name] += there / (2 * side * plan.Spots[i])
		}
	}
	return v, nil
}
