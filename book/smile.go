package book

import (
	"cmp"
	"strings"

	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// smile reads implied vols by time and strike, for an asset that stands at spot.
func (r *reader) smile(n *node, name string, spot float64) *market.Smile {
	s := &market.Smile{Spot: spot}
	if n.kind == scalar {
		r.smileFile(s, n, name)
		return s
	}
	o := r.object(n, name, smileKeys)
	if quoted := o.get("spot"); quoted != nil {
		s.Spot = r.level(quoted, name+": spot")
	}
	if file := o.get("file"); file != nil {
		if cmp.Or(o.get("times"), o.get("strikes"), o.get("moneyness"), o.get("values")) != nil {
			r.failf(file, name, "give either a file or times, strikes and values")
		} else {
			r.smileFile(s, file, name)
		}
		// What Validate finds in the quotes is then placed in the file.
		if r.failed[file] {
			r.markFailed(n)
		} else {
			r.sources[n] = r.sources[file]
		}
		return s
	}
	s.Times = each(r, o.need("times"), name, r.pillar)
	before := r.faults.Len()
	switch strikes, moneyness := o.get("strikes"), o.get("moneyness"); {
	case (strikes == nil) == (moneyness == nil):
		if !r.failed[n] {
			r.failf(n, name, "give either strikes or moneyness")
		}
	case strikes != nil:
		s.Strikes = each(r, strikes, name+": strikes", r.strike)
	default:
		s.Strikes = each(r, moneyness, name+": moneyness", func(n *node, name string) float64 { return s.Spot * r.moneyness(n, name) })
	}
	if r.faults.Len() > before {
		r.markFailed(cmp.Or(o.get("strikes"), n)) // what Validate says of them all would repeat it
	}
	s.Values = each(r, o.need("values"), name, func(row *node, name string) []float64 { return each(r, row, name, r.quote) })
	return s
}

func (r *reader) smileFile(s *market.Smile, n *node, name string) {
	quotes, times := r.smileTable(n, name)
	s.Times, s.Strikes, s.Values = times, quotes.Strikes, quotes.Values
	if quotes.Moneyness {
		for i := range s.Strikes {
			s.Strikes[i] *= s.Spot
		}
	}
}

func (r *reader) strike(n *node, name string) float64 {
	if strings.Contains(n.text, "%") {
		r.failf(n, name, "strikes are in money; shares of the spot, such as %s, go under moneyness", n.describe())
	}
	return r.level(n, name)
}

func (r *reader) moneyness(n *node, name string) float64 {
	// No listed option is struck so far out, while 90 for 90% is a common slip.
	const maxBare = 20
	x := r.level(n, name)
	if x > maxBare && !strings.Contains(n.text, "%") {
		r.failf(n, name, "%v times the spot is too far out to be believed; write %[1]v%%, or give levels in money under strikes", x)
	}
	return x
}

// quote reads an implied vol, or 0 where there is none.
func (r *reader) quote(n *node, name string) float64 {
	if n.kind == null {
		return 0
	}
	vol := r.number(n, name, table.Vol)
	if vol == 0 {
		r.failf(n, name, "a quote cannot be 0; write null where there is none")
	}
	return vol
}
