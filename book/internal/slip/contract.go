package slip

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// A Trade is a valid contract in its market, with what only its text shows.
type Trade struct {
	*contract.Contract
	Market *market.Market
	// Level returns the underlying at a market's spots.
	Level func(*market.Market) float64

	// Percents lists the keys whose levels were typed with a % sign.
	Percents []string
	// Rules lists the schedules that were given as rules, and that read fixings.
	Rules []Rule
	// Undated is set if the book's market has no date, and DateText is that date as it was typed.
	Undated  bool
	DateText string

	slips []string
}

// A Rule is a schedule such as {every: 3m}.
type Rule struct {
	Key   string
	Times []contract.Time
	// From is nil if the rule has none.
	From *contract.Time
	// Since returns the times that it would give from an earlier date. It is nil for a continuous one.
	Since func(time.Time) []contract.Time
}

// Find returns the slips in a trade.
func Find(t Trade) []string {
	if t.Maturity.From(t.Market.Date) < 0 {
		t.passedByDefault()
		return t.slips
	}
	t.scale()
	t.idleKeys()
	t.idleStatements()
	if t.Barrier != nil {
		t.idleBarrier()
		t.throughBarrier()
	}
	for _, rule := range t.Rules {
		t.forgottenPast(rule)
		t.shortFirstPeriod(rule)
		t.closedDay(rule)
	}
	t.idleFixing()
	return t.slips
}

func (t *Trade) addf(format string, args ...any) {
	t.slips = append(t.slips, fmt.Sprintf(format, args...))
}

// names returns the names of the trade's assets.
func (t *Trade) names() []string {
	if t.Assets != nil {
		return t.Assets
	}
	names := make([]string, len(t.Market.Assets))
	for i, a := range t.Market.Assets {
		names[i] = a.Name
	}
	return names
}

// A level is a value of the underlying that the terms name.
type level struct {
	key   string
	value float64
}

// levels returns the first level of each key that has one.
func (t *Trade) levels() []level {
	levels := []level{{"strike", t.Strike}, {"coupon_barrier", t.CouponBarrier}}
	if len(t.CouponBarriers) > 0 {
		levels[1].value = t.CouponBarriers[0]
	}
	if i := slices.IndexFunc(t.Trigger, func(x float64) bool { return !math.IsInf(x, 0) }); i >= 0 {
		levels = append(levels, level{"trigger", t.Trigger[i]})
	}
	if t.Barrier != nil {
		levels = append(levels, level{"barrier", t.Barrier.Level})
	}
	return slices.DeleteFunc(levels, func(l level) bool { return l.value == 0 })
}

// scale finds a level that is a share where the underlying is in money, or the reverse.
func (t *Trade) scale() {
	relative := t.Initial != nil || t.StrikeDate != nil
	if !relative && t.Percents == nil && t.Trigger == nil && t.Barrier == nil {
		return
	}
	today := t.Level(t.Market)
	spread := slices.ContainsFunc(t.Weights, func(w float64) bool { return w < 0 })
	for _, l := range t.levels() {
		switch percent := slices.Contains(t.Percents, l.key); {
		case percent && !relative && math.Abs(today-1) > 1e-9:
			t.addf("%s: %s is read as %v, while the underlying is at %.6g; for a share of the starting level, give initial", l.key, table.Percent(l.value), l.value, today)
		case !relative && l.key != "strike" && !spread && l.value >= 0.3 && l.value <= 2 && today > 10*l.value:
			t.addf("%s: %v looks like a share, while the underlying is at %.6g; for a share of the starting level, give initial", l.key, l.value, today)
		case relative && !percent && t.inMoney(l.value, today):
			t.addf("%s: %v looks like money or a percentage, but with initial or strike_date a level is a share, and the underlying is at %.6g; write it as 0.9 or 90%%", l.key, l.value, today)
		default:
			continue
		}
		return
	}
}

// inMoney reports whether a level on spots that are scaled is like a spot or a
// percentage. One that is larger still is a way to write "never".
func (t *Trade) inMoney(x, today float64) bool {
	size := max(1, math.Abs(today))
	for _, w := range t.Weights {
		size = max(size, math.Abs(w)*float64(len(t.Weights)))
	}
	starts := t.Initial
	if starts == nil {
		for _, name := range t.names() {
			starts = append(starts, t.Market.Assets[t.Market.Index(name)].Spot)
		}
	}
	likeSpot := slices.ContainsFunc(starts, func(start float64) bool { return x > start/4 && x < 4*start })
	return x > 4*size && (x <= 200 || likeSpot) || x != 1 && len(t.Initial) == 1 && x == t.Initial[0] && t.Weights == nil
}

// idleKeys finds the keys of an autocall that change nothing, and a coupon too large to be one.
func (t *Trade) idleKeys() {
	if t.Type != contract.Autocall {
		return
	}
	if t.Strike != 0 && t.Barrier == nil {
		t.addf("strike: has no effect without a barrier, so maturity always repays 1; for a loss below the strike, add barrier: {kind: down-in, level: %v}", t.Strike)
	}
	switch paid := t.Coupon != 0 || t.Coupons != nil; {
	case !paid && (t.CouponBarrier != 0 || t.CouponBarriers != nil):
		t.addf("coupon_barrier: has no effect without a coupon")
	case !paid && t.Memory:
		t.addf("memory: has no effect without a coupon")
	case t.Memory && t.CouponBarrier == 0 && t.CouponBarriers == nil:
		t.addf("memory: has no effect, since with a coupon_barrier of 0 no coupon is missed")
	}
	if t.Coupon > 0.5 && !slices.Contains(t.Percents, "coupon") {
		t.addf("coupon: %v is read as %s of the notional at each observation; write %[1]v%% if it is a percentage", t.Coupon, table.Percent(t.Coupon))
	}
}
