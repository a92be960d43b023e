package contract

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/events"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/formula"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/market"
)

const (
	maxAssets  = 500
	maxTimes   = 10_000
	maxYears   = 100
	maxIDBytes = 128
)

var underlyings = []Underlying{Basket, WorstOf, BestOf, Geometric}

// Validate reports everything that is wrong with c in the market m, one fault a
// line. It does not look for past fixings, since which are needed depends on
// what has happened so far. A contract past its maturity is valid, and so is an
// empty ID. If m is nil, only the rules that need no market are applied.
func (c *Contract) Validate(m *market.Market) error {
	v := validator{Contract: c, market: m}
	if m != nil {
		v.now = m.Date
	}
	v.name("id", c.ID)
	v.position()
	if oneOf(&v, "type", c.Type, Put, Call, DigitalPut, DigitalCall, Autocall, Formula, Events) {
		v.terms()
	}
	if m != nil && m.Index(string(c.Underlying)) >= 0 && !slices.Contains(underlyings, c.Underlying) {
		v.addf("underlying", -1, "%s is an asset, and goes under assets; underlying says how several combine", fault.Quote(string(c.Underlying)))
	} else if c.Underlying != "" {
		oneOf(&v, "underlying", c.Underlying, underlyings...)
	}
	v.assets()
	v.finite("strike", c.Strike)
	if c.Notional != nil {
		v.finite("notional", *c.Notional)
	}
	v.mature = v.time("maturity", -1, c.Maturity)
	v.schedule("averaging", c.Averaging)
	v.schedule("exercise", c.Exercise)
	v.schedule("observations", c.Observations)
	v.schedule("call_dates", c.CallDates)
	if c.Barrier != nil {
		v.barrier(c.Barrier)
	}
	if c.Type == Events {
		v.script(c.Script)
	}
	if c.StrikeDate != nil {
		v.strikeDate(*c.StrikeDate)
	}
	if c.Known != nil {
		v.known(c.Known)
	}
	v.touches()
	if c.Calendar != nil {
		v.calendar(c.Calendar)
	}
	v.money()
	// A list of payments can only be matched to times that are sound.
	if c.Payment.Times == nil {
		v.payment("payment", c.Payment, nil, false)
	} else if v.faults.Len() == 0 && (c.Script == nil || v.program != nil) && (m != nil || !c.mixesTimes()) {
		v.payment("payment", c.Payment, c.payingTimes(v.now, v.program), c.paysAtATouch())
	}
	return v.faults.Err()
}

type validator struct {
	*Contract
	market *market.Market
	now    time.Time
	// mature is set once the maturity is known to be sound.
	mature bool
	// program is the Script, once it has compiled.
	program *events.Program
	faults  fault.List
}

// addf adds a fault of the value at path, or of its i-th item if i ≥ 0.
func (v *validator) addf(path string, i int, format string, args ...any) {
	label := strings.ReplaceAll(path, "/", ": ")
	if rest, ok := strings.CutPrefix(path, "events/"); ok {
		// People count events from 1.
		position, _, _ := strings.Cut(rest, "/")
		k, _ := strconv.Atoi(position)
		label = "event " + strconv.Itoa(k+1) + strings.TrimPrefix(label, "events: "+position)
	}
	if i >= 0 {
		path += "/" + strconv.Itoa(i)
	}
	v.faults.Addf(path, label+": "+format, args...)
}

func oneOf[T ~string](v *validator, path string, word T, known ...T) bool {
	if slices.Contains(known, word) {
		return true
	}
	names := make([]string, len(known))
	for i, k := range known {
		names[i] = string(k)
	}
	v.addf(path, -1, "%s is not known%s", fault.Quote(string(word)), fault.Suggest(string(word), names))
	return false
}

func (v *validator) finite(path string, xs ...float64) {
	for i, x := range xs {
		if !scalar.Finite(x) {
			v.addf(path, i, "%v is not a finite number", x)
		}
	}
}

// name holds an ID or a portfolio to what a NATS subject and key can carry.
func (v *validator) name(path, name string) {
	switch {
	case len(name) > maxIDBytes:
		v.addf(path, -1, "is longer than the limit of %d characters", maxIDBytes)
	case !wellFormedID(name):
		v.addf(path, -1, "%s may hold only the letters a-z and A-Z, digits, -, _ and inner dots", fault.Quote(name))
	}
}

func (v *validator) assets() {
	d := len(v.Assets)
	switch {
	case v.Assets != nil && d == 0:
		v.addf("assets", -1, "the list is empty; leave it out for all of the market's")
		return
	case d > maxAssets:
		v.addf("assets", -1, "%d assets, and the limit for one contract is %d", d, maxAssets)
		return
	case d == 0 && v.market == nil:
		return
	case d == 0:
		d = len(v.market.Assets)
	}
	for i, name := range v.Assets {
		if slices.Contains(v.Assets[:i], name) {
			v.addf("assets", i, "%s is listed twice", fault.Quote(name))
		} else if v.market != nil && v.market.Index(name) < 0 {
			v.addf("assets", i, "the market has no asset %s%s", fault.Quote(name), fault.Suggest(name, v.marketNames()))
		}
	}
	if v.Weights != nil && len(v.Weights) != d {
		v.addf("weights", -1, "%d values for %d assets", len(v.Weights), d)
	}
	v.finite("weights", v.Weights...)
	if v.Initial != nil && len(v.Initial) != d {
		v.addf("initial", -1, "%d values for %d assets", len(v.Initial), d)
	}
	for i, level := range v.Initial {
		if !(level > 0) || !scalar.Finite(level) {
			v.addf("initial", i, "%v is not a positive number", level)
		}
	}
	if v.Type == Formula {
		d = v.formula()
	}
	if d > maxAssets {
		v.addf("assets", -1, "the contract is on %d of the market's assets, and the limit for one contract is %d", d, maxAssets)
	}
}

// formula checks the payoff, and returns the number of assets that it reads.
func (v *validator) formula() int {
	program, err := formula.Compile(v.Payoff, v.assetNames())
	if err != nil {
		v.addf("payoff", -1, "%v", err)
		return 0
	}
	return len(program.Uses())
}

// assetNames needs a market, unless the contract lists its assets.
func (v *validator) assetNames() []string {
	if v.Assets != nil {
		return v.Assets
	}
	return v.marketNames()
}

func (v *validator) marketNames() []string {
	names := make([]string, len(v.market.Assets))
	for i, a := range v.market.Assets {
		names[i] = a.Name
	}
	return names
}

// time reports whether t is sound.
func (v *validator) time(path string, i int, t Time) bool {
	dated := !t.Date.IsZero()
	switch {
	case dated && t.Years != 0:
		v.addf(path, i, "a time is a date or a number of years, not both")
	case dated && v.now.IsZero():
		if v.market == nil {
			return true
		}
		v.addf(path, i, "%v is a date, so the market needs a date too", t)
	case !scalar.Finite(t.Years):
		v.addf(path, i, "%v is not a finite number", t)
	case t.Years < 0:
		v.addf(path, i, "%v years is in the past; give a past time as a date", t)
	case t.From(v.now) > maxYears && dated:
		v.addf(path, i, "%v is past the limit of %d years", t, maxYears)
	case t.Years > maxYears:
		v.addf(path, i, "%v years is past the limit of %d; write a date as 2027-12-31", t, maxYears)
	default:
		return true
	}
	return false
}

// after reports whether a is known to come after b, or with orAt, to be b.
func (v *validator) after(a, b Time, orAt bool) bool {
	if !a.Date.IsZero() && !b.Date.IsZero() {
		return a.Date.After(b.Date) || orAt && a.Date.Equal(b.Date)
	}
	if v.now.IsZero() && a.Date.IsZero() != b.Date.IsZero() {
		return false
	}
	return a.From(v.now) > b.From(v.now) || orAt && a.From(v.now) == b.From(v.now)
}

// schedule reports the first fault in times; the rest would mostly repeat it.
func (v *validator) schedule(path string, times []Time) {
	if times != nil && len(times) == 0 {
		v.addf(path, -1, "the list of times is empty")
	}
	if len(times) > maxTimes {
		v.addf(path, -1, "%d times, and the limit is %d", len(times), maxTimes)
		return
	}
	for i, t := range times {
		switch {
		case !v.time(path, i, t):
		case i > 0 && v.after(times[i-1], t, true):
			v.addf(path, i, "times must be in rising order, but %v follows %v", t, times[i-1])
		case v.mature && v.after(t, v.Maturity, false):
			v.addf(path, i, "%v is after the maturity, %v", t, v.Maturity)
		default:
			continue
		}
		return
	}
}
