package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/risk"
)

// writeTotals writes a line of JSON for each total, or a row of CSV for each total and each of its
// cells. As tables it writes the totals, the Greeks and the ladders, one below the other.
func writeTotals(out io.Writer, format output.Format, m *market.Market, totals []risk.Total, o risk.TotalOptions) error {
	var keys []greekKey
	if o.Greeks {
		keys = greekKeys(m)
	}
	if format == output.JSON {
		return output.WriteAll(out, format, nil, totals)
	}
	var rows []totalRow
	for i := range totals {
		t := &totals[i]
		rows = append(rows, totalRow{t, nil})
		for k := 0; format == output.CSV && k < len(t.Ladder); k++ {
			rows = append(rows, totalRow{t, &t.Ladder[k]})
		}
	}
	if format == output.CSV {
		return output.WriteAll(out, format, slices.Concat(totalColumns(), cellColumns(o.Ladder), totalGreekColumns(keys)), rows)
	}
	var text bytes.Buffer
	err := errors.Join(output.WriteAll(&text, format, totalColumns(), rows), writeGreeksTable(&text, totals, keys), writeLadderTable(&text, totals, o.Ladder))
	writeWarnings(&text, totals[len(totals)-1].Warnings)
	_, failure := text.WriteTo(out)
	return cmp.Or(err, failure)
}

// A totalRow is a total today, or in one of its cells.
type totalRow struct {
	total *risk.Total
	cell  *estimate.Cell
}

func (r totalRow) sum() estimate.Sum {
	if r.cell != nil {
		return r.cell.Sum
	}
	return r.total.Sum
}

func totalColumns() []output.Column[totalRow] {
	type (
		row  = totalRow
		cell = output.Cell
	)
	return []output.Column[row]{
		{Name: "portfolio", Title: "PORTFOLIO", Cell: func(r row) cell { return output.Text(r.total.Portfolio) }},
		{Name: "contracts", Title: "CONTRACTS", Cell: func(r row) cell { return output.Count(r.total.Contracts) }},
		{Name: "errors", Cell: func(r row) cell { return output.Count(r.sum().Errors) }},
		{Title: "ERRORS", Cell: func(r row) cell { return output.Count(r.sum().Errors).If(r.sum().Errors > 0) }},
		{Name: "currency", Title: "CURRENCY", Cell: func(r row) cell { return output.Text(r.total.Currency) }},
		{Name: "price", Title: "PRICE", Cell: func(r row) cell { return money(r.sum().Price, r.sum().StdErr) }},
		{Name: "stderr", Title: "STDERR", Cell: func(r row) cell { return output.Measured(r.sum().StdErr, r.sum().StdErr) }},
		{Name: "step_bias", Title: "STEP BIAS", Cell: func(r row) cell { return output.Number(r.sum().StepBias, 2).If(r.sum().StepBias != 0) }},
		{Name: "low", Title: "LOW", Cell: func(r row) cell { return money(r.sum().Low, r.sum().StdErr) }},
		{Name: "high", Title: "HIGH", Cell: func(r row) cell { return money(r.sum().High, r.sum().StdErr) }},
	}
}

// cellColumns are those of CSV that a ladder adds. They are empty in the row of today's total.
func cellColumns(l risk.Ladder) []output.Column[totalRow] {
	if len(ladderAxes(l)) == 0 {
		return nil
	}
	column := func(name string, value func(*estimate.Cell) float64) output.Column[totalRow] {
		return output.Column[totalRow]{Name: name, Cell: func(r totalRow) output.Cell {
			if r.cell == nil {
				return output.Cell{}
			}
			return output.Shown(value(r.cell), "")
		}}
	}
	return []output.Column[totalRow]{
		column("spot", func(c *estimate.Cell) float64 { return c.Spot }),
		column("vol", func(c *estimate.Cell) float64 { return c.Vol }),
		column("days", func(c *estimate.Cell) float64 { return c.Days }),
		column("cash", func(c *estimate.Cell) float64 { return c.Cash }),
		column("change", func(c *estimate.Cell) float64 { return c.Change }),
		column("change_stderr", func(c *estimate.Cell) float64 { return c.ChangeStdErr }),
		column("change_low", func(c *estimate.Cell) float64 { return c.ChangeLow }),
		column("change_high", func(c *estimate.Cell) float64 { return c.ChangeHigh }),
	}
}

// totalGreekColumns are those of kolmo price in CSV, and the same in cash, such as cash_delta:AAA.
func totalGreekColumns(keys []greekKey) (columns []output.Column[totalRow]) {
	add := func(prefix string, greeks func(*risk.Total) *cv.Greeks) {
		for _, key := range keys {
			for _, c := range key.columns() {
				columns = append(columns, output.Column[totalRow]{Name: prefix + c.Name, Cell: func(r totalRow) output.Cell {
					return c.Cell(cv.Estimate{Greeks: greeks(r.total)}).If(r.cell == nil)
				}})
			}
		}
	}
	add("", func(t *risk.Total) *cv.Greeks { return t.Greeks })
	add("cash_", func(t *risk.Total) *cv.Greeks { return t.CashGreeks })
	return columns
}

func writeGreeksTable(text *bytes.Buffer, totals []risk.Total, keys []greekKey) error {
	type row struct {
		portfolio string
		greekKey
		value, cash cv.Greek
	}
	var rows []row
	for _, t := range totals {
		for _, key := range keys {
			if value, ok := key.in(t.Greeks); ok {
				cash, _ := key.in(t.CashGreeks)
				rows = append(rows, row{t.Portfolio, key, value, cash})
			}
		}
	}
	if len(rows) == 0 {
		return nil
	}
	per := map[string]string{"delta": "× spot", "gamma": "per 1%", "vega": "per point", "theta": "per day", "rho": "per point", "correlation": "per point"}
	text.WriteByte('\n')
	return output.WriteAll(text, output.Table, []output.Column[row]{
		{Title: "PORTFOLIO", Cell: func(r row) output.Cell { return output.Text(r.portfolio) }},
		{Title: "GREEK", Cell: func(r row) output.Cell { return output.Text(r.name) }},
		{Title: "ASSET", Cell: func(r row) output.Cell { return output.Text(r.asset) }},
		{Title: "VALUE", Cell: func(r row) output.Cell { return output.Measured(r.value.Value, r.value.StdErr) }},
		{Title: "STDERR", Cell: func(r row) output.Cell { return output.Measured(r.value.StdErr, r.value.StdErr) }},
		{Title: "CASH", Cell: func(r row) output.Cell { return output.Measured(r.cash.Value, r.cash.StdErr) }},
		{Title: "STDERR", Cell: func(r row) output.Cell { return output.Measured(r.cash.StdErr, r.cash.StdErr) }},
		{Title: "UNIT", Cell: func(r row) output.Cell { return output.Text(per[r.name]) }},
	}, rows)
}

// A ladderRow holds a portfolio's cells that differ only in the vols.
type ladderRow struct {
	portfolio string
	cells     []estimate.Cell
}

// writeLadderTable writes the changes, with a row for each move of the spots and a column for each of the vols.
func writeLadderTable(text *bytes.Buffer, totals []risk.Total, l risk.Ladder) error {
	spots, vols := max(len(l.Spots), 1), max(len(l.Vols), 1)
	var rows []ladderRow
	for _, t := range totals {
		for day := range slices.Chunk(t.Ladder, spots*vols) {
			for i := range spots {
				row := ladderRow{portfolio: t.Portfolio}
				for k := range vols {
					row.cells = append(row.cells, day[k*spots+i])
				}
				rows = append(rows, row)
			}
		}
	}
	if len(rows) == 0 {
		return nil
	}
	text.WriteString("\nThe change from today, and how far its 95% interval reaches:\n")
	return output.WriteAll(text, output.Table, ladderColumns(l), rows)
}

func ladderColumns(l risk.Ladder) []output.Column[ladderRow] {
	type (
		row  = ladderRow
		cell = output.Cell
	)
	columns := []output.Column[row]{
		{Title: "PORTFOLIO", Cell: func(r row) cell { return output.Text(r.portfolio) }},
		{Title: "DAYS", Cell: func(r row) cell { return output.Number(r.cells[0].Days, 6).If(l.Days != nil) }},
		{Title: "SPOTS", Cell: func(r row) cell { return output.Shown(0, signedPercent(r.cells[0].Spot)).If(l.Spots != nil) }},
		{Title: "PRICE", Cell: func(r row) cell { return money(r.cells[0].Price, r.cells[0].StdErr).If(l.Vols == nil) }},
		{Title: "CASH PAID", Cell: func(r row) cell { return output.Number(r.cells[0].Cash, 7).If(r.cells[0].Cash != 0) }},
	}
	for k := range max(len(l.Vols), 1) {
		title := "CHANGE"
		if l.Vols != nil {
			title = "VOLS " + signedPercent(l.Vols[k])
		}
		reach := func(r row) float64 {
			return max(r.cells[k].ChangeHigh-r.cells[k].Change, r.cells[k].Change-r.cells[k].ChangeLow)
		}
		columns = append(columns,
			output.Column[row]{Title: title, Cell: func(r row) cell { return money(r.cells[k].Change, reach(r)) }},
			output.Column[row]{Title: "±", Cell: func(r row) cell { return output.Measured(reach(r), reach(r)).If(reach(r) > 0) }},
			output.Column[row]{Title: "ERRORS", Cell: func(r row) cell { return output.Count(r.cells[k].Errors).If(r.cells[k].Errors > 0) }},
		)
	}
	return columns
}

// money is an amount that a table rounds to its error, or if it is exact to a few digits.
func money(x, err float64) output.Cell {
	if err == 0 {
		return output.Number(x, 7)
	}
	return output.Measured(x, err)
}

func signedPercent(share float64) string {
	if share == 0 {
		return "0"
	}
	return fmt.Sprintf("%+.6g%%", 100*share)
}

func writeWarnings(text *bytes.Buffer, warnings []estimate.Note) {
	const shown = 10
	if len(warnings) > 0 {
		text.WriteByte('\n')
	}
	for _, w := range warnings[:min(len(warnings), shown)] {
		fmt.Fprintln(text, output.Safe("warning: "+w.Contract+": "+w.Text))
	}
	if more := len(warnings) - shown; more > 0 {
		fmt.Fprintf(text, "warning: and %d more, which --format json lists\n", more)
	}
}
