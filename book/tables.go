package book

import "github.com/kolmo-mc/kolmo/market"

type tableFile struct{}

func (r *reader) inTable(string) (string, int, bool) { return "", 0, false }

func (r *reader) assetTable(n *node) []market.Asset {
	r.failf(n, "assets", "table files are not read yet")
	return nil
}

func (r *reader) correlationTable(n *node, _ []string) [][]float64 {
	r.failf(n, "correlation", "table files are not read yet")
	return nil
}

func (r *reader) fixingTable(n *node, _ []string) []market.Fixing {
	r.failf(n, "fixings", "table files are not read yet")
	return nil
}
