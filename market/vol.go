package market

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// A Vol is an asset's volatility, per square root of a year. At most one of
// its fields is set, except that Heston may have a Smile. The zero Vol is no volatility at all.
type Vol struct {
	// Implied holds lognormal vols by maturity. Total variance is linear
	// between the points, and the vol is flat outside them.
	Implied Curve
	CEV     *CEV
	Local   *Grid
	// Smile holds implied vols by expiry and strike.
	Smile *Smile `json:",omitempty"`
	// Heston is a variance that moves at random.
	Heston *Heston `json:",omitempty"`
}

// ConstantVol returns the lognormal volatility sigma.
func ConstantVol(sigma float64) Vol { return Vol{Implied: Flat(sigma)} }

// CEV is the local volatility Level × (S / At)^(Beta − 1), absorbed at zero.
type CEV struct {
	Level, Beta, At float64
}

// A Grid is a local volatility with one row of Values per time. It is bilinear
// in time and spot, and flat outside.
type Grid struct {
	Times, Spots []float64
	Values       [][]float64
	// Dated, if some of the times are dates, is what Times and Values come from.
	Dated *Dated[[]float64] `json:",omitempty"`
}

// Lognormal reports whether v is given by Implied alone, and so depends on nothing but the time.
func (v Vol) Lognormal() bool {
	return v.CEV == nil && v.Local == nil && v.Smile == nil && v.Heston == nil
}

// Variance returns the total variance of a lognormal v up to time t.
func (v Vol) Variance(t float64) float64 {
	return accrue(v.Implied, t, func(sigma float64) float64 { return sigma * sigma })
}

// At returns the local volatility of a CEV or Grid v at time t and the given spot.
// A smile's is in [Market.FitSmile].
func (v Vol) At(t, spot float64) float64 {
	if v.CEV != nil {
		return v.CEV.Level * math.Pow(spot/v.CEV.At, v.CEV.Beta-1)
	}
	g := v.Local
	i0, i1, u := scalar.Bracket(g.Times, t)
	j0, j1, w := scalar.Bracket(g.Spots, spot)
	early := (1-w)*g.Values[i0][j0] + w*g.Values[i0][j1]
	late := (1-w)*g.Values[i1][j0] + w*g.Values[i1][j1]
	return (1-u)*early + u*late
}
