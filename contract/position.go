package contract

import "github.com/kolmo-mc/kolmo/internal/fault"

// AllPortfolios names the total of a whole book, so no portfolio can have this name.
const AllPortfolios = "all"

// Held returns how many of c are held: its Quantity, or else 1.
func (c *Contract) Held() float64 {
	if c.Quantity == nil {
		return 1
	}
	return *c.Quantity
}

// Unit returns c without its portfolio and quantity, which is all that its own price depends on.
func (c *Contract) Unit() *Contract {
	if c.Portfolio == "" && c.Quantity == nil {
		return c
	}
	unit := *c
	unit.Portfolio, unit.Quantity = "", nil
	return &unit
}

// position checks the quantity, and holds the portfolio to what a NATS subject can carry.
func (v *validator) position() {
	v.name("portfolio", v.Portfolio)
	if v.Portfolio == AllPortfolios {
		v.addf("portfolio", -1, "%s is the total of the whole book, which holds every contract; choose another name, or leave it out", fault.Quote(v.Portfolio))
	}
	v.finite("quantity", v.Held())
}
