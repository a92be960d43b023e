package scheduler

import (
	"slices"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// An Input is a contract with all that it needs of the market, but for the spots.
type Input struct {
	id string
	// err says why there is no price; then nothing below is set.
	err      error
	contract *contract.Contract
	// market holds the contract's assets and their exchange rates alone, so that a tick costs no more in
	// a large market, and an edit to other assets changes nothing here.
	market *market.Market
	assets []string
	// dates holds the contract's dates, with their closes and its touches, in order, if the clock values it.
	dates []time.Time
	// ageing is set if the clock values the contract because its market has dates.
	ageing bool
	// Warning and Version go into each of its estimates. They are set before the input is used.
	Warning string
	Version uint64
	// Now, if set, is the clock. No earlier price lends its valuation time from before Since, when a payment
	// may have left. Until, if set, is a time that the valuation stops a second short of, since a
	// fixing is then needed that a later input will bring. All are set before the input is used.
	Now          func() time.Time
	Since, Until time.Time
	// model returns a hash of the market, but for its spots, fixings and date.
	model func() string
	// hasQuickSolver reports whether the contract's solver is a quick one.
	hasQuickSolver func() bool
	// needsSurface reports whether paths alone cannot price it, as with early exercise.
	needsSurface func() bool
}

// Invalid returns the input of a contract that cannot be priced.
func Invalid(id string, cause error) *Input {
	no := func() bool { return false }
	return &Input{id: id, err: cause, model: func() string { return "" }, hasQuickSolver: no, needsSurface: no}
}

// NewInput returns the input of c in m. Unless m.Date is pinned, a contract
// with dates, or on curves with dates, is valued by the clock.
func NewInput(c *contract.Contract, m *market.Market, pinned bool) *Input {
	if err := c.Validate(m); err != nil {
		return Invalid(c.ID, err)
	}
	c = c.Unit() // so that a new quantity or portfolio keeps the plan
	t := &Input{id: c.ID, contract: c, market: m}
	if c.Assets != nil {
		t.market = restrict(m, c)
	}
	t.market = withOwnFixings(t.market, c)
	t.assets = movers(t.market, c)
	t.model = sync.OnceValue(func() string { return t.market.Fingerprint() })
	t.hasQuickSolver = sync.OnceValue(func() bool {
		m, err := t.at(nil, nil)
		return err == nil && surface.Named(pde.Choose(m, c)).Quick != nil
	})
	t.needsSurface = sync.OnceValue(func() bool {
		m, err := t.at(nil, nil)
		if err != nil || c.Exercise != nil {
			return c.Exercise != nil
		}
		plan, err := payoff.Resolve(m, c)
		return err == nil && plan.NeedsSurface()
	})
	if !pinned {
		t.dates, t.ageing = moments(t.market, c), t.market.HasDates()
	}
	return t
}

// Assets names the assets that the contract depends on.
func (t *Input) Assets() []string { return t.assets }

// Err returns why the contract cannot be priced, or nil.
func (t *Input) Err() error { return t.err }

// Resolve returns the contract's plan at the given spots, now.
func (t *Input) Resolve(spots map[string]float64) (*payoff.Plan, error) {
	m, err := t.at(spots, nil)
	if err != nil {
		return nil, err
	}
	return payoff.Resolve(m, t.contract)
}

// at returns the market at the given spots, now. It keeps the time of the market before,
// if there is one and that is near enough, since a new time rebuilds a contract's model.
func (t *Input) at(spots map[string]float64, before *market.Market) (*market.Market, error) {
	if t.dates == nil && !t.ageing {
		return t.market.WithSpots(spots)
	}
	now := t.now().UTC().Truncate(time.Second)
	if !t.Until.IsZero() && !now.Before(t.Until) {
		now = t.Until.Add(-time.Second)
	}
	if before != nil && !now.Before(before.Date) && !before.Date.Before(t.Since) && now.Sub(before.Date) <= t.clockTolerance(before) {
		now = before.Date
	}
	return t.market.At(now).WithSpots(spots)
}

func (t *Input) now() time.Time {
	if t.Now == nil {
		return time.Now()
	}
	return t.Now()
}

// clockTolerance returns for how long the time of m may stand in for later ones: for a thousandth
// of the time to the next date of the contract or of a curve, and well under a minute.
func (t *Input) clockTolerance(m *market.Market) time.Duration {
	const most, share, year = 30 * time.Second, 1e-3, 365 * 24 * time.Hour
	soonest := 1.0 // in years
	if next, _ := slices.BinarySearchFunc(t.dates, m.Date, time.Time.Compare); next < len(t.dates) {
		soonest = min(soonest, contract.Time{Date: t.dates[next]}.From(m.Date))
	}
	soonest = min(soonest, m.NextPillar())
	return min(time.Duration(share*soonest*float64(year)), most)
}

// due returns when a price made now goes out of date without a tick: in a
// minute, or just after the next of its dates. It is zero for never.
func (t *Input) due(now time.Time) time.Time {
	for _, date := range t.dates {
		if passed := date.Add(time.Second); passed.After(now) {
			return now.Add(min(passed.Sub(now), time.Minute))
		}
	}
	if t.ageing && t.contract.Maturity.Date.IsZero() { // it never matures
		return now.Add(time.Minute)
	}
	return time.Time{}
}

// sameModel reports whether each asset's vol is of the same kind in t and u,
// so that the time steps chosen for one suit the other.
func (t *Input) sameModel(u *Input) bool {
	for i, a := range t.market.Assets {
		if u.market.Index(a.Name) != i {
			return false
		}
		ours, theirs := law.New(t.market, i, ""), law.New(u.market, i, "")
		if ours.Gaussian() != theirs.Gaussian() || (ours.Stochastic() == nil) != (theirs.Stochastic() == nil) {
			return false
		}
	}
	return len(t.market.Assets) == len(u.market.Assets)
}

// restrict returns the part of m that c needs. It starts with the assets that c names.
func restrict(m *market.Market, c *contract.Contract) *market.Market {
	assets := make([]int, len(c.Assets))
	for i, name := range c.Assets {
		assets[i] = m.Index(name)
	}
	part := m.Part(assets, c.Currency)
	part.Funding = nil
	if spread, ok := m.Funding[c.Funding.Name]; ok {
		part.Funding = map[string]market.Curve{c.Funding.Name: spread}
	}
	return part
}

// movers names the assets whose ticks move c, in its part of the market. An exchange rate that
// it does not name moves it only if levels are converted, or if a quanto drift reads a local vol.
func movers(part *market.Market, c *contract.Contract) (names []string) {
	named := len(part.Assets)
	if c.Assets != nil {
		named = len(c.Assets)
	}
	quanto := slices.ContainsFunc(part.Assets[:named], func(a market.Asset) bool { return part.FX(a.Currency) != part.FX(c.Currency) })
	for i, a := range part.Assets {
		if i < named || quanto && (c.Convert || !law.New(part, i, a.Currency).Gaussian()) {
			names = append(names, a.Name)
		}
	}
	return names
}

// moments returns, in order, the times at which the passing of time changes how c stands in its part of the market.
func moments(part *market.Market, c *contract.Contract) []time.Time {
	own := dates(c)
	all := slices.Clone(own)
	for _, a := range part.Assets {
		for i := 0; a.Close != nil && i < len(own); i++ {
			all = append(all, a.Close.On(own[i]))
		}
	}
	for _, touch := range c.Touches {
		all = append(all, touch.Time)
	}
	slices.SortFunc(all, time.Time.Compare)
	return slices.CompactFunc(all, time.Time.Equal)
}

func dates(c *contract.Contract) []time.Time {
	var dates []time.Time
	for _, t := range c.Times() {
		if !t.Date.IsZero() {
			dates = append(dates, t.Date)
		}
	}
	slices.SortFunc(dates, time.Time.Compare)
	return dates
}
