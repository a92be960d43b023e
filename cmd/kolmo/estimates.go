package main

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strconv"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/market"
)

// An estimateWriter writes estimates in any format. Below a table go the
// Greeks, the outcomes and the warnings, which JSON and CSV carry in the rows themselves.
type estimateWriter struct {
	out      io.Writer
	table    bool
	rows     *output.Writer[cv.Estimate]
	keys     []greekKey
	greeks   []greekRow
	outcomes []outcomeRow
	vegas    bytes.Buffer
	notes    bytes.Buffer
	err      error // the first

	// Buckets have columns of CSV that only the estimates can tell, so those are held until flush.
	holds   bool
	held    []cv.Estimate
	columns []output.Column[cv.Estimate]
}

func newEstimateWriter(out io.Writer, format output.Format, m *market.Market, o cv.Options) *estimateWriter {
	w := &estimateWriter{out: out, table: format == output.Table, holds: o.Buckets && format == output.CSV, columns: estimateColumns()}
	if o.Greeks || o.Buckets {
		w.keys = greekKeys(m)
		for _, key := range w.keys {
			w.columns = append(w.columns, key.columns()...)
		}
	}
	w.rows = output.NewWriter(out, format, w.columns)
	return w
}

// write adds an estimate. An error waits for flush.
func (w *estimateWriter) write(e cv.Estimate) {
	if w.holds {
		w.held = append(w.held, e)
		return
	}
	w.err = cmp.Or(w.err, w.rows.Write(e))
	if !w.table {
		return
	}
	for _, key := range w.keys {
		if g, ok := key.in(e.Greeks); ok {
			w.greeks = append(w.greeks, greekRow{e.Contract, key, g})
		}
	}
	w.greeks = append(w.greeks, bucketRows(e, ", ")...)
	w.err = cmp.Or(w.err, writeVegaTables(&w.vegas, e))
	w.outcomes = append(w.outcomes, outcomeRows(e)...)
	if e.Warning != "" {
		fmt.Fprintln(&w.notes, output.Safe("warning: "+e.Contract+": "+e.Warning))
	}
}

func (w *estimateWriter) flush() error {
	if w.holds {
		return output.WriteAll(w.out, output.CSV, append(w.columns, bucketColumns(w.held)...), w.held)
	}
	w.err = cmp.Or(w.err, w.rows.Flush())
	var below bytes.Buffer
	if len(w.greeks) > 0 {
		below.WriteByte('\n')
		w.err = cmp.Or(w.err, output.WriteAll(&below, output.Table, greekColumns(), w.greeks))
	}
	below.Write(w.vegas.Bytes())
	if len(w.outcomes) > 0 {
		below.WriteByte('\n')
		w.err = cmp.Or(w.err, output.WriteAll(&below, output.Table, outcomeColumns(), w.outcomes))
	}
	if w.notes.Len() > 0 {
		fmt.Fprintf(&below, "\n%s", &w.notes)
	}
	_, err := below.WriteTo(w.out)
	return cmp.Or(w.err, err)
}

// estimateColumns leaves a cell empty where an estimate's JSON leaves the field out.
func estimateColumns() []output.Column[cv.Estimate] {
	type (
		row  = cv.Estimate
		cell = output.Cell
	)
	priced := func(e row) bool { return e.Status != cv.StatusError }
	barred := func(e row) bool { return priced(e) && e.Status != cv.StatusSurface }
	return []output.Column[row]{
		{Name: "contract", Title: "CONTRACT", Cell: func(e row) cell { return output.Text(e.Contract) }},
		{Name: "price", Title: "PRICE", Cell: func(e row) cell { return output.Measured(e.Price, e.StdErr).If(priced(e)) }},
		{Name: "stderr", Title: "STDERR", Cell: func(e row) cell { return output.Measured(e.StdErr, e.StdErr).If(barred(e)) }},
		{Name: "low", Cell: func(e row) cell { return output.Measured(e.Low, e.StdErr).If(barred(e)) }},
		{Name: "high", Cell: func(e row) cell { return output.Measured(e.High, e.StdErr).If(barred(e)) }},
		{Name: "upper", Title: "UPPER", Cell: func(e row) cell { return measuredIfSet(e.Upper, e.UpperStdErr) }},
		{Name: "upper_stderr", Title: "STDERR", Cell: func(e row) cell { return measuredIfSet(e.UpperStdErr, e.UpperStdErr) }},
		{Name: "step_bias", Title: "STEP BIAS", Cell: func(e row) cell { return output.Number(e.StepBias, 2).If(e.StepBias != 0) }},
		{Name: "status", Title: "STATUS", Cell: func(e row) cell { return output.Text(e.Status) }},
		{Title: "METHOD", Cell: methodCell},
		{Name: "method", Cell: func(e row) cell { return output.Text(e.Method) }},
		{Name: "sampler", Cell: func(e row) cell { return output.Text(e.Sampler) }},
		{Name: "paths", Title: "PATHS", Cell: func(e row) cell { return output.Count(e.Paths).If(e.Paths > 0) }},
		{Name: "steps", Cell: func(e row) cell { return output.Count(e.Steps).If(e.Steps > 0) }},
		{Name: "variance", Cell: func(e row) cell { return output.Number(e.Variance, 3).If(e.Paths > 0) }},
		{Name: "plain_variance", Cell: func(e row) cell { return output.Number(e.PlainVariance, 3).If(e.Paths > 0) }},
		{Name: "variance_reduction", Title: "REDUCTION", Cell: func(e row) cell { return output.Factor(e.VarianceReduction).If(e.VarianceReduction > 0) }},
		{Name: "seed", Cell: func(e row) cell { return output.Text(strconv.FormatUint(e.Seed, 10)).If(e.Paths > 0) }},
		{Name: "kernel", Cell: func(e row) cell { return output.Text(e.Kernel) }},
		{Name: "surface", Cell: func(e row) cell { return output.Text(e.Surface) }},
		{Name: "rank", Cell: func(e row) cell { return output.Count(e.Rank).If(e.Rank > 0) }},
		{Name: "surface_price", Cell: func(e row) cell { return output.Measured(e.SurfacePrice, e.StdErr).If(priced(e) && e.Surface != "") }},
		{Name: "seconds", Cell: func(e row) cell { return output.Seconds(e.Seconds).If(barred(e)) }},
		{Name: "solve_seconds", Cell: func(e row) cell { return output.Seconds(e.SolveSeconds).If(barred(e)) }},
		{Title: "TIME", Cell: func(e row) cell { return output.Seconds(e.Seconds + e.SolveSeconds).If(e.Paths > 0) }},
		{Name: "warning", Cell: func(e row) cell { return output.Text(e.Warning) }},
		{Name: "error", Cell: func(e row) cell { return output.Text(e.Error) }},
	}
}

// methodCell names the sampler too, unless it is the ordinary one.
func methodCell(e cv.Estimate) output.Cell {
	if e.Sampler == cv.Sobol {
		return output.Text(string(e.Method) + "+sobol")
	}
	return output.Text(e.Method)
}

func measuredIfSet(x, stderr *float64) output.Cell {
	if x == nil || stderr == nil {
		return output.Cell{}
	}
	return output.Measured(*x, *stderr)
}
