package conditional

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kolmo-mc/kolmo/internal/simd"
)

// Pooling and Halley's steps, on blocks, must give each path what the terms
// themselves and a bracketed search give it.
func TestPoolsAndRootsAddNoBias(t *testing.T) {
	const terms, reach = 40, 12
	random, pooled := rand.New(rand.NewPCG(1, 2)), 0 //nolint:gosec // A seeded test.
	for round := range 200 {
		forwards, axis := make([]float64, terms), make([]float64, terms)
		least, width := 0.3*random.Float64(), math.Pow(random.Float64(), 3)*2
		for i := range forwards {
			sign := 1.0
			if round%2 == 0 && i%3 == 0 {
				sign = -1
			}
			forwards[i], axis[i] = sign*random.Float64()/20, sign*(least+width*random.Float64())
		}
		p, strike := newPool(forwards, axis, reach), 0.1+random.Float64()
		n := len(p.loadings)
		if n < terms {
			pooled++
		}
		all, levels, z, got := simd.Rows(terms), simd.Rows(n+1), new(simd.Row), new(simd.Row)
		for i := range all {
			for lane := range all[i] {
				all[i][lane] = forwards[i] * math.Exp(random.NormFloat64())
			}
		}
		simd.NewMatrix(n, terms, p.shares).Apply(levels[:n], all, nil)
		simd.Fill(&levels[n], -strike)
		pays, loadings := vanilla{money: 1, side: -1, digital: round%4 < 2}, append(slices.Clip(p.loadings), 0)
		newRoots(p, strike, 0, reach, pays.digital).worker(simd.NewArena())(z, levels)
		pays.means(got, levels, loadings, z, simd.Rows(n+1))
		for lane := range got {
			own, ownLoadings := make([]float64, terms+1), append(slices.Clone(axis), 0)
			for i := range all {
				own[i] = all[i][lane]
			}
			own[terms] = -strike
			if want := pays.mean(own, ownLoadings, crossing(own, ownLoadings, reach)); !(math.Abs(got[lane]-want) < 1e-11) {
				t.Fatalf("round %d, %d terms: %.14g, want %.14g", round, n, got[lane], want)
			}
		}
	}
	if pooled < 50 {
		t.Errorf("only %d rounds pooled their terms", pooled)
	}
}
