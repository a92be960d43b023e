package heston

import (
	"math"

	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/smile"
)

// A quote is a Black vol, in terms of its forward.
type quote struct {
	vol float64
	// log is the logarithm of the strike over the forward, and root the square root of the years to expiry.
	log, root float64
}

func quotesAt(q *smile.Quotes, e smile.Expiry) []quote {
	quotes, forward := make([]quote, len(e.Vols)), q.Forward(e.Time)
	for j, vol := range e.Vols {
		quotes[j] = quote{vol, math.Log(e.Strikes[j] / forward), math.Sqrt(e.Time)}
	}
	return quotes
}

// weight returns how much a quote counts. As for a local vol, that is in full up to 3.5
// standard deviations from the forward, and not at all from 5.5.
func (q quote) weight() float64 {
	const near, far = 3.5, 5.5
	share := min(max(math.Abs(q.log)/(q.vol*q.root)-near, 0)/(far-near), 1)
	return (1 + math.Cos(math.Pi*share)) / 2
}

// black returns the price that a vol gives to the quote's option, as [Model.Prices] counts it, and its vega.
func (q quote) black(vol float64) (price, vega float64) {
	s, distance := vol*q.root, math.Abs(q.log)
	d, scale := distance/s-s/2, math.Exp(min(q.log, 0)) // a put is a call, with the strike and the forward swapped
	price = scalar.NormalCDF(-d) - math.Exp(distance)*scalar.NormalCDF(-(d+s))
	return scale * price, scale * q.root * math.Exp(-d*d/2) / math.Sqrt(2*math.Pi)
}

// implied inverts [quote.black]. It adds a little to the price, so that one which is lost
// in rounding has a vol that moves smoothly.
func (q quote) implied(price float64) (vol, vega float64) {
	const least = 1e-11
	bound := math.Exp(min(q.log, 0))
	target := math.Log(min(max(price, 0)+least*math.Sqrt(bound), (1-least)*bound))
	vol = max(q.vol, math.Abs(q.log)/(8*q.root))
	for range 60 {
		price, vega = q.black(vol)
		step := (target - math.Log(price)) * price / vega
		if vol = min(max(vol+step, 0.6*vol), 2*vol); math.Abs(step) < 1e-8*vol {
			break
		}
	}
	return vol, vega
}
