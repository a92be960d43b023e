package paper

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/simd"
	"github.com/kolmo-mc/kolmo/internal/solver/imex"
	"github.com/kolmo-mc/kolmo/market"
)

// The market of every experiment. The maturity is one year.
const (
	vol, rate = 0.3, 0.05
	strike    = 100.0
)

// growth takes a spot to its forward.
var growth = math.Exp(rate)

// A setting is some assets with the same correlation between any two.
type setting struct {
	assets int
	rho    float64
}

// covariance returns the covariance of the log spots between two times, by rows.
func (s setting) covariance(from, to float64) []float64 {
	variance := vol * vol * (to - from)
	c := slices.Repeat([]float64{s.rho * variance}, s.assets*s.assets)
	for j := range s.assets {
		c[j*s.assets+j] = variance
	}
	return c
}

// each returns v for each asset.
func (s setting) each(v float64) []float64 { return slices.Repeat([]float64{v}, s.assets) }

// prepare returns the job of pricing the put on the mean of the assets, which
// are all at spot.
func (s setting) prepare(ctx context.Context, spot float64, o cv.Options) (*cv.Job, error) {
	m := &market.Market{Rate: market.Flat(rate)}
	for j := range s.assets {
		m.Assets = append(m.Assets, market.Asset{Name: "S" + strconv.Itoa(j+1), Spot: spot, Vol: market.ConstantVol(vol)})
		m.Correlation = append(m.Correlation, s.each(s.rho))
		m.Correlation[j][j] = 1
	}
	o.Seed = 1
	return cv.Prepare(ctx, m, &contract.Contract{ID: "put", Type: contract.Put, Strike: strike, Maturity: contract.Time{Years: 1}}, o)
}

func (s setting) price(ctx context.Context, spot float64, o cv.Options) (cv.Estimate, error) {
	job, err := s.prepare(ctx, spot, o)
	if err != nil {
		return cv.Estimate{}, err
	}
	return job.Run(ctx)
}

// solve returns today's price of the payoff as a function of the spots, from an
// imex solution whose axes are centred at the given spot.
func (s setting) solve(ctx context.Context, centre float64, payoff func(*simd.Row, []simd.Row), o imex.Options) (func(spots []float64) float64, error) {
	solution, err := imex.Solve(ctx, imex.Problem{Centres: s.each(centre * growth), Maturity: 1, Covariance: s.covariance, Payoff: payoff}, o)
	variance, forwards := imex.Trace(s.covariance(0, 1)), s.each(0)
	return func(spots []float64) float64 {
		for j, spot := range spots {
			forwards[j] = spot * growth
		}
		return solution.Value(variance, forwards) / growth
	}, err
}
