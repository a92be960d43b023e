package contract

import (
	"strconv"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
)

// A Contract holds the terms of one trade. It knows assets by name, and
// nothing else of the market.
type Contract struct {
	ID         string
	Type       Type
	Underlying Underlying // "" means Basket
	Strike     float64
	Maturity   Time

	// Assets names the assets, in order; nil means all of the market's.
	Assets []string
	// Initial holds a level per asset by which its spot is divided; nil means 1.
	Initial []float64
	// Weights holds one weight per asset; nil means 1/d for Basket and
	// Geometric, and 1 for WorstOf and BestOf.
	Weights []float64
	// Notional multiplies every payment; nil means 1.
	Notional *float64

	// Averaging lists the times over which the underlying is averaged.
	Averaging []Time
	Barrier   *Barrier
	// Exercise lists the times at which the holder may exercise. Maturity is
	// always one of them, listed or not.
	Exercise []Time
	// Payoff is the expression that a Formula pays, in the spots at maturity.
	Payoff string

	// An Autocall looks at the underlying U at each of Observations. It pays
	// Coupon if U ≥ CouponBarrier, with Memory the missed coupons too. If
	// U ≥ Trigger, which has one level or one per observation, it pays 1 and ends.
	Observations  []Time
	Trigger       []float64
	Coupon        float64
	CouponBarrier float64
	Memory        bool
	// Coupons and CouponBarriers, if set, have a value for each observation, in place of
	// Coupon and CouponBarrier. A Trigger of +Inf, or no Trigger at all, never calls.
	Coupons, CouponBarriers []float64
	// CallDates lists the times at which an Autocall's issuer may repay 1, after the coupon.
	CallDates []Time

	// American allows exercise at any time, now included, in place of Exercise.
	American bool
	// StrikeDate, if set, stands in for Initial: the spots at that time, or its fixings.
	StrikeDate *Time
	// Known, if set, is what closes cannot show of a running trade.
	Known *Known
	// Touches lists, in order, moments between the fixings at which a continuous barrier was touched.
	Touches []Touch

	// Currency is the one that it pays in; "" means the market's. It reads each asset's own
	// level, or with Convert that level in its currency.
	Currency string
	Convert  bool
	// Funding is added to the rate in discounting alone.
	Funding Funding
	// Calendar says which days are open, for a Payment's lag. Nil means the weekdays.
	Calendar *Calendar
	Payment  Payment

	// Script holds the terms of type Events.
	Script *Script

	// Portfolio names the total that the contract counts in, besides that of the whole book.
	// Quantity is how many are held, negative if sold; nil means 1. The contract's own price is for one.
	Portfolio string
	Quantity  *float64
}

// Type says what a contract pays, as a function of its underlying U and strike K.
type Type string

// The types of contract.
const (
	Put         Type = "put"          // max(K − U, 0)
	Call        Type = "call"         // max(U − K, 0)
	DigitalPut  Type = "digital-put"  // 1 if U < K
	DigitalCall Type = "digital-call" // 1 if U ≥ K
	Autocall    Type = "autocall"     // coupons, then 1, or min(1, U/K) once knocked in
	Formula     Type = "formula"      // the value of Contract.Payoff
	Events      Type = "events"       // what Contract.Script says
)

// Underlying says how the performances Sᵢ = spot / initial combine into one number.
type Underlying string

// The kinds of underlying.
const (
	Basket    Underlying = "basket"    // Σ wᵢSᵢ
	WorstOf   Underlying = "worst-of"  // min wᵢSᵢ
	BestOf    Underlying = "best-of"   // max wᵢSᵢ
	Geometric Underlying = "geometric" // Π Sᵢ^wᵢ
)

// A Barrier watches the underlying. Touching the level counts.
type Barrier struct {
	Kind  BarrierKind
	Level float64
	// Times lists when it is watched; nil means at maturity alone.
	Times []Time
	// Continuous, if set, is the span over which it is watched all the time, in place of Times.
	Continuous *Span
	// Rebate is paid by a knock-out at the touch, and by a knock-in at maturity if it was never touched.
	Rebate float64
}

// BarrierKind says from which side a barrier is touched, and what that does.
type BarrierKind string

// The kinds of barrier.
const (
	DownIn  BarrierKind = "down-in"
	DownOut BarrierKind = "down-out"
	UpIn    BarrierKind = "up-in"
	UpOut   BarrierKind = "up-out"
)

// A Time is a date, or else a number of years after the valuation time. Only a
// date draws nearer as time passes. A book's date with no time of day is the end
// of that day: the midnight, UTC, at which the next one starts.
type Time struct {
	Years float64
	Date  time.Time
}

// From returns the years from the valuation time to t, counted ACT/365.
func (t Time) From(valuation time.Time) float64 {
	if t.Date.IsZero() {
		return t.Years
	}
	return t.Date.Sub(valuation).Hours() / (365 * 24)
}

// String returns t as a book spells it: years, a plain date if t is the end of
// a day, or else a time in RFC 3339 form.
func (t Time) String() string {
	if t.Date.IsZero() {
		return strconv.FormatFloat(t.Years, 'g', -1, 64)
	}
	return day.Format(t.Date)
}
