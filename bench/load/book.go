package load

import (
	"fmt"
	"math/rand/v2"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
)

const startSpot = 100

// newBook returns European puts and calls near the money on 3 to 8 assets each.
// One in five is on the worst of them, and the others are on their mean.
func newBook(contracts, assets int) *book.Book {
	random := rand.New(rand.NewPCG(1, 2))
	m := &market.Market{Rate: market.Flat(0.04)}
	for i := range assets {
		m.Assets = append(m.Assets, market.Asset{
			Name: fmt.Sprintf("A%d", i), Spot: startSpot, Vol: market.ConstantVol(0.15 + 0.25*random.Float64()),
		})
		row := make([]float64, assets)
		for j := range row {
			row[j] = 0.4
		}
		row[i] = 1
		m.Correlation = append(m.Correlation, row)
	}
	b := &book.Book{Market: m}
	for i := range contracts {
		c := &contract.Contract{
			ID: fmt.Sprintf("c%d", i), Type: []contract.Type{contract.Put, contract.Call}[i%2],
			Strike: startSpot * (0.9 + 0.2*random.Float64()), Maturity: contract.Time{Years: 0.25 + 1.75*random.Float64()},
		}
		if i%5 == 4 {
			c.Type, c.Underlying = contract.Put, contract.WorstOf
		}
		for _, j := range random.Perm(assets)[:min(3+random.IntN(6), assets)] {
			c.Assets = append(c.Assets, m.Assets[j].Name)
		}
		b.Contracts = append(b.Contracts, c)
	}
	return b
}
