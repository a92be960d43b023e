package principal_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver"
	"github.com/kolmo-mc/kolmo/internal/solver/principal"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// On every path, the payoff less the integral is close to the price.
func ExampleIntegral() {
	m := &market.Market{
		Rate:        market.Flat(0.05),
		Assets:      []market.Asset{{Name: "AAA", Spot: 100, Vol: market.ConstantVol(0.3)}},
		Correlation: [][]float64{{1}},
	}
	put := &contract.Contract{Type: contract.Put, Strike: 100, Maturity: contract.Time{Years: 1}}
	plan, err := payoff.Resolve(m, put)
	if err != nil {
		log.Fatal(err)
	}
	solved, _, err := principal.Solver.Solve(context.Background(), m, plan, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}

	arena := simd.NewArena()
	control := solved.(*principal.Solution).Control(m, plan, paths.ModelOptions{})
	w, integral, src := control.Model.NewWalker(arena), control.NewIntegral(arena), paths.NewPseudo(1, 1).NewSource(arena)
	src.Seek(0, 0)
	src.Begin()
	normals := src.Next()
	w.Step(0, normals)
	integral.Step(0, normals, w)
	for path := range 3 {
		fmt.Printf("%.1f\n", w.Cash[path]-integral.Sum[path])
	}
	// Output:
	// 9.4
	// 9.4
	// 9.4
}
