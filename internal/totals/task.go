package totals

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/payoff"
	"github.com/kolmo-mc/kolmo/internal/shift"
	"github.com/kolmo-mc/kolmo/internal/surface"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/pde"
)

// Options are risk.TotalOptions, field for field.
type Options struct {
	Ladder   estimate.Ladder
	Greeks   bool
	Sticky   market.Sticky
	Method   cv.Method
	Tol      float64
	Paths    int64
	Time     time.Duration
	Threads  int
	Seed     uint64
	Progress func(id string) `json:"-"`
}

// A Task asks for one unit of a contract, today and in each cell of a ladder.
type Task struct {
	Market   *market.Market
	Contract *contract.Contract
	// The ladder of Options names only assets that Market has. If it names none, no spot or vol moves.
	Options
	// RelativeTol is the standard error to stop at if Options has no rule, as a share of the
	// contract's size. 0 means UsualTol.
	RelativeTol float64
	// Surface, if set, spares today's solve.
	Surface *pde.Surface `json:"-"`
}

// A Result is what a task gave, in the market's currency.
type Result struct {
	// Error says why there is no price today. Then nothing else is set.
	Error   string `json:",omitempty"`
	Warning string `json:",omitempty"`
	Price   amount
	Greeks  *estimate.Greeks `json:",omitempty"`
	Cells   []cell           `json:",omitempty"`
}

// A cell is a contract in one scenario.
type cell struct {
	Error         string `json:",omitempty"`
	Price, Change amount
	Cash          float64
}

// Run does the task. It fails only if ctx ends: what is wrong with the contract is in the result.
func (t Task) Run(ctx context.Context) (Result, error) {
	p := &pricer{Task: t}
	if err := p.priceToday(ctx); err != nil {
		return Result{Error: err.Error()}, ctx.Err()
	}
	// Each layer starts from its smallest move of the spots, which is the best place to solve.
	all := scenarios(t.Ladder)
	order := make([]int, len(all))
	for i := range order {
		order[i] = i
	}
	for row := range slices.Chunk(order, len(orNoMove(t.Ladder.Spots))) {
		slices.SortStableFunc(row, func(a, b int) int { return cmp.Compare(math.Abs(all[a].Spot), math.Abs(all[b].Spot)) })
	}
	p.result.Cells = make([]cell, len(all))
	for _, i := range order {
		c, err := p.priceIn(ctx, all[i])
		if ctx.Err() != nil {
			return Result{}, ctx.Err()
		} else if err != nil {
			c = cell{Error: err.Error()}
		}
		p.result.Cells[i] = c
	}
	return p.result, nil
}

// A layer holds the scenarios that differ only in the spots, and so share one solve.
type layer struct{ vol, days float64 }

// A pricer is a task under way.
type pricer struct {
	Task
	pricing cv.Options
	// job and today are the contract's with nothing moved.
	job   *cv.Job
	today *cv.Paired
	// anchor is the job from which the others of the layer in hand are moved, or nil.
	anchor *cv.Job
	layer  layer
	// done holds each scenario so far. With no asset to move, many are the same.
	done   map[estimate.Scenario]cell
	result Result
}

func (p *pricer) priceToday(ctx context.Context) (err error) {
	if err := p.setPricing(); err != nil {
		return err
	}
	// A job keeps its Greeks when it moves, so beside a ladder they get one of their own.
	o, apart := p.pricing, p.Greeks && Cells(p.Ladder) > 0
	o.Surface, o.Greeks = p.Surface, p.Greeks && !apart
	if p.job, err = cv.Prepare(ctx, p.Market, p.Contract, o); err != nil && o.Surface != nil { // it may be for older terms
		o.Surface = nil
		p.job, err = cv.Prepare(ctx, p.Market, p.Contract, o)
	}
	if err != nil {
		return err
	}
	if p.today, err = p.job.RunPaired(ctx, nil); err != nil {
		return err
	}
	e := p.today.Estimate
	if apart {
		o.Surface, o.Greeks = p.job.Surface(), true
		if e, err = cv.Price(ctx, p.Market, p.Contract, o); err != nil {
			return err
		}
	}
	exchange, price := ExchangeOf(p.Market, p.Contract), amountOf(&p.today.Estimate)
	p.result = Result{Price: price.times(exchange.Rate), Greeks: exchange.convert(e.Greeks, price), Warning: fault.Sentences(e.Warning, missingGreeks(&e))}
	p.done = map[estimate.Scenario]cell{{}: {Price: p.result.Price}}
	return nil
}

func (p *pricer) setPricing() error {
	plan, err := payoff.Resolve(p.Market, p.Contract)
	if err != nil {
		return err
	}
	o := cv.Options{Method: p.Method, Seed: p.Seed, Tol: p.Tol, Paths: p.Paths, Time: p.Time, Threads: p.Threads, Sticky: p.Sticky}
	p.pricing = WithStopRule(o, cmp.Or(p.RelativeTol, UsualTol)*plan.Size())
	return nil
}

// missingGreeks returns a warning if an estimate's Greeks leave out a delta or theta.
func missingGreeks(e *estimate.Estimate) string {
	if e.Greeks == nil || e.Greeks.Theta != nil && len(e.Greeks.Delta) >= len(e.Spots) {
		return ""
	}
	return "it stands at a kink or at its expiry, where some Greeks do not exist, and the totals lack those"
}

func (p *pricer) priceIn(ctx context.Context, s estimate.Scenario) (cell, error) {
	if len(p.Ladder.Assets) == 0 {
		s.Spot, s.Vol = 0, 0
	}
	if c, ok := p.done[s]; ok {
		return c, nil
	}
	m, terms, err := p.move(s)
	if err != nil {
		return cell{}, err
	}
	job, err := p.jobIn(ctx, m, terms, layer{s.Vol, s.Days})
	if err != nil {
		return cell{}, err
	}
	moved, err := job.RunPaired(ctx, p.today)
	if err != nil {
		return cell{}, err
	}
	var cash float64
	if s.Days > 0 {
		if cash, err = payoff.Paid(m, terms, s.Days/365); err != nil {
			return cell{}, err
		}
	}
	// A cell's step bias is in its interval, and far cells often have more than today's price.
	if w := moved.Estimate.Warning; w != "" && !strings.Contains(w, "step_bias") && p.result.Warning == "" {
		p.result.Warning = describe(s) + ": " + w
	}
	rate, oldRate := ExchangeOf(m, terms).Rate, ExchangeOf(p.Market, p.Contract).Rate
	change := difference(moved, oldRate/rate, p.today)
	change.Value += cash
	p.done[s] = cell{Price: amountOf(&moved.Estimate).times(rate), Change: change.times(rate), Cash: cash * rate}
	return p.done[s], nil
}

// difference returns one price less weight times another.
func difference(moved *cv.Paired, weight float64, today *cv.Paired) amount {
	const student = 2.04 // the half-width of a 95% interval, at 31 degrees of freedom
	a, b := amountOf(&moved.Estimate), amountOf(&today.Estimate).times(-weight)
	d := a.plus(b, worstCase)
	apart, reach := independent(a.Margin, b.Margin), student
	if d.StdErr > 0 { // heavy tails have widened the prices' own intervals
		reach = max(reach, d.Margin/d.StdErr)
	}
	d.StdErr = moved.StdErrLess(weight, today)
	if moved.Estimate.Upper == nil && today.Estimate.Upper == nil {
		d.Margin = reach * d.StdErr
	} else { // each end sets an upper bound against a lower one, and those are not paired
		d.Margin = max(student*d.StdErr, apart)
	}
	return d
}

// move returns the market and the contract in a scenario.
func (p *pricer) move(s estimate.Scenario) (m *market.Market, c *contract.Contract, err error) {
	m, c = p.Market, p.Contract
	apply := func(applies bool, by shift.Shift) {
		if applies && err == nil {
			m, c, err = by.Apply(m, c)
		}
	}
	apply(s.Spot != 0, shift.Shift{Kind: shift.SpotScale, Assets: p.Ladder.Assets, Size: 1 + s.Spot, Sticky: p.Sticky})
	apply(s.Days != 0, shift.Shift{Kind: shift.Elapse, Size: s.Days / 365})
	// The vols come last, since a shifted curve has lost its dates and would not draw nearer.
	apply(s.Vol != 0, shift.Shift{Kind: shift.Vol, Assets: p.Ladder.Assets, Size: s.Vol})
	return m, c, err
}

// jobIn returns the job for a scenario of a layer. It solves only for the first of the layer
// that has anything random left.
func (p *pricer) jobIn(ctx context.Context, m *market.Market, c *contract.Contract, l layer) (*cv.Job, error) {
	if l == (layer{}) && p.job.Batches() > 0 {
		p.anchor, p.layer = p.job, l
	}
	if p.anchor != nil && p.layer == l && !p.solvesAnew(p.anchor) {
		// This fails where a move changes the terms, as a strike date that has passed does.
		if job, err := p.anchor.RepriceContext(ctx, m); err == nil {
			return job, nil
		}
	}
	job, err := p.prepare(ctx, m, c)
	if err == nil && job.Batches() > 0 {
		p.anchor, p.layer = job, l
	}
	return job, err
}

// solvesAnew reports whether a move of the spots changes a local vol, and the job's solver is so
// quick that a solve costs less than a new measure of its steps.
func (p *pricer) solvesAnew(job *cv.Job) bool {
	follows := func(name string) bool { return p.Market.Assets[p.Market.Index(name)].Vol.Follows(p.Sticky) }
	s := (*surface.Surface)(job.Surface())
	return s != nil && s.Solver().Quick != nil && slices.ContainsFunc(p.Ladder.Assets, follows)
}

// prepare returns a new job, if it can by today's method, whose paths are then most like today's.
func (p *pricer) prepare(ctx context.Context, m *market.Market, c *contract.Contract) (*cv.Job, error) {
	if o, today := p.pricing, p.job.Options(); p.today.Estimate.Paths > 0 {
		o.Method, o.Sampler, o.Rank = today.Method, today.Sampler, today.Rank
		if s := (*surface.Surface)(today.Surface); s != nil {
			o.Solver = pde.Solver(s.Solver().Name)
		}
		if job, err := cv.Prepare(ctx, m, c, o); err == nil {
			return job, nil
		}
	}
	return cv.Prepare(ctx, m, c, p.pricing)
}
