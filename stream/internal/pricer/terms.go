package pricer

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// Terms are a contract with all that it needs of the market, but for the spots.
type Terms struct {
	id string
	// err says why there is no price; then nothing below is set.
	err      error
	contract *contract.Contract
	// market holds the contract's assets alone, so that a tick costs no more in
	// a large market, and an edit to other assets changes nothing here.
	market *market.Market
	assets []string
	// dates holds the contract's dates, in order, if the clock values it.
	dates []time.Time
	// ageing is set if the clock values the contract because its market has dates.
	ageing bool
	// model returns a hash of the market, but for its spots, fixings and date.
	model func() string
	// inAxes reports whether the contract's solver is the one in the asset axes.
	inAxes func() bool
}

// Invalid returns the terms of a contract that cannot be priced.
func Invalid(id string, cause error) *Terms {
	return &Terms{id: id, err: cause, model: func() string { return "" }, inAxes: func() bool { return false }}
}

// NewTerms returns the terms of c in m. Unless m.Date is pinned, a contract
// with dates, or on curves with dates, is valued by the clock.
func NewTerms(c *contract.Contract, m *market.Market, pinned bool) *Terms {
	if err := c.Validate(m); err != nil {
		return Invalid(c.ID, err)
	}
	t := &Terms{id: c.ID, contract: c, market: m}
	if c.Assets != nil {
		t.market = restrict(m, c.Assets)
	}
	for _, a := range t.market.Assets {
		t.assets = append(t.assets, a.Name)
	}
	t.model = sync.OnceValue(func() string { return hashModel(t.market) })
	t.inAxes = sync.OnceValue(func() bool {
		m, err := t.at(nil, nil)
		return err == nil && pde.Choose(m, c) == pde.Axes
	})
	if !pinned {
		t.dates, t.ageing = dates(c), t.market.HasDates()
	}
	return t
}

// Assets names the assets that the contract depends on.
func (t *Terms) Assets() []string { return t.assets }

// Err returns why the contract cannot be priced, or nil.
func (t *Terms) Err() error { return t.err }

// at returns the market at the given spots, now. It keeps the time of the market before,
// if there is one and that is near enough, since a new time rebuilds a contract's model.
func (t *Terms) at(spots map[string]float64, before *market.Market) (*market.Market, error) {
	if t.dates == nil && !t.ageing {
		return t.market.WithSpots(spots)
	}
	now := time.Now().UTC().Truncate(time.Second)
	if before != nil && !now.Before(before.Date) && now.Sub(before.Date) <= t.leeway(before) {
		now = before.Date
	}
	return t.market.At(now).WithSpots(spots)
}

// leeway returns for how long the time of m may stand in for later ones: for a thousandth
// of the time to the next date of the contract or of a curve, and well under a minute.
func (t *Terms) leeway(m *market.Market) time.Duration {
	const most, share, year = 30 * time.Second, 1e-3, 365 * 24 * time.Hour
	soonest := 1.0 // in years
	if next, _ := slices.BinarySearchFunc(t.dates, m.Date, time.Time.Compare); next < len(t.dates) {
		soonest = min(soonest, contract.Time{Date: t.dates[next]}.From(m.Date))
	}
	knots := func(dated bool, times []float64) {
		if next := slices.IndexFunc(times, func(years float64) bool { return years > 0 }); dated && next >= 0 {
			soonest = min(soonest, times[next])
		}
	}
	knots(m.Rate.Dated != nil, m.Rate.Times)
	for _, a := range m.Assets {
		knots(a.Dividend.Dated != nil, a.Dividend.Times)
		knots(a.Vol.Implied.Dated != nil, a.Vol.Implied.Times)
		if g := a.Vol.Local; g != nil {
			knots(g.Dated != nil, g.Times)
		}
	}
	return min(time.Duration(share*soonest*float64(year)), most)
}

func hashModel(m *market.Market) string {
	// A curve with dates is known by those, and not by its years, which change.
	curve := func(c market.Curve) market.Curve {
		if c.Dated != nil {
			return market.Curve{Dated: c.Dated}
		}
		return c
	}
	model := market.Market{Rate: curve(m.Rate), Correlation: m.Correlation}
	for _, a := range m.Assets {
		a.Spot, a.Dividend, a.Vol.Implied = 0, curve(a.Dividend), curve(a.Vol.Implied)
		if g := a.Vol.Local; g != nil && g.Dated != nil {
			a.Vol.Local = &market.Grid{Spots: g.Spots, Dated: g.Dated}
		}
		model.Assets = append(model.Assets, a)
	}
	h := sha256.New()
	_ = json.NewEncoder(h).Encode(model) // a valid market has only finite numbers
	return hex.EncodeToString(h.Sum(nil)[:8])
}

// due returns when a price made now goes out of date without a tick: in a
// minute, or just after the next of its dates. It is zero for never.
func (t *Terms) due(now time.Time) time.Time {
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
func (t *Terms) sameModel(u *Terms) bool {
	return slices.EqualFunc(t.market.Assets, u.market.Assets, func(a, b market.Asset) bool {
		return a.Name == b.Name && a.Vol.Lognormal() == b.Vol.Lognormal()
	})
}

func restrict(m *market.Market, names []string) *market.Market {
	index := make([]int, len(names))
	small := &market.Market{Date: m.Date, Rate: m.Rate, Fixings: m.Fixings}
	for i, name := range names {
		index[i] = m.Index(name)
		small.Assets = append(small.Assets, m.Assets[index[i]])
	}
	if len(names) == 1 {
		return small
	}
	for _, i := range index {
		row := make([]float64, len(index))
		for k, j := range index {
			row[k] = m.Correlation[i][j]
		}
		small.Correlation = append(small.Correlation, row)
	}
	return small
}

func dates(c *contract.Contract) []time.Time {
	times := slices.Concat([]contract.Time{c.Maturity}, c.Averaging, c.Exercise, c.Observations)
	if c.Barrier != nil {
		times = append(times, c.Barrier.Times...)
	}
	var dates []time.Time
	for _, t := range times {
		if !t.Date.IsZero() {
			dates = append(dates, t.Date)
		}
	}
	slices.SortFunc(dates, time.Time.Compare)
	return dates
}
