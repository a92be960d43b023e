package book

import (
	"strings"

	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// smile reads implied vols by time and strike, for an asset that stands at spot.
func (r *reader) smile(n *node, spot float64) *market.Smile {
	const name = "vol: implied"
	o := r.object(n, name, smileKeys)
	s := &market.Smile{Spot: spot, Times: each(r, o.need("times"), name, r.pillar)}
	if quoted := o.get("spot"); quoted != nil {
		s.Spot = r.level(quoted, name+": spot")
	}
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
	s.Values = each(r, o.need("values"), name, func(row *node, name string) []float64 { return each(r, row, name, r.quote) })
	return s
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
