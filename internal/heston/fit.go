package heston

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kolmo-mc/kolmo/internal/smile"
)

// CheckQuotes says why the quotes are too few to settle five numbers, if they are.
func CheckQuotes(q *smile.Quotes) error {
	all, widest := 0, 0
	for _, e := range q.Expiries {
		n := len(counted(quotesAt(q, e)))
		all, widest = all+n, max(widest, n)
	}
	switch {
	case all < numbers:
		return fmt.Errorf("five numbers need at least 5 quotes within 5.5 standard deviations of the forward, not %d", all)
	case widest < 3:
		return errors.New("xi and rho need an expiry with at least 3 quotes, to show the smile's slope and curve")
	}
	return nil
}

// counted drops the quotes that are too far from the money to have a weight.
func counted(quotes []quote) []quote {
	return slices.DeleteFunc(quotes, func(q quote) bool { return q.weight() == 0 })
}

// Fit returns the model whose Black vols are nearest to the quotes by least squares, and those vols by expiry and
// strike. A vol is 0 where its quote is too far from the money to count. If all are, the vols are nil. The forwards must be positive.
func Fit(q *smile.Quotes) (Model, [][]float64) {
	p := newProblem(q)
	if p == nil {
		return Model{}, nil
	}
	// The cost can have several valleys. A few steps down each show which is the deepest.
	const scouting, most = 8, 300
	var best *trial
	for _, start := range p.starts() {
		if t := p.descend(p.evaluate(start), scouting); best == nil || t.cost < best.cost {
			best = t
		}
	}
	best = p.descend(best, most)
	return best.unknowns.model(), best.vols
}

// The largest values that a model's numbers may take. A fit stays below them.
const (
	MaxVariance = 9 // a vol of 300%
	MaxKappa    = 100
	MaxXi       = 10
)

// unknowns are the five numbers on scales that have no bounds. They are the logarithms of V0, Kappa,
// Theta and Xi, while those are well below their limits, and the inverse hyperbolic tangent of Rho.
type unknowns [numbers]float64

func (u unknowns) model() Model {
	below := func(limit, log float64) float64 { return 1 / (math.Exp(-log) + 1/limit) }
	return Model{below(MaxVariance, u[0]), below(MaxKappa, u[1]), below(MaxVariance, u[2]), below(MaxXi, u[3]), math.Tanh(u[4])}
}

// slopes returns the derivative of each of the five numbers in its unknown.
func (u unknowns) slopes() [numbers]float64 {
	m := u.model()
	return [numbers]float64{m.V0 * (1 - m.V0/MaxVariance), m.Kappa * (1 - m.Kappa/MaxKappa), m.Theta * (1 - m.Theta/MaxVariance), m.Xi * (1 - m.Xi/MaxXi), 1 - m.Rho*m.Rho}
}

// A problem is the least-squares fit of all the expiries.
type problem struct {
	expiries []expiry
	// weights is the sum of the squares of the quotes' weights.
	weights float64
	// usual holds the values that an unknown takes if the quotes say nothing of it.
	// pulls says how strongly each is drawn there.
	usual, pulls unknowns
}

type expiry struct {
	time    float64
	options []option
}

// An option is a quote with its proxy: the option that stands for it on an asset without cash dividends.
type option struct {
	quote
	// proxy is the logarithm of the proxy's strike over its forward, and scale is that forward over the quote's.
	proxy, scale float64
}

// newProblem returns nil if no quote counts.
func newProblem(q *smile.Quotes) *problem {
	p := new(problem)
	var levels []float64 // the vol nearest the forward, at each expiry
	for _, e := range q.Expiries {
		quotes := quotesAt(q, e)
		p.expiries = append(p.expiries, expiry{e.Time, options(q, e.Time, quotes)})
		if quotes = counted(quotes); len(quotes) == 0 {
			continue
		}
		nearest := quotes[0]
		for _, quote := range quotes {
			if p.weights += quote.weight() * quote.weight(); math.Abs(quote.log) < math.Abs(nearest.log) {
				nearest = quote
			}
		}
		levels = append(levels, nearest.vol)
	}
	if levels == nil {
		return nil
	}
	short, long := levels[0], levels[len(levels)-1]
	p.usual = unknowns{2 * math.Log(short), math.Log(1.5), 2 * math.Log(long), math.Log(short + long), 0}
	// One expiry cannot tell today's variance from the long run's, so those two are held the harder, the fewer there are.
	const slight = 0.002
	firm := slight + 0.1/float64(len(levels)*len(levels))
	p.pulls = unknowns{firm, slight, firm, slight, slight}
	return p
}

// options returns the quotes of one expiry with their proxies. The characteristic function knows no cash dividends.
// So each is split, as by Bos and Vandermark (2002): the earlier it is paid, the more of it comes off the
// spot, and the rest is added to the strike.
func options(q *smile.Quotes, t float64, quotes []quote) []option {
	late := 0.0 // what is added to the strike, over the forward
	for _, d := range q.Drops {
		if d.Time <= t {
			late += d.Time / t * d.Cash / q.Unit(d.Time) * q.Unit(t) / q.Forward(t)
		}
	}
	all := make([]option, len(quotes))
	for j, quote := range quotes {
		all[j] = option{quote, math.Log((math.Exp(quote.log) + late) / (1 + late)), 1 + late}
	}
	return all
}

// starts returns a variance that reverts slowly and one that reverts fast.
func (p *problem) starts() []unknowns {
	slow, fast := p.usual, p.usual
	slow[1], fast[1], fast[3] = math.Log(0.7), math.Log(5), p.usual[3]+1
	return []unknowns{slow, fast}
}

// A trial is a value of the unknowns, with the Gauss–Newton model of the cost there.
type trial struct {
	unknowns unknowns
	vols     [][]float64
	cost     float64
	gradient *mat.VecDense
	hessian  *mat.SymDense
}

// evaluate returns the trial at u. Its cost is the logarithm of the mean squared error in vol, plus a
// slight pull to the usual values. By the logarithm, the pull fades as the fit becomes exact. It settles
// what the quotes leave open, such as Kappa if there is one expiry, and so keeps a vega from jumping.
func (p *problem) evaluate(u unknowns) *trial {
	const exact = 1e-6 // an error in vol that counts as none
	m, chain := u.model(), u.slopes()
	t := &trial{unknowns: u, gradient: mat.NewVecDense(numbers, nil), hessian: mat.NewSymDense(numbers, nil)}
	row, squares := mat.NewVecDense(numbers, nil), p.weights*exact*exact
	for _, e := range p.expiries {
		f, vols := m.transform(e.time, true), make([]float64, len(e.options))
		for j, o := range e.options {
			weight := o.weight()
			if weight == 0 {
				continue
			}
			price, slopes := f.price(o.proxy)
			vol, vega := o.implied(o.scale * price)
			for n, slope := range slopes {
				row.SetVec(n, weight*o.scale*slope*chain[n]/vega)
			}
			residual := weight * (vol - o.vol)
			vols[j], squares = vol, squares+residual*residual
			t.gradient.AddScaledVec(t.gradient, residual, row)
			t.hessian.SymRankOne(t.hessian, 1, row)
		}
		t.vols = append(t.vols, vols)
	}
	t.cost = math.Log(squares / p.weights)
	t.gradient.ScaleVec(1/squares, t.gradient)
	t.hessian.ScaleSym(1/squares, t.hessian)
	for n, pull := range p.pulls {
		away := u[n] - p.usual[n]
		t.cost += pull * away * away
		t.gradient.SetVec(n, t.gradient.AtVec(n)+pull*away)
		t.hessian.SetSym(n, n, t.hessian.At(n, n)+pull)
	}
	return t
}

// step returns the Gauss–Newton step with Levenberg's damping, and the fall in cost that it promises.
func (t *trial) step(damping float64) (step unknowns, fall float64) {
	damped := mat.NewSymDense(numbers, nil)
	damped.AddSym(t.hessian, mat.NewDiagDense(numbers, slices.Repeat([]float64{damping}, numbers)))
	var factor mat.Cholesky
	solution := mat.NewVecDense(numbers, step[:])
	if !factor.Factorize(damped) || factor.SolveVecTo(solution, t.gradient) != nil {
		return unknowns{}, 0
	}
	solution.ScaleVec(-1, solution)
	return step, damping*mat.Dot(solution, solution) - mat.Dot(solution, t.gradient)
}

// descend returns the best of up to so many further trials.
func (p *problem) descend(best *trial, trials int) *trial {
	const settled, longestStep, leastDamping = 1e-11, 1.0, 1e-3
	damping := 0.0
	for trials > 0 {
		step, promised := best.step(damping)
		if !(promised > settled) {
			break
		}
		if floats.Norm(step[:], math.Inf(1)) > longestStep {
			damping = max(2*damping, leastDamping)
			continue
		}
		floats.Add(step[:], best.unknowns[:])
		next := p.evaluate(step)
		trials--
		switch gain := (best.cost - next.cost) / promised; {
		case gain > 0.75:
			damping /= 5
		case !(gain > 0.25):
			damping = max(5*damping, leastDamping)
		}
		if next.cost < best.cost {
			best = next
		}
	}
	return best
}
