//go:build unix

package stream_test

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
)

// A model is what the book must hold, by key: "rate", or a contract's id with its
// strike, which is 0 once it is removed.
type model struct {
	acknowledged map[string]float64
	// unsure holds the values of edits that got no answer. Each may take effect,
	// even late, but not after a later edit of its key has been acknowledged.
	unsure map[string][]float64
}

func (m *model) record(values map[string]float64, acknowledged bool) {
	for key, value := range values {
		if acknowledged {
			m.acknowledged[key] = value
			delete(m.unsure, key)
		} else {
			m.unsure[key] = append(m.unsure[key], value)
		}
	}
}

// differences lists where the served book is not as the model allows.
func (m *model) differences(b *book.Book) (wrong []string) {
	found := map[string]float64{"rate": b.Market.Rate.Values[0]}
	for _, c := range b.Contracts {
		found[c.ID] = c.Strike
	}
	keys := maps.Clone(found)
	maps.Copy(keys, m.acknowledged)
	for key := range keys {
		if found[key] != m.acknowledged[key] && !slices.Contains(m.unsure[key], found[key]) {
			wrong = append(wrong, fmt.Sprintf("%s holds %v; %v was acknowledged, and %v got no answer", key, found[key], m.acknowledged[key], m.unsure[key]))
		}
	}
	return wrong
}

// unpriced lists the contracts whose estimate is not the final one at the spots.
// The soak's contracts are calls that expire now, and puts whose price has a formula.
func unpriced(b *book.Book, spots map[string]float64, estimate func(id string) cv.Estimate) (wrong []string) {
	for _, c := range b.Contracts {
		e, spot := estimate(c.ID), spots[c.Assets[0]]
		want, status := max(spot-c.Strike, 0), cv.StatusSettled
		if c.Maturity.Years > 0 {
			want, status = blackScholesAt(spot, 0.3, b.Market.Rate.Values[0]), cv.StatusConverged
		}
		if e.Status != status || e.Spots[c.Assets[0]] != spot || math.Abs(e.Price-want) > 5*e.StdErr+1e-7 {
			wrong = append(wrong, fmt.Sprintf("%s is %s %v at %v (epoch %d), want %v at %v", c.ID, e.Status, e.Price, e.Spots, e.Epoch, want, spot))
		}
	}
	return wrong
}
