package risk

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/paths"
)

// A Quotation is the value of a term that gives a contract a price.
type Quotation struct {
	// Value has the standard error StdErr. For a term with a number for each date it is the first, and
	// Values holds them all, with +Inf for a date that has none.
	Value, StdErr float64
	Values        []float64
	// StepBias is how far time steps may move Value.
	StepBias float64
	// Slope is the change in the price for a unit of the term.
	Slope float64
	// Contract has the term at Value.
	Contract *contract.Contract
	// Warning is that of the price behind it.
	Warning string
}

// Quote solves for the term of c that gives one contract a price. The name is coupon, strike, trigger,
// coupon_barrier or barrier, or for type events one of its params. A list of coupons keeps its
// proportions, and a list of levels its steps. If several values will do, it looks for the
// nearest to c's own. The stop rules of o are those of the price, with the default of [Totals].
//
// It searches with rough prices. Newton's method then corrects the answer with one or two
// full ones.
func Quote(ctx context.Context, m *market.Market, c *contract.Contract, name string, price float64, o cv.Options) (Quotation, error) {
	switch {
	case !scalar.Finite(price):
		return Quotation{}, fault.Input(fmt.Errorf("the price %v is not a finite number", price))
	case o.Greeks || o.Outcomes || o.Surface != nil:
		return Quotation{}, fault.Input(errors.New("a quote has no Greeks or outcomes, and takes no surface"))
	}
	q := quoter{market: m, target: price, options: o}
	err := m.Validate()
	if err == nil {
		q.plan, err = planOf(m, c)
	}
	if err == nil {
		q.term, err = findTerm(q.plan, name)
	}
	if err != nil {
		return Quotation{}, fault.Input(err)
	}
	q.options = withStopRule(o, q.plan)
	s := search{term: q.term, target: price, try: func(x float64) (trial, error) { return q.try(ctx, x) }}
	rough, err := s.root(ctx)
	if err != nil {
		return Quotation{}, err
	}
	line, err := q.tangentAt(ctx, rough.x)
	if err != nil {
		return Quotation{}, err
	}
	return q.correct(ctx, rough, line)
}

type quoter struct {
	*term
	market  *market.Market
	plan    *payoff.Plan
	target  float64
	options cv.Options
}

// roughPaths is how many plain paths a search takes at each value.
const roughPaths = 1 << 14

// roughPrice returns a cheap price with the term at x, to be compared with base, which may be nil. Its
// random numbers are the same for any x, and are not those of the full price.
func (q *quoter) roughPrice(ctx context.Context, x float64, count int64, base *cv.Paired) (*cv.Paired, error) {
	const roughTol = 5e-4 // of the contract's size
	o := cv.Options{Method: cv.Plain, Sampler: cv.Sobol, Paths: count, Seed: ^q.options.Seed, Threads: q.options.Threads}
	if q.plan.NeedsSurface() || paths.Local(q.market, q.plan) { // where a coarse solve is the only way, or may be the quicker
		o.Method, o.Sampler, o.Paths, o.Tol = cv.Auto, "", 0, roughTol*q.plan.Size()*math.Sqrt(roughPaths/float64(count))
	}
	job, err := cv.Prepare(ctx, q.market, q.with(x), o)
	if err != nil {
		return nil, err
	}
	return job.RunPaired(ctx, base)
}

func (q *quoter) try(ctx context.Context, x float64) (trial, error) {
	p, err := q.roughPrice(ctx, x, roughPaths, nil)
	if err != nil {
		return trial{}, err
	}
	return trial{x, p.Estimate.Price - q.target, p.Estimate.StdErr}, nil
}

// A tangent is the slope of the price against the term, measured over a width to each side.
type tangent struct {
	slope, width float64
	// noise is the slope's standard error, and bend how much it changes over the width. Both are shares of it.
	noise, bend float64
}

// doubt returns the share by which the slope may be wrong, over a step from where it was measured.
func (t tangent) doubt(step float64) float64 {
	return t.noise + t.bend*(t.bend+2*math.Abs(step)/t.width)
}

// tangentAt measures the slope, over a width that is narrow enough for the price to be nearly
// straight, and wide enough for its change to stand out from the noise.
func (q *quoter) tangentAt(ctx context.Context, x float64) (t tangent, err error) {
	const firstWidth, mostTries, mostBend, mostNoise, mostPaths = 0.02, 8, 0.15, 0.05, 16 * roughPaths
	width, count, narrowed := firstWidth*q.scale, int64(roughPaths), false
	for range mostTries {
		if t, err = q.measure(ctx, max(x, q.least+width), width, count); err != nil {
			return t, err
		}
		switch {
		case t.bend > mostBend+3*t.noise:
			width, narrowed = width/4, true
		case t.noise <= mostNoise:
			return t, nil
		case !narrowed && width < q.scale/10:
			width *= 2.5
		case count < mostPaths:
			count *= 4
		case t.noise <= 4*mostNoise:
			return t, nil
		}
	}
	return t, fault.Input(fmt.Errorf("near %s %s the price hardly changes, or jumps, so a price of %v does not settle it", q.name, significant(x), q.target))
}

// measure takes a central difference, on common random numbers.
func (q *quoter) measure(ctx context.Context, x, width float64, count int64) (_ tangent, err error) {
	var prices [3]*cv.Paired
	for i := range prices {
		if prices[i], err = q.roughPrice(ctx, x+float64(i-1)*width, count, prices[0]); err != nil {
			return tangent{}, err
		}
	}
	below, at, above := prices[0].Estimate.Price, prices[1].Estimate.Price, prices[2].Estimate.Price
	rise := above - below
	if rise == 0 {
		return tangent{noise: math.Inf(1)}, nil
	}
	return tangent{rise / (2 * width), width, prices[2].StdErrLess(1, prices[0]) / math.Abs(rise), math.Abs((above - 2*at + below) / rise)}, nil
}

// correct takes Newton's steps from a rough answer, each with a full price, until the doubt about
// the last step is small beside the error of that price.
func (q *quoter) correct(ctx context.Context, rough trial, line tangent) (Quotation, error) {
	const mostSteps = 8
	x, size := rough.x, q.plan.Size()
	var last trial
	for i := range mostSteps {
		e, err := cv.Price(ctx, q.market, q.with(x), q.options)
		if err != nil {
			return Quotation{}, err
		}
		miss := e.Price - q.target
		// Two full prices may give a better slope than the rough ones did, unless the price has jumped between them.
		if rise := miss - last.miss; i > 0 && math.Hypot(e.StdErr, last.stderr) < line.noise*math.Abs(rise) && math.Abs(miss) < math.Abs(last.miss)/2 {
			line.slope, line.noise = rise/(x-last.x), math.Hypot(e.StdErr, last.stderr)/math.Abs(rise)
		}
		last = trial{x, miss, e.StdErr}
		step := -miss / line.slope
		if x += step; x < q.least || x > q.most {
			break
		}
		// A price may be far more precise than was asked for. If it is exact, so is the answer.
		allowed := max(e.StdErr, min(q.options.Tol/10, 100*e.StdErr), 1e-11*size)
		doubt := math.Abs(miss) * line.doubt(x-rough.x)
		if explained := math.Abs(step) <= line.width || math.Abs(miss) <= 6*math.Hypot(e.StdErr, rough.stderr); explained && doubt <= allowed/2 {
			steep := math.Abs(line.slope)
			answer := Quotation{Value: x, StdErr: math.Hypot(e.StdErr, doubt) / steep, StepBias: e.StepBias / steep, Slope: line.slope, Contract: q.with(x), Warning: e.Warning}
			if q.list != nil {
				answer.Values = q.list(x)
			}
			return answer, nil
		}
	}
	return Quotation{}, fault.Input(fmt.Errorf("near %s %s the price jumps past %v, or changes too little beside its error to settle on it", q.name, significant(rough.x), q.target))
}
