package main

import (
	"maps"
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/output"
)

// An outcomeRow is a date with its chance of ending and its payment, or a mean over the whole life.
type outcomeRow struct {
	contract, what     string
	end, payment, mean *estimate.Mean
}

func outcomeRows(e cv.Estimate) (rows []outcomeRow) {
	o := e.Outcomes
	if o == nil {
		return nil
	}
	for _, d := range o.Dates {
		if d.Date == "" {
			d.Date = spellTime(contract.Time{Years: d.Time})
		}
		rows = append(rows, outcomeRow{contract: e.Contract, what: d.Date, end: &d.End, payment: &d.Payment})
	}
	rows = append(rows, outcomeRow{contract: e.Contract, what: "life in years", mean: &o.Life})
	if o.Touched != nil {
		rows = append(rows, outcomeRow{contract: e.Contract, what: "barrier touched", mean: o.Touched})
	}
	for _, name := range slices.Sorted(maps.Keys(o.State)) {
		rows = append(rows, outcomeRow{contract: e.Contract, what: "state " + name, mean: new(o.State[name])})
	}
	return rows
}

func outcomeColumns() []output.Column[outcomeRow] {
	type column = output.Column[outcomeRow]
	measured := func(title string, of func(outcomeRow) *estimate.Mean) []column {
		cell := func(r outcomeRow, stderr bool) output.Cell {
			switch m := of(r); {
			case m == nil:
				return output.Cell{}
			case stderr:
				return output.Measured(m.StdErr, m.StdErr)
			default:
				return output.Measured(m.Value, m.StdErr)
			}
		}
		return []column{
			{Title: title, Cell: func(r outcomeRow) output.Cell { return cell(r, false) }},
			{Title: "STDERR", Cell: func(r outcomeRow) output.Cell { return cell(r, true) }},
		}
	}
	return slices.Concat(
		[]column{
			{Title: "CONTRACT", Cell: func(r outcomeRow) output.Cell { return output.Text(r.contract) }},
			{Title: "OUTCOME", Cell: func(r outcomeRow) output.Cell { return output.Text(r.what) }},
		},
		measured("ENDS", func(r outcomeRow) *estimate.Mean { return r.end }),
		measured("PAYMENT", func(r outcomeRow) *estimate.Mean { return r.payment }),
		measured("MEAN", func(r outcomeRow) *estimate.Mean { return r.mean }),
	)
}
