package main

import (
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/market"
)

// A greekKey names one Greek: of an asset, or with no asset of the whole market.
type greekKey struct{ name, asset string }

// greekKeys lists every Greek that a contract in m can have.
func greekKeys(m *market.Market) []greekKey {
	var keys []greekKey
	for _, name := range []string{"delta", "gamma", "vega"} {
		for _, a := range m.Assets {
			keys = append(keys, greekKey{name, a.Name})
		}
	}
	return append(keys, greekKey{name: "theta"}, greekKey{name: "rho"}, greekKey{name: "correlation"})
}

// in looks k up in all, which may be nil.
func (k greekKey) in(all *cv.Greeks) (g cv.Greek, ok bool) {
	if all == nil {
		return g, false
	}
	var whole *cv.Greek
	switch k.name {
	case "delta":
		g, ok = all.Delta[k.asset]
	case "gamma":
		g, ok = all.Gamma[k.asset]
	case "vega":
		g, ok = all.Vega[k.asset]
	case "theta":
		whole = all.Theta
	case "rho":
		whole = all.Rho
	case "correlation":
		whole = all.Correlation
	}
	if whole != nil {
		return *whole, true
	}
	return g, ok
}

// columns returns k's two columns in CSV, such as delta:AAA and delta_stderr:AAA.
func (k greekKey) columns() []output.Column[cv.Estimate] {
	return k.columnsOf(func(e cv.Estimate) (cv.Greek, bool) { return k.in(e.Greeks) })
}

// columnsOf is columns, for a Greek that find looks up.
func (k greekKey) columnsOf(find func(cv.Estimate) (cv.Greek, bool)) []output.Column[cv.Estimate] {
	suffix := ""
	if k.asset != "" {
		suffix = ":" + k.asset
	}
	return []output.Column[cv.Estimate]{
		{Name: k.name + suffix, Cell: func(e cv.Estimate) output.Cell {
			g, ok := find(e)
			return output.Measured(g.Value, g.StdErr).If(ok)
		}},
		{Name: k.name + "_stderr" + suffix, Cell: func(e cv.Estimate) output.Cell {
			g, ok := find(e)
			return output.Measured(g.StdErr, g.StdErr).If(ok)
		}},
	}
}

// A greekRow is one line of the table of Greeks.
type greekRow struct {
	contract string
	greekKey
	cv.Greek
}

func greekColumns() []output.Column[greekRow] {
	return []output.Column[greekRow]{
		{Title: "CONTRACT", Cell: func(r greekRow) output.Cell { return output.Text(r.contract) }},
		{Title: "GREEK", Cell: func(r greekRow) output.Cell { return output.Text(r.name) }},
		{Title: "ASSET", Cell: func(r greekRow) output.Cell { return output.Text(r.asset) }},
		{Title: "VALUE", Cell: func(r greekRow) output.Cell { return output.Measured(r.Value, r.StdErr) }},
		{Title: "STDERR", Cell: func(r greekRow) output.Cell { return output.Measured(r.StdErr, r.StdErr) }},
	}
}
