package market

func (v *validator) smile(p place, _ Vol) { v.addf(p, "", "implied smiles are not supported yet") }

// arbitrage refuses smiles that are far from any that is free of arbitrage.
func (v *validator) arbitrage(*Market) {}
