package market

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"time"
)

// Fingerprint returns a short hash of a valid market's rates, dividends, vols and
// correlation, and its assets' names. Ticks, fixings and [Market.At] leave it as it is.
func (m *Market) Fingerprint() string {
	// A curve with dates is known by those, and not by its years, which change.
	curve := func(c Curve) Curve {
		if c.Dated != nil {
			return Curve{Dated: c.Dated}
		}
		return c
	}
	model := m.WithRates(curve)
	model.Date, model.Assets, model.Fixings = time.Time{}, nil, nil
	for _, a := range m.Assets {
		a.Spot, a.Close, a.Dividend, a.Vol.Implied = 0, nil, curve(a.Dividend), curve(a.Vol.Implied)
		if g := a.Vol.Local; g != nil && g.Dated != nil {
			a.Vol.Local = &Grid{Spots: g.Spots, Dated: g.Dated}
		}
		model.Assets = append(model.Assets, a)
	}
	// The feed stores this hash beside its surfaces. A field that is added to the market
	// must be left out of the JSON when it is not set, or they will all be solved again.
	h := sha256.New()
	_ = json.NewEncoder(h).Encode(model) // a valid market has only finite numbers
	return hex.EncodeToString(h.Sum(nil)[:8])
}
