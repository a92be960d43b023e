package axes

import (
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"
	"gonum.org/v1/gonum/mat"
)

// rules holds the cubatures for one correlation matrix.
type rules struct {
	// paths has every factor. The others leave out the minor ones, which only makes the
	// solution a little worse. price is finer, since no paths average out its error.
	paths, solve, price *cubature
}

var knownRules = sync.OnceValue(func() *lru.Cache[[MaxAssets * MaxAssets]float64, *rules] {
	cache, err := lru.New[[MaxAssets * MaxAssets]float64, *rules](2048)
	if err != nil {
		panic(err) // the size is positive
	}
	return cache
})

// rulesFor returns nil if the matrix would take too many nodes. A contract's model is
// made again whenever the clock moves, so the answers are kept.
func rulesFor(correlation *mat.SymDense) *rules {
	var key [MaxAssets * MaxAssets]float64
	copy(key[:], correlation.RawSymmetric().Data)
	r, known := knownRules().Get(key)
	if !known {
		r = newRules(correlation)
		knownRules().Add(key, r)
	}
	return r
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
