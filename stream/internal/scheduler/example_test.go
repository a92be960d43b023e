package scheduler_test

import (
	"context"
	"fmt"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
	"github.com/kolmo-mc/kolmo/stream/internal/scheduler"
)

type noArchive struct{}

func (noArchive) LoadSolution(context.Context, string) (*archive.Solution, error) { return nil, nil }
func (noArchive) SaveSolution(context.Context, string, *archive.Solution) error   { return nil }

func Example() {
	converged := make(chan float64, 1)
	p := scheduler.New(scheduler.Config{
		Options: cv.Options{Method: cv.PDE, Tol: 1e-3, Threads: 1},
		Spots:   func([]string) map[string]float64 { return map[string]float64{"AAA": 100} },
		Archive: noArchive{},
		Publish: func(e *cv.Estimate) {
			if e.Status == cv.StatusConverged {
				converged <- e.Price
			}
		},
	})
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go p.Run(ctx)

	m := &market.Market{Assets: []market.Asset{{Name: "AAA", Spot: 90, Vol: market.ConstantVol(0.3)}}}
	put := &contract.Contract{ID: "put", Type: contract.Put, Strike: 100, Maturity: contract.Time{Years: 1}}
	p.Set(scheduler.NewInput(put, m, true), 1)
	fmt.Printf("%.1f\n", <-converged)
	// Output: 11.9
}
