package estimate

import "time"

// A Sum adds up prices, each times its quantity, in the market's currency.
type Sum struct {
	// Price has the standard error StdErr. On a feed that is an upper bound.
	Price  float64 `json:"price"`
	StdErr float64 `json:"stderr"`
	// Low and High are the 95% interval. It allows for StepBias, and for the gap between the
	// bounds of each contract with a right to stop, on the side that its quantity gives.
	Low      float64 `json:"low"`
	High     float64 `json:"high"`
	StepBias float64 `json:"step_bias,omitempty"`
	// Errors counts the contracts that cannot be priced, and that the sum therefore lacks.
	Errors int `json:"errors"`
}

// A Total is the value and the risk of one portfolio, or of the whole book.
type Total struct {
	// Portfolio is "all" for the whole book.
	Portfolio string `json:"portfolio"`
	// Currency is the market's, if the book names one.
	Currency string `json:"currency,omitempty"`
	Sum
	// Contracts counts all that belong to it, priced or not. On a feed, Stale counts those whose
	// price is for older spots or has no error bar yet. Unpriced counts those among them that have
	// no price so far, and that the sum therefore lacks.
	Contracts int `json:"contracts"`
	Stale     int `json:"stale"`
	Unpriced  int `json:"unpriced,omitempty"`

	// Greeks are those of Price, in the units of a contract's. An exchange rate's delta includes
	// the value of all that is priced in its currency.
	Greeks *Greeks `json:"greeks,omitempty"`
	// CashGreeks are the same in money. Delta is times the spot, and gamma is what a rise of 1% adds to
	// that through delta. Vega, rho and correlation are for one point, and theta for one day.
	CashGreeks *Greeks `json:"cash_greeks,omitempty"`

	// Ladder holds a cell for each scenario: by days, then by vols, then by spots.
	Ladder []Cell `json:"ladder,omitempty"`

	// Failures says why contracts are missing, here or from a cell. Warnings says which deserve a
	// second look. A feed gives only the first few.
	Failures []Note `json:"failures,omitempty"`
	Warnings []Note `json:"warnings,omitempty"`

	// On a feed, (Epoch, Seq) rises for each portfolio, and Time is when the total was sent.
	Epoch uint64    `json:"epoch,omitempty"`
	Seq   uint64    `json:"seq,omitempty"`
	Time  time.Time `json:"time,omitzero"`
}

// A Note says something of one contract.
type Note struct {
	Contract string `json:"contract"`
	Text     string `json:"text"`
}

// A Ladder asks for a scenario at each combination of its moves. An empty list stands for
// no move, and the zero Ladder has no cells.
type Ladder struct {
	// Spots holds shares of the spot: -0.2 is a fall of 20%.
	Spots []float64 `json:"spots,omitempty"`
	// Vols holds what is added to each vol or quote: 0.05 is five points.
	Vols []float64 `json:"vols,omitempty"`
	// Days holds calendar days that pass after the move. The moved spots fix each date on the way.
	Days []float64 `json:"days,omitempty"`
	// Assets names those whose spots and vols move. None means all but the exchange rates, or all
	// if the market has no others.
	Assets []string `json:"assets,omitempty"`
}

// A Scenario is one combination of a [Ladder]'s moves.
type Scenario struct {
	Spot float64 `json:"spot"`
	Vol  float64 `json:"vol"`
	Days float64 `json:"days"`
}

// A Cell is a total in one scenario.
type Cell struct {
	Scenario
	Sum
	// Cash is what the contracts pay as the days pass, with no interest.
	Cash float64 `json:"cash"`
	// Change is Price plus Cash, less today's price of the same contracts. Its error and its
	// 95% interval are those of the difference, which is taken on common random numbers.
	Change       float64 `json:"change"`
	ChangeStdErr float64 `json:"change_stderr"`
	ChangeLow    float64 `json:"change_low"`
	ChangeHigh   float64 `json:"change_high"`
}
