package book

import (
	"math"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/correlation"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

func (r *reader) market(n *node) (m *market.Market, pinned bool) {
	o := r.object(n, "market", marketKeys)
	if date := o.get("date"); date != nil {
		r.Now, pinned = r.date(date, "date"), true
	}
	m = &market.Market{Date: r.Now, Rate: r.curve(o.need("rate"), "rate")}
	m.Currency = r.text(o.get("currency"), "currency")
	m.Currencies = each(r, o.get("currencies"), "currencies", r.currency)
	m.Funding = named(r, o.get("funding"), "funding", r.curve)
	m.Assets = r.assets(o.need("assets"), o.get("history"))
	if len(m.Assets) > 0 && len(m.Assets) <= correlation.MaxAssets {
		names := assetNames(m)
		m.Correlation = r.correlation(o.get("correlation"), names)
		if note := correlation.Repair(m.Correlation, names, r.NearestCorrelation); note != "" {
			r.notes = append(r.notes, note)
		}
		m.Fixings = r.fixings(o.get("fixings"), names)
	}
	r.locate(n, m.Validate())
	if r.history != nil && !r.history.used {
		r.notef("history has no effect: it serves vol: history, correlation: history and a missing spot, and a running trade reads fixings")
	}
	r.history = nil
	if len(m.Assets) == 1 {
		m.Correlation = nil
	}
	slices.SortFunc(m.Fixings, func(a, b market.Fixing) int { return a.Time.Compare(b.Time) })
	r.marketSlips(n, m)
	return m, pinned
}

// assets reads the assets, and the history that their spots and vols may come from.
func (r *reader) assets(n, history *node) (assets []market.Asset) {
	var names []string
	if n != nil && n.kind == scalar {
		assets = r.assetTable(n)
		names = assetNames(&market.Market{Assets: assets})
	} else if n != nil && history != nil {
		for i := range n.items {
			names = append(names, n.items[i].name())
		}
	}
	if len(names) > 0 && len(names) <= correlation.MaxAssets {
		r.history = r.readHistory(history, names)
	}
	if n != nil && n.kind == scalar {
		return assets
	}
	return each(r, n, "assets", r.asset)
}

func (r *reader) asset(n *node, _ string) (a market.Asset) {
	defer func() { r.subject.kind = "" }()
	what := "asset"
	// To YAML the ticker NULL is no value, but its text is still there.
	if name := n.child("name"); name != nil && name.text != "" {
		a.Name, what = r.text(name, "name"), ""
		r.subject.kind, r.subject.name = "asset", a.Name
	}
	o := r.object(n, what, assetKeys)
	if a.Name == "" {
		r.text(o.need("name"), "name")
	}
	if o.get("spot") == nil && r.history != nil && !r.failed[n] {
		a.Spot = r.lastClose(n, a.Name)
	} else {
		a.Spot = r.level(o.need("spot"), "spot")
	}
	a.Vol = r.vol(o.need("vol"), &a)
	a.Dividend = r.curve(o.get("dividend"), "dividend")
	if drops := o.get("dividends"); drops != nil && (drops.kind == scalar || drops.get("values") != nil) {
		r.failf(drops, "dividends", "expected a list such as [{time: 2027-05-14, cash: 2}]; a yield goes under dividend")
	} else {
		a.Dividends = each(r, drops, "dividends", r.drop)
	}
	a.Currency, a.Close = r.text(o.get("currency"), "currency"), r.close(o.get("close"))
	return a
}

func (r *reader) currency(n *node, name string) market.Currency {
	o := r.object(n, name, currencyKeys)
	return market.Currency{
		Name: r.text(o.need("name"), name+": name"),
		Rate: r.curve(o.need("rate"), name+": rate"),
		FX:   r.text(o.need("fx"), name+": fx"),
	}
}

func (r *reader) drop(n *node, name string) market.Drop {
	o := r.object(n, name, dropKeys)
	cash, proportional := o.get("cash"), o.get("proportional")
	switch {
	case cash == nil && proportional == nil && !r.failed[n]:
		r.failf(n, name, "give cash or proportional")
	case cash != nil && strings.Contains(cash.text, "%"):
		r.failf(cash, name, "cash is in money; a share of the spot, such as %s, goes under proportional", cash.describe())
	}
	if o.need("time") == nil {
		return market.Drop{}
	}
	return market.Drop{
		Time:         r.pillar(o.get("time"), name+": time"),
		Cash:         r.level(cash, name+": cash"),
		Proportional: r.number(proportional, name+": proportional", table.Rate),
	}
}

func (r *reader) vol(n *node, a *market.Asset) (v market.Vol) {
	switch {
	case n == nil:
		return v
	case isHistory(n):
		return market.ConstantVol(r.historicalVol(n, a.Name))
	case isFile(n):
		r.failf(n, "vol", "a file of quotes goes under implied, as in {implied: %s}; one of prices goes under the market's history, with vol: history", n.describe())
		return v
	case n.get("strikes") != nil || n.get("moneyness") != nil:
		r.failf(n, "vol", "quotes by strike go under implied, as in vol: {implied: {times, strikes, values}}")
		return v
	case n.kind != mapping:
		return market.ConstantVol(r.number(n, "vol", table.Vol))
	}
	o := r.object(n, "vol", volKeys)
	if cev := o.get("cev"); cev != nil {
		o := r.object(cev, "vol: cev", cevKeys)
		v.CEV = &market.CEV{
			Level: r.number(o.need("level"), "vol: cev: level", table.Vol),
			Beta:  r.level(o.need("beta"), "vol: cev: beta"),
			At:    r.level(o.need("at"), "vol: cev: at"),
		}
	}
	if local := o.get("local"); local != nil {
		v.Local = r.grid(r.object(local, "vol: local", gridKeys))
	}
	if implied := o.get("implied"); implied != nil {
		v.Smile = r.smile(implied, "vol: implied", a.Spot)
	}
	if heston := o.get("heston"); heston != nil {
		r.heston(heston, &v, a.Spot)
	}
	if o.get("times") != nil || o.get("values") != nil || v.Lognormal() && !r.failed[n] {
		v.Implied = r.points(o, table.Vol)
	}
	return v
}

func (r *reader) matrix(n *node, name string, q table.Quantity) [][]float64 {
	return each(r, n, name, func(row *node, name string) []float64 { return r.numbers(row, name, q) })
}

func (r *reader) correlation(n *node, names []string) [][]float64 {
	switch {
	case n == nil:
		return nil
	case n.kind == mapping:
		r.failf(n, "correlation", "expected one number, a matrix or the name of a table file, not a mapping")
		return nil
	case n.kind == list:
		before := r.faults.Len()
		c := r.matrix(n, "correlation", table.Correlation)
		if r.faults.Len() > before {
			r.markFailed(n)
			return nil
		}
		return mirrored(c)
	case isHistory(n):
		return r.historicalCorrelation(n, names)
	case !table.IsNumber(n.text):
		return r.correlationTable(n, names)
	}
	rho := r.number(n, "correlation", table.Correlation)
	if math.Abs(rho) > 1 {
		r.failf(n, "correlation", "%v is outside [-1, 1]; write a percentage with a %% sign", rho)
	}
	if r.failed[n] {
		return nil
	}
	c := make([][]float64, len(names))
	for i := range c {
		c[i] = slices.Repeat([]float64{rho}, len(names))
		c[i][i] = 1
	}
	return c
}

// mirrored completes c if it is a lower triangle.
func mirrored(c [][]float64) [][]float64 {
	for i, row := range c {
		if len(row) != i+1 {
			return c
		}
	}
	for i := range c {
		for _, later := range c[i+1:] {
			c[i] = append(c[i], later[i])
		}
	}
	return c
}
