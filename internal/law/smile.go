package law

import "github.com/kolmo-mc/kolmo/market"

// newSmile returns the local vol of an asset's smile. None is fitted yet, and a valid market has no smile.
func newSmile(*market.Market, int) LocalVol { return nil }
