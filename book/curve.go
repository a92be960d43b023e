package book

import (
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

func (r *reader) curve(n *node, name string) market.Curve {
	switch {
	case n == nil:
		return market.Curve{}
	case n.kind == mapping:
		return r.points(r.object(n, name, curveKeys), table.Rate)
	}
	return market.Flat(r.number(n, name, table.Rate))
}

func (r *reader) points(o object, q table.Quantity) market.Curve {
	n := o.need("times")
	times, values := each(r, n, o.name, r.pillar), r.numbers(o.need("values"), o.name, q)
	switch {
	case times == nil || values == nil:
		return market.Curve{}
	case len(times) == 0:
		r.failf(n, o.name, "the list of times is empty")
		return market.Curve{}
	case !slices.ContainsFunc(times, isDate):
		return market.Curve{Times: inYears(times), Values: values}
	}
	resolve := market.DatedCurve
	if q == table.Vol {
		resolve = market.DatedVols
	}
	c := resolve(&market.Dated[float64]{Times: times, Values: values}, r.Now)
	r.noteLapses(o.name, times, len(c.Times))
	return c
}

func (r *reader) grid(o object) *market.Grid {
	times := each(r, o.need("times"), o.name, r.pillar)
	spots, values := r.numbers(o.need("spots"), o.name, table.Level), r.matrix(o.need("values"), o.name, table.Vol)
	if !slices.ContainsFunc(times, isDate) {
		return &market.Grid{Times: inYears(times), Spots: spots, Values: values}
	}
	g := market.DatedGrid(&market.Dated[[]float64]{Times: times, Values: values}, spots, r.Now)
	r.noteLapses(o.name, times, len(g.Times))
	return g
}

// pillar reads a time of a curve or grid.
func (r *reader) pillar(n *node, name string) market.Pillar {
	p := market.Pillar(r.time(n, name))
	if isDate(p) && r.Now.IsZero() {
		r.failf(n, name, "a date needs market.date")
	}
	return p
}

func isDate(p market.Pillar) bool { return !p.Date.IsZero() }

func inYears(times []market.Pillar) (years []float64) {
	for _, p := range times {
		years = append(years, p.Years)
	}
	return years
}

// noteLapses tells of a curve or grid that has run out, or that kept fewer points
// than it has still to come.
func (r *reader) noteLapses(name string, times []market.Pillar, kept int) {
	ahead := 0
	for _, p := range times {
		if p.From(r.Now) >= 0 {
			ahead++
		}
	}
	if r.subject.kind != "" {
		name = fmt.Sprintf("%s %s: %s", r.subject.kind, fault.Quote(r.subject.name), name)
	}
	if ahead == 0 {
		r.notes = append(r.notes, name+": all of its dates have passed, so the values of the last one hold from now on")
	} else if kept < ahead {
		r.notes = append(r.notes, name+": a date is left out, since it conflicts with a time in years beside it")
	}
}
