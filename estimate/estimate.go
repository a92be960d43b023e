package estimate

import (
	"encoding/json"
	"time"
)

// Status says how far an estimate has come.
type Status string

// The statuses of an estimate.
const (
	StatusSurface   Status = "surface"   // from the PDE alone, with no error bar yet
	StatusRunning   Status = "running"   // more paths are coming
	StatusConverged Status = "converged" // the error asked for is reached
	StatusStopped   Status = "stopped"   // the budget is spent, or the run was cancelled
	StatusSettled   Status = "settled"   // nothing random is left
	StatusError     Status = "error"     // there is no price; see Estimate.Error
)

// An Estimate is a price with its error, and how it came about. Money is in
// the contract's units, discounted to the valuation time. Its JSON form leaves
// out the fields that do not apply.
type Estimate struct {
	Contract string `json:"contract"`
	// Spots holds, by name, the spots that this price is for.
	Spots  map[string]float64 `json:"spots,omitempty"`
	Status Status             `json:"status"`
	Error  string             `json:"error,omitempty"`

	// Price has the standard error StdErr, and the 95% interval Low to High.
	Price  float64 `json:"price"`
	StdErr float64 `json:"stderr"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
	// With early exercise, Price estimates a lower bound and Upper the dual
	// upper bound. Low and High then span both.
	Upper       *float64 `json:"upper,omitempty"`
	UpperStdErr *float64 `json:"upper_stderr,omitempty"`
	// StepBias estimates how far time steps, under local vol or over many
	// barrier dates, may move the price. Low and High allow for it.
	StepBias float64 `json:"step_bias,omitempty"`
	// Warning says why the price or its error bar deserves a second look.
	Warning string `json:"warning,omitempty"`

	Paths int64 `json:"paths,omitempty"`
	Steps int   `json:"steps,omitempty"`
	// Variance is StdErr² × Paths. PlainVariance is that of the discounted
	// payoff itself, and VarianceReduction their ratio.
	Variance          float64 `json:"variance"`
	PlainVariance     float64 `json:"plain_variance"`
	VarianceReduction float64 `json:"variance_reduction,omitempty"`

	Method  Method  `json:"method,omitempty"`
	Sampler Sampler `json:"sampler,omitempty"`
	Seed    uint64  `json:"seed"`
	Kernel  string  `json:"kernel,omitempty"`

	// Surface is the id of the PDE solution used, Rank its number of terms and
	// SurfacePrice its own price.
	Surface      string  `json:"surface,omitempty"`
	Rank         int     `json:"rank,omitempty"`
	SurfacePrice float64 `json:"surface_price"`

	// Seconds is the time in simulation. SolveSeconds is the time spent, for
	// this call, on solving or loading and on choosing a method.
	Seconds      float64 `json:"seconds"`
	SolveSeconds float64 `json:"solve_seconds"`

	Greeks   *Greeks   `json:"greeks,omitempty"`
	Outcomes *Outcomes `json:"outcomes,omitempty"`

	// On a feed, (Epoch, Seq) rises for each contract, and Time is when the
	// estimate was sent.
	Epoch uint64    `json:"epoch,omitempty"`
	Seq   uint64    `json:"seq,omitempty"`
	Time  time.Time `json:"time,omitzero"`
	// SpotsTime is, on a feed, when the oldest of Spots last ticked. A spot that has not ticked counts from when it was put.
	SpotsTime time.Time `json:"spots_time,omitzero"`
	// Version is, on a feed, that of the stored market, terms and touches that the price is for. It rises with any of them.
	Version uint64 `json:"version,omitempty"`
}

// Greeks are a price's derivatives: per unit of spot, of vol, of rate and of
// all correlations together, and theta per year. The maps are by asset name.
type Greeks struct {
	Delta       map[string]Greek `json:"delta,omitempty"`
	Gamma       map[string]Greek `json:"gamma,omitempty"`
	Vega        map[string]Greek `json:"vega,omitempty"`
	Theta       *Greek           `json:"theta,omitempty"`
	Rho         *Greek           `json:"rho,omitempty"`
	Correlation *Greek           `json:"correlation,omitempty"`

	// The rest are the buckets, which are given if asked for. CrossGamma is the derivative in
	// both spots of a pair, Correlations that in its correlation alone, and Dividend that in an
	// asset's yield. Vega and Correlations then have the exchange rates of a quanto too.
	VegaBuckets  []VegaBucket     `json:"vega_buckets,omitempty"`
	CrossGamma   []Pair           `json:"cross_gamma,omitempty"`
	Correlations []Pair           `json:"correlations,omitempty"`
	Dividend     map[string]Greek `json:"dividend,omitempty"`
}

// A Greek is one derivative with its standard error.
type Greek struct {
	Value  float64 `json:"value"`
	StdErr float64 `json:"stderr"`
}

// MarshalJSON writes a zero that is a result, and leaves out one that only
// means that the field does not apply.
func (e Estimate) MarshalJSON() ([]byte, error) {
	type fields Estimate // has no MarshalJSON to recurse into
	priced, simulated := e.Status != StatusError, e.Paths > 0
	hasErrorBar := priced && e.Status != StatusSurface
	return json.Marshal(struct {
		Contract string   `json:"contract"`
		Status   Status   `json:"status"`
		Price    *float64 `json:"price,omitempty"`
		StdErr   *float64 `json:"stderr,omitempty"`
		Low      *float64 `json:"low,omitempty"`
		High     *float64 `json:"high,omitempty"`
		*fields
		Variance      *float64 `json:"variance,omitempty"`
		PlainVariance *float64 `json:"plain_variance,omitempty"`
		Seed          *uint64  `json:"seed,omitempty"`
		SurfacePrice  *float64 `json:"surface_price,omitempty"`
		Seconds       *float64 `json:"seconds,omitempty"`
		SolveSeconds  *float64 `json:"solve_seconds,omitempty"`
	}{
		e.Contract, e.Status,
		when(priced, &e.Price), when(hasErrorBar, &e.StdErr), when(hasErrorBar, &e.Low), when(hasErrorBar, &e.High),
		(*fields)(&e),
		when(simulated, &e.Variance), when(simulated, &e.PlainVariance), when(simulated, &e.Seed),
		when(priced && e.Surface != "", &e.SurfacePrice), when(hasErrorBar, &e.Seconds), when(hasErrorBar, &e.SolveSeconds),
	})
}

func when[T float64 | uint64](applies bool, field *T) *T {
	if applies {
		return field
	}
	return nil
}
