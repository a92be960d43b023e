package axes

import (
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/lazy"
)

// rules holds the cubatures for one correlation matrix.
type rules struct {
	// paths has every factor. The others leave out the minor ones, which only makes the
	// solution a little worse. price is finer, since no paths average out its error.
	paths, solve, price *cubature
}

var knownRules = lazy.NewCache[[MaxAssets * MaxAssets]float64, *rules](2048)

// rulesFor returns nil if the matrix would take too many nodes. A contract's model is
// made again whenever the clock moves, so the answers are kept.
func rulesFor(correlation *mat.SymDense) *rules {
	var key [MaxAssets * MaxAssets]float64
	copy(key[:], correlation.RawSymmetric().Data)
	return knownRules.Get(key, func() *rules { return newRules(correlation) })
}

func newRules(correlation *mat.SymDense) *rules {
	const digits, priceDigits = 4, 8
	c := newCopula(correlation)
	if c == nil {
		return nil
	}
	near := c.majorOnly(correlation)
	r := &rules{newCubature(c, digits, mostNodes), newCubature(near, digits, mostNodes), newCubature(near, priceDigits, 4*mostNodes)}
	if r.paths == nil || r.solve == nil || r.price == nil {
		return nil
	}
	return r
}
