package book

import (
	"math"
	"slices"
	"strconv"

	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

func (r *reader) curve(n *node, name string) market.Curve {
	switch {
	case n == nil:
		return market.Curve{}
	case isFile(n):
		return r.curveTable(n, name)
	case n.kind == list && name == "dividend":
		r.failf(n, name, "is a yield: a number or a curve; a list of payments goes under dividends")
		return market.Curve{}
	case n.kind == mapping:
		o := r.object(n, name, curveKeys)
		if o.get("discounts") != nil {
			return r.discounts(o)
		}
		return r.points(o, table.Rate)
	}
	return market.Flat(r.number(n, name, table.Rate))
}

func (r *reader) points(o object, q table.Quantity) market.Curve {
	times := each(r, o.need("times"), o.name, r.pillar)
	return r.through(o.get("times"), o.name, times, r.numbers(o.need("values"), o.name, q), q)
}

// discounts reads a curve of discount factors as zero rates.
func (r *reader) discounts(o object) market.Curve {
	n := o.get("discounts")
	times, factors := each(r, o.need("times"), o.name, r.pillar), r.numbers(n, o.name, table.Level)
	switch {
	case o.get("values") != nil:
		r.failf(n, o.name, "give either values or discounts")
	case times == nil || factors == nil:
	case len(times) != len(factors):
		r.failf(n, o.name, "%d discounts for %d times", len(factors), len(times))
	default:
		return r.discounted(n, o.name, times, factors)
	}
	return market.Curve{}
}

// discounted returns the curve with the given discount factors. One for now, or for a date that
// has passed, implies no rate and is left out.
func (r *reader) discounted(n *node, name string, times []market.Pillar, factors []float64) market.Curve {
	const maxFactor = 5
	var (
		ahead []market.Pillar
		rates []float64
	)
	before := r.faults.Len()
	for i, factor := range factors {
		at, _ := n.find(strconv.Itoa(i))
		switch t := times[i].From(r.Now); {
		case r.failed[at] || t <= 0 && isDate(times[i]) || t == 0 && factor == 1:
		case !(factor > 0 && factor <= maxFactor):
			r.failf(at, name, "%v is not a discount factor, such as 0.96", factor)
		case t == 0:
			r.failf(at, name, "the discount factor for now is 1, not %v", factor)
		default:
			ahead, rates = append(ahead, times[i]), append(rates, -math.Log(factor)/t)
		}
	}
	if ahead == nil && r.faults.Len() == before {
		r.failf(n, name, "no discount factor is for a time still to come")
	}
	return r.through(n, name, ahead, rates, table.Rate)
}

// through returns the curve through the points that were read from n.
func (r *reader) through(n *node, name string, times []market.Pillar, values []float64, q table.Quantity) market.Curve {
	switch {
	case times == nil || values == nil:
		return market.Curve{}
	case len(times) == 0:
		r.failf(n, name, "the list of times is empty")
		return market.Curve{}
	case !slices.ContainsFunc(times, isDate):
		return market.Curve{Times: inYears(times), Values: values}
	}
	resolve := market.DatedCurve
	if q == table.Vol {
		resolve = market.DatedVols
	}
	c := resolve(&market.Dated[float64]{Times: times, Values: values}, r.Now)
	r.noteLapses(name, times, len(c.Times))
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
	if ahead == 0 {
		r.notef("%s: all of its dates have passed, so the values of the last one hold from now on", name)
	} else if kept < ahead {
		r.notef("%s: a date is left out, since it conflicts with a time in years beside it", name)
	}
}
