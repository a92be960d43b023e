package market

import (
	"github.com/kolmo-mc/kolmo/internal/scalar"
)

// dividends checks each asset's drops. They may come in any order, and several at one time.
func (v *validator) dividends(m *Market) {
	for i := range m.Assets {
		a := &m.Assets[i]
		p := place{asset: a, index: i, path: "dividends", label: "dividends"}
		if len(a.Dividends) > maxPoints {
			v.addf(p, "", "%d of them, and the limit is %d", len(a.Dividends), maxPoints)
			continue
		}
		for k, d := range a.Dividends {
			switch dated := d.dated(); {
			case dated && m.Date.IsZero():
				v.addf(p, item(k)+"/time", "a dividend has a date, and the market has none")
			case !dated && !(d.Time.Years > 0):
				v.addf(p, item(k)+"/time", "a time in years must be after now, not %v", d.Time.Years)
			case !dated && d.Time.Years > maxYears:
				v.addf(p, item(k)+"/time", "times are in years, and %v is past the limit of %v", d.Time.Years, maxYears)
			}
			switch {
			case !(d.Cash >= 0) || !scalar.Finite(d.Cash):
				v.addf(p, item(k)+"/cash", "cash must be zero or more, not %v", d.Cash)
			case !(d.Proportional >= 0 && d.Proportional < 1):
				v.addf(p, item(k)+"/proportional", "proportional is a part of the spot, from 0 to under 1, not %v: write 2%% as 0.02", d.Proportional)
			case d.Cash > 0 && d.Proportional > 0:
				v.addf(p, item(k), "give only one of cash and proportional; for both, list two dividends at that time")
			}
		}
	}
}
