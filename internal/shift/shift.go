package shift

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/market"
)

// A Kind says what a shift changes, and in what units its size is.
type Kind string

// The kinds of shift. Where the size is added, a positive one raises the number, and
// 0.01 is one point of vol, rate, yield or correlation.
const (
	Spot        Kind = "spot"        // adds the size, in money, to the spots
	SpotScale   Kind = "spot-scale"  // multiplies the spots by the size
	SpotLevel   Kind = "spot-level"  // sets the spots to the size
	Vol         Kind = "vol"         // adds the size to the vols, at all times and spots
	Rate        Kind = "rate"        // adds the size to the rate of the contract's currency, at all times
	Dividend    Kind = "dividend"    // adds the size to the yields, at all times
	Correlation Kind = "correlation" // adds the size to the correlation of each pair of the assets

	// Time brings the contract's future dates, and the dividends, nearer by the size, in years.
	// Curves stay as they are, so the one-year rate is still the one-year rate. This defines theta.
	// A date that it takes into the past then needs a fixing, like any other.
	Time Kind = "time"
	// Forward lets the size pass, in years, while the spots stay put and rates, yields
	// and vols follow their forwards. It may not pass the contract's [FirstDate].
	Forward Kind = "forward"
	// Elapse lets the size pass, in years, while the spots stay put and become the fixings of the
	// dates that pass. The valuation time moves on. So curves that are given by date draw
	// nearer, and those in years stay as they are.
	Elapse Kind = "elapse"
)

// A Shift is one change to a market, or to the time at which a contract is seen.
type Shift struct {
	// Label names the shift in results. It changes nothing.
	Label string `json:"label,omitempty"`
	Kind  Kind   `json:"kind"`
	// Assets names the assets to change, each once; none means all. Shifts of the rate
	// and of time take none.
	Assets []string `json:"assets,omitempty"`
	Size   float64  `json:"size"`
	// Sticky says what a shift of the spots does to smiles. The spot at which one was
	// quoted moves in the same proportion as its asset's.
	Sticky market.Sticky `json:"sticky,omitempty"`
}

// String returns the label, or else the kind, the assets and the size.
func (s Shift) String() string {
	switch {
	case s.Label != "":
		return s.Label
	case len(s.Assets) > 0:
		return fmt.Sprintf("%s %v of %q", s.Kind, s.Size, s.Assets)
	}
	return fmt.Sprintf("%s %v", s.Kind, s.Size)
}

// Apply returns the market and the contract after the shift. It changes neither, and
// the results share with them whatever stays the same. Only shifts of time, and of the
// rate, read c. For the rate it may be nil, which means the market's own currency.
//
// Spots are checked. Vols and correlations are not, since that is slow and only those
// that a contract reads need make sense: see [market.Market.Validate].
func (s Shift) Apply(m *market.Market, c *contract.Contract) (*market.Market, *contract.Contract, error) {
	m, c, err := s.apply(m, c)
	if err != nil {
		return nil, nil, fmt.Errorf("shift %v: %w", s, err)
	}
	return m, c, nil
}

func (s Shift) apply(m *market.Market, c *contract.Contract) (*market.Market, *contract.Contract, error) {
	assets, err := s.positions(m)
	if err != nil {
		return nil, nil, err
	}
	moved := *m
	eachAsset := func(change func(*market.Asset)) {
		moved.Assets = slices.Clone(m.Assets)
		for _, i := range assets {
			change(&moved.Assets[i])
			if a := &moved.Assets[i]; !(a.Spot > 0) || math.IsInf(a.Spot, 0) {
				err = fmt.Errorf("spot of %q: %v is not a positive number", a.Name, a.Spot)
			} else {
				a.Vol = a.Vol.Following(a.Spot/m.Assets[i].Spot, s.Sticky)
			}
		}
	}
	switch s.Kind {
	case Spot:
		eachAsset(func(a *market.Asset) { a.Spot += s.Size })
	case SpotScale:
		eachAsset(func(a *market.Asset) { a.Spot *= s.Size })
	case SpotLevel:
		eachAsset(func(a *market.Asset) { a.Spot = s.Size })
	case Vol:
		eachAsset(func(a *market.Asset) { a.Vol = a.Vol.Shifted(s.Size) })
	case Dividend:
		moved.Assets = slices.Clone(m.Assets)
		for _, i := range assets {
			s.shiftYield(&moved, i)
		}
	case Rate:
		var currency string
		if c != nil {
			currency = c.Currency
		}
		shiftRate(&moved, currency, s.Size)
	case Correlation:
		moved.Correlation = shiftPairs(m.Correlation, assets, s.Size)
	case Time:
		return withDropsAfter(m, s.Size), nearer(m, c, s.Size), nil
	case Forward:
		return rollForward(m, c, s.Size)
	case Elapse:
		return elapse(m, c, s.Size)
	default:
		err = errors.New("there is no such kind of shift")
	}
	return &moved, c, err
}

// shiftYield changes that of an asset, in a market that has its own list of them. An exchange
// rate's yield is its currency's rate, which moves only if the shift names that asset.
func (s Shift) shiftYield(m *market.Market, asset int) {
	if c := m.PricedBy(asset); c == nil {
		m.Assets[asset].Dividend = m.Assets[asset].Dividend.Shifted(s.Size)
	} else if len(s.Assets) > 0 {
		shiftRate(m, c.Name, s.Size)
	}
}

// shiftRate adds h to the rate of one currency, in a shallow copy of a market.
func shiftRate(m *market.Market, currency string, h float64) {
	m.Currencies = slices.Clone(m.Currencies)
	if c := m.Foreign(currency); c != nil {
		c.Rate = c.Rate.Shifted(h)
	} else {
		m.Rate = m.Rate.Shifted(h)
	}
}

// positions checks the shift's size and assets, and returns where those are in m.
func (s Shift) positions(m *market.Market) ([]int, error) {
	if err := s.Sticky.Validate(); err != nil {
		return nil, err
	}
	switch {
	case !scalar.Finite(s.Size):
		return nil, errors.New("its size is not a finite number")
	case len(s.Assets) > 0 && (s.Kind == Rate || s.Kind == Time || s.Kind == Forward || s.Kind == Elapse):
		return nil, errors.New("it is of the whole market, and takes no assets")
	}
	var assets []int
	for i := 0; len(s.Assets) == 0 && i < len(m.Assets); i++ {
		assets = append(assets, i)
	}
	for _, name := range s.Assets {
		i := m.Index(name)
		if i < 0 {
			return nil, fmt.Errorf("the market has no asset %q", name)
		}
		if slices.Contains(assets, i) {
			return nil, fmt.Errorf("it names %q twice", name)
		}
		assets = append(assets, i)
	}
	if s.Kind == Correlation && len(assets) < 2 {
		return nil, errors.New("it needs two assets or more")
	}
	return assets, nil
}

// shiftPairs returns the matrix with h added for each pair of the assets.
func shiftPairs(correlation [][]float64, assets []int, h float64) [][]float64 {
	correlation = slices.Clone(correlation)
	for _, a := range assets {
		correlation[a] = slices.Clone(correlation[a])
		for _, b := range assets {
			if b != a {
				correlation[a][b] += h
			}
		}
	}
	return correlation
}
