package payoff

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/kolmo-mc/kolmo/contract"
)

// A Clause is one thing about a contract that its surface depends on.
type Clause struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Signature spells out a payoff, without its times. Numbers have twelve digits, so
// that rounding alone makes no other contract. Surface files hold these words.
func (p *Plan) Signature() []Clause {
	c, barrier, style := p.terms, "none", "European"
	if c.Barrier != nil {
		barrier = fmt.Sprintf("%s at %.12g", c.Barrier.Kind, c.Barrier.Level)
	}
	switch {
	case c.American:
		style = "American"
	case c.Exercise != nil:
		style = "Bermudan"
	case c.Averaging != nil:
		style = "Asian"
	}
	clauses := []Clause{
		{"type", string(c.Type)},
		{"list of assets", fmt.Sprintf("%q", p.Names)},
		{"underlying", string(cmp.Or(c.Underlying, contract.Basket))},
		{"style", style},
		{"strike", fmt.Sprintf("%.12g", c.Strike)},
		{"list of weights over initial levels", fmt.Sprintf("%.12g", p.Weights)},
		{"scale from initial levels", fmt.Sprintf("%.12g", p.Scale)},
		{"notional", fmt.Sprintf("%.12g", p.Notional)},
		{"barrier", barrier},
		{"payoff", strings.Join(strings.Fields(c.Payoff), " ")},
		{"trigger", fmt.Sprintf("%.12g", c.Trigger)},
		{"coupon", fmt.Sprintf("%.12g from %.12g with memory %t", c.Coupon, c.CouponBarrier, c.Memory)},
	}
	// Later terms come last, and only where they are used, so that older files still match.
	if p.script != nil {
		var text strings.Builder
		fmt.Fprintf(&text, "%v %v", p.script.source.Params, p.script.source.State)
		for _, e := range p.script.source.Events {
			fmt.Fprintf(&text, " %q %v %t", e.Do, e.With, e.Continuous != nil)
		}
		clauses = append(clauses, Clause{"script", fmt.Sprintf("%.16x", sha256.Sum256([]byte(text.String())))})
	}
	return clauses
}
