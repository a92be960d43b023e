package estimate

// Outcomes say what may become of a contract from now on, under the measure
// that prices it. They come from paths of their own, which follow the solver's policy if there is a right to stop.
type Outcomes struct {
	// Life is the expected number of years until the contract ends.
	Life Mean `json:"life"`
	// Dates lists those on which it can end or fix a payment. Their chances of
	// ending add up to 1, unless it has already ended and there are none.
	Dates []Outcome `json:"dates,omitempty"`
	// Touched is the chance that a barrier has been touched by the end.
	Touched *Mean `json:"touched,omitempty"`
	// State holds the mean of each of a script's variables at the end.
	State map[string]Mean `json:"state,omitempty"`
	// Paths is 0 if nothing is left to chance.
	Paths int64 `json:"paths,omitempty"`
}

// An Outcome is what may happen on one date.
type Outcome struct {
	// Time is in years from now. Date is as a book would write it, if the contract has dates.
	Time float64 `json:"time"`
	Date string  `json:"date,omitempty"`
	// End is the chance of ending on this date, which at maturity is that of getting there.
	End Mean `json:"end"`
	// Payment is the expected amount that is fixed on this date, not discounted.
	Payment Mean `json:"payment"`
}

// A Mean is an expected value with its standard error.
type Mean struct {
	Value  float64 `json:"value"`
	StdErr float64 `json:"stderr"`
}
