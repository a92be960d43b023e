package client

// A PriceRequest asks for one contract's price at other spots.
type PriceRequest struct {
	Contract string `json:"contract"`
	// Spots holds, by name, the spots that differ from the feed's.
	Spots map[string]float64 `json:"spots,omitempty"`
	// Tol is the standard error to reach; 0 means the feed's own.
	Tol float64 `json:"tol,omitempty"`
	// Outcomes asks for [estimate.Outcomes] too. Where there are none, the estimate's warning says why.
	Outcomes bool `json:"outcomes,omitempty"`
}

// A CurveRequest asks what a contract's surface gives as spots move.
type CurveRequest struct {
	Contract string `json:"contract"`
	// Asset is the asset to move; "" moves all of the contract's together.
	Asset string `json:"asset,omitempty"`
	// From and To bound the move, as multiples of the current spots; 0 means
	// 0.7 and 1.3. For today's price and delta alone, ask for one point from 1 to 1.
	From float64 `json:"from,omitempty"`
	To   float64 `json:"to,omitempty"`
	// Points is the number of evenly spaced points, at most 201; 0 means 61.
	Points int `json:"points,omitempty"`
}

// A Curve holds a surface's own prices, which have no error bars.
type Curve struct {
	Contract string `json:"contract"`
	Asset    string `json:"asset,omitempty"`
	Surface  string `json:"surface"`
	// Spots holds the current spots of the contract's assets.
	Spots  map[string]float64 `json:"spots"`
	Points []CurvePoint       `json:"points"`
}

// A CurvePoint is one point of a [Curve].
type CurvePoint struct {
	// Scale is the multiple of their current spots at which the moved assets stand.
	Scale float64 `json:"scale"`
	Price float64 `json:"price"`
	// Delta is per unit of spot, for each of the moved assets.
	Delta map[string]float64 `json:"delta"`
}
