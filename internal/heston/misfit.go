package heston

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/smile"
)

// A Misfit sums up how far a model's Black vols are from some quotes. Those far from the money count less.
type Misfit struct {
	// Size is the root mean square of the misses, and Level that of the quotes themselves.
	Size, Level float64
	// Worst is the miss that adds most to Size. It is at these positions among the expiries and their strikes.
	Worst          float64
	Expiry, Strike int
}

// Measure returns the misfit, given the miss at each expiry and strike. It is zero if no quote counts.
func Measure(q *smile.Quotes, misses [][]float64) (m Misfit) {
	var weights, most float64
	for i, e := range q.Expiries {
		for j, quote := range quotesAt(q, e) {
			w := quote.weight() * quote.weight()
			if w == 0 {
				continue
			}
			square := w * misses[i][j] * misses[i][j]
			m.Size, m.Level, weights = m.Size+square, m.Level+w*quote.vol*quote.vol, weights+w
			if square > most {
				most, m.Worst, m.Expiry, m.Strike = square, misses[i][j], i, j
			}
		}
	}
	if weights > 0 {
		m.Size, m.Level = math.Sqrt(m.Size/weights), math.Sqrt(m.Level/weights)
	}
	return m
}
