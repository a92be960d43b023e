package market

import (
	"maps"
	"slices"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

// maxCurrencies bounds a market's currencies, and its funding spreads.
const maxCurrencies = 1000

// currencies checks the market's currencies, their exchange rates, and the currency of each asset.
func (v *validator) currencies(m *Market) {
	if len(m.Currencies) > maxCurrencies {
		v.Addf("currencies", "currencies: %d of them, and the limit is %d", len(m.Currencies), maxCurrencies)
		return
	}
	if m.Currency != "" {
		v.name(place{path: "currency", label: "currency"}, m.Currency, false)
	}
	for i := range m.Currencies {
		c := &m.Currencies[i]
		at := func(key string) place {
			return place{path: "currencies" + item(i) + "/" + key, label: "currency " + fault.Quote(c.Name) + ": " + key}
		}
		if v.name(at("name"), c.Name, m.Foreign(c.Name) != c); c.Name != "" && c.Name == m.Currency {
			v.addf(at("name"), "", "is the market's own currency; list only the others")
		}
		v.curve(at("rate"), c.Rate)
		switch fx := m.Index(c.FX); {
		case c.FX == "":
			v.addf(at("fx"), "", "is missing: name the asset whose spot is the price of one %s in the market's currency", fault.Quote(c.Name))
		case fx < 0:
			v.addf(at("fx"), "", "the market has no asset %s", fault.Quote(c.FX))
		case m.PricedBy(fx) != c:
			v.addf(at("fx"), "", "%s is already the exchange rate of %s", fault.Quote(c.FX), fault.Quote(m.PricedBy(fx).Name))
		default:
			v.exchangeRate(m, fx, c.Name)
		}
	}
	for i := range m.Assets {
		if a := &m.Assets[i]; a.Currency != "" && a.Currency != m.Currency && m.Foreign(a.Currency) == nil {
			v.addf(place{asset: a, index: i, path: "currency", label: "currency"}, "", "the market has no currency %s%s", fault.Quote(a.Currency), m.listCurrencies())
		}
	}
}

// listCurrencies returns the end of a message about a currency that m does not have.
func (m *Market) listCurrencies() string {
	var names []string
	if m.Currency != "" {
		names = append(names, m.Currency)
	}
	for _, c := range m.Currencies[:min(len(m.Currencies), 10)] {
		names = append(names, c.Name)
	}
	if names == nil {
		return ": make it the market's currency, or list it under currencies"
	}
	return "; it has " + strings.Join(names, ", ")
}

// exchangeRate checks the asset that prices a currency.
func (v *validator) exchangeRate(m *Market, fx int, currency string) {
	a := &m.Assets[fx]
	p := place{asset: a, index: fx}
	if a.Currency != "" && a.Currency != m.Currency {
		v.addf(p.at("currency", "currency"), "", "the exchange rate of %s is quoted in the market's currency, not in %s", fault.Quote(currency), fault.Quote(a.Currency))
	}
	const noYield = "an exchange rate has none: its yield is the rate of %s"
	if slices.ContainsFunc(a.Dividend.Values, func(yield float64) bool { return yield != 0 }) {
		v.addf(p.at("dividend", "dividend"), "", noYield, fault.Quote(currency))
	}
	if len(a.Dividends) > 0 {
		v.addf(p.at("dividends", "dividends"), "", noYield, fault.Quote(currency))
	}
}

func (v *validator) funding(spreads map[string]Curve) {
	if len(spreads) > maxCurrencies {
		v.Addf("funding", "funding: %d spreads, and the limit is %d", len(spreads), maxCurrencies)
		return
	}
	for _, name := range slices.Sorted(maps.Keys(spreads)) {
		p := place{path: "funding/" + name, label: "funding " + fault.Quote(name)}
		v.name(p.at(p.path, p.label+": name"), name, false)
		v.curve(p, spreads[name])
	}
}
