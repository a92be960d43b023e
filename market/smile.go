package market

// A Smile holds the Black vols of European options. The asset's model is the local vol that
// reprices them, dividends and all.
type Smile struct {
	// Times holds the expiries, and Strikes the strikes in money. Both rise.
	Times   []Pillar
	Strikes []float64
	// Values has a row for each time, with 0 where there is no quote.
	Values [][]float64
	// Spot is the one at which they were quoted.
	Spot float64
}
