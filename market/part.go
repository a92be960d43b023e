package market

import "slices"

// Part returns what m holds for the assets at some positions, seen from a currency: those assets
// in that order, and then the exchange rates of all the foreign currencies that are involved.
// It prices a contract on those assets as m does, and shares m's curves and fixings.
func (m *Market) Part(assets []int, currency string) *Market {
	part := *m
	part.Assets, part.Correlation, part.Currencies = nil, nil, nil
	all := slices.Clone(assets)
	for _, c := range m.Currencies {
		involves := func(i int) bool { return m.Assets[i].Currency == c.Name || m.Assets[i].Name == c.FX }
		if c.Name != currency && !slices.ContainsFunc(assets, involves) {
			continue
		}
		part.Currencies = append(part.Currencies, c)
		if fx := m.Index(c.FX); !slices.Contains(all, fx) {
			all = append(all, fx)
		}
	}
	for _, i := range all {
		part.Assets = append(part.Assets, m.Assets[i])
	}
	if len(all) == 1 {
		return &part
	}
	for _, i := range all {
		row := make([]float64, len(all))
		for k, j := range all {
			row[k] = m.Correlation[i][j]
		}
		part.Correlation = append(part.Correlation, row)
	}
	return &part
}
