package main

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/output"
)

const bucketsUsage = "as --greeks, with vega by quote, dividend risk, and cross gamma and correlation by pair"

// bucketRows returns an estimate's buckets other than those of vega. A pair's names are joined by sep.
func bucketRows(e cv.Estimate, sep string) (rows []greekRow) {
	g := e.Greeks
	if g == nil {
		return nil
	}
	for _, asset := range slices.Sorted(maps.Keys(g.Dividend)) {
		rows = append(rows, greekRow{e.Contract, greekKey{"dividend", asset}, g.Dividend[asset]})
	}
	pairs := func(name string, all []estimate.Pair) {
		for _, p := range all {
			rows = append(rows, greekRow{e.Contract, greekKey{name, p.Assets[0] + sep + p.Assets[1]}, p.Greek})
		}
	}
	pairs("cross_gamma", g.CrossGamma)
	pairs("correlations", g.Correlations)
	return rows
}

// expiryOf spells a bucket's time, or returns "" if it stands for a whole vol.
func expiryOf(b estimate.VegaBucket) string {
	if b.Time == 0 && b.Strike == 0 {
		return b.Date
	}
	return cmp.Or(b.Date, spellTime(contract.Time{Years: b.Time}))
}

func spellStrike(strike float64) string { return strconv.FormatFloat(strike, 'g', 8, 64) }

// bucketColumns returns two columns of CSV for each bucket that any of the estimates has, such as
// vega_buckets:AAA:0.5y:95 and vega_buckets_stderr:AAA:0.5y:95.
func bucketColumns(estimates []cv.Estimate) (columns []output.Column[cv.Estimate]) {
	values := map[greekKey]map[string]cv.Greek{} // by contract
	for _, e := range estimates {
		rows := bucketRows(e, ":")
		for _, b := range vegaBuckets(e) {
			place := b.Asset
			if expiry := expiryOf(b); expiry != "" {
				place += ":" + expiry
			}
			if b.Strike != 0 {
				place += ":" + spellStrike(b.Strike)
			}
			rows = append(rows, greekRow{e.Contract, greekKey{"vega_buckets", place}, b.Greek})
		}
		for _, r := range rows {
			if values[r.greekKey] == nil {
				values[r.greekKey] = map[string]cv.Greek{}
				columns = append(columns, r.columnsOf(func(e cv.Estimate) (cv.Greek, bool) {
					g, ok := values[r.greekKey][e.Contract]
					return g, ok
				})...)
			}
			values[r.greekKey][e.Contract] = r.Greek
		}
	}
	return columns
}

func vegaBuckets(e cv.Estimate) []estimate.VegaBucket {
	if e.Greeks == nil {
		return nil
	}
	return e.Greeks.VegaBuckets
}

// splitBy splits a list wherever the key changes from one item to the next.
func splitBy[T any, K comparable](list []T, key func(T) K) (parts [][]T) {
	for i, item := range list {
		if i == 0 || key(item) != key(list[i-1]) {
			parts = append(parts, nil)
		}
		parts[len(parts)-1] = append(parts[len(parts)-1], item)
	}
	return parts
}

// writeVegaTables writes a table for each asset that has several buckets, with a row for each
// time and a column for each strike. The last column has the row's largest error.
func writeVegaTables(text *bytes.Buffer, e cv.Estimate) error {
	type row = []estimate.VegaBucket
	for _, buckets := range splitBy(vegaBuckets(e), func(b estimate.VegaBucket) string { return b.Asset }) {
		if len(buckets) == 1 { // it is the asset's vega
			continue
		}
		largestError := func(r row) float64 {
			return slices.MaxFunc(r, func(a, b estimate.VegaBucket) int { return cmp.Compare(a.StdErr, b.StdErr) }).StdErr
		}
		columns := []output.Column[row]{
			{Title: "CONTRACT", Cell: func(row) output.Cell { return output.Text(e.Contract) }},
			{Title: "VEGA OF", Cell: func(r row) output.Cell { return output.Text(r[0].Asset) }},
			{Title: "TIME", Cell: func(r row) output.Cell { return output.Text(expiryOf(r[0])) }},
		}
		strikes := map[float64]bool{}
		for _, b := range buckets {
			strikes[b.Strike] = true
		}
		rounding := 10 * largestError(buckets) // to the first digit of that error
		for _, strike := range slices.Sorted(maps.Keys(strikes)) {
			title := spellStrike(strike)
			if len(strikes) == 1 && strike == 0 {
				title = "VALUE"
			}
			columns = append(columns, output.Column[row]{Title: title, Cell: func(r row) output.Cell {
				if i := slices.IndexFunc(r, func(b estimate.VegaBucket) bool { return b.Strike == strike }); i >= 0 {
					return output.Measured(r[i].Value, rounding)
				}
				return output.Cell{}
			}})
		}
		columns = append(columns, output.Column[row]{Title: "STDERR", Cell: func(r row) output.Cell {
			return output.Measured(largestError(r), largestError(buckets))
		}})
		text.WriteByte('\n')
		if err := output.WriteAll(text, output.Table, columns, splitBy(buckets, expiryOf)); err != nil {
			return err
		}
	}
	return nil
}
