package cv

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/adjoint"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/law"
	"github.com/kolmo-mc/kolmo/internal/scalar"
	"github.com/kolmo-mc/kolmo/internal/solver/axes"
	"github.com/kolmo-mc/kolmo/market"
)

// quoteVegas holds a job's vega buckets for the quotes of smiles, and the entries of grids. They
// are too many to bump, so an adjoint gives them all at once, apart from the price's paths.
type quoteVegas struct {
	mutex  sync.Mutex
	known  bool
	assets []assetVegas
	err    error
}

// assetVegas holds one asset's vega buckets, and the standard error of their sum.
type assetVegas struct {
	buckets  []estimate.VegaBucket
	sumError float64
}

// takesAdjoint reports whether the vega buckets of the market's asset at a position come from the
// adjoint. They do if the contract reads it, and its vol is a smile or a grid.
func (req *request) takesAdjoint(asset int) bool {
	return slices.Contains(req.plan.Assets, asset) && adjoint.Applies(law.New(req.market, asset, req.plan.Currency))
}

// quoteVegas returns the buckets of each asset that takes the adjoint. It works them out on first
// use. An attempt that ctx has cut short is not kept.
func (j *Job) quoteVegas(ctx context.Context) ([]assetVegas, error) {
	q := j.quoted
	if q == nil || j.estimator == nil || !slices.ContainsFunc(j.plan.Assets, j.takesAdjoint) {
		return nil, nil
	}
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if !q.known {
		q.assets, q.err = j.newQuoteVegas(ctx)
		q.known = q.err == nil || ctx.Err() == nil
	}
	return q.assets, q.err
}

func (req *request) newQuoteVegas(ctx context.Context) (assets []assetVegas, err error) {
	for i, a := range req.plan.Assets {
		if l := law.New(req.market, a, req.plan.Currency); !l.Gaussian() && l.Local() == nil {
			return nil, fmt.Errorf("the vol of %s is not a function of the time and the spot", req.plan.Names[i])
		}
	}
	var estimates [][]*adjoint.Gradient
	combine := byReplicates
	switch {
	case axes.Takes(req.market, req.plan):
		estimates, combine = make([][]*adjoint.Gradient, 2), byRefinement
		for k := 0; k < len(estimates) && err == nil; k++ {
			estimates[k], err = axes.Gradients(ctx, req.market, req.plan, k > 0)
		}
	case req.plan.Stoppable() || req.plan.Continuous:
		err = errors.New("with a right to stop they need solver axes, which does not take this contract")
	default:
		var paths int64
		if o := &req.options; o.Tol == 0 && o.Time == 0 { // beside another stop rule, Paths may be far more than the price takes
			paths = o.Paths
		}
		estimates, err = adjoint.Sample(ctx, req.market, req.plan, req.options.Seed, paths)
	}
	if err != nil {
		return nil, err
	}
	for i, a := range req.plan.Assets {
		if !req.takesAdjoint(a) {
			continue
		}
		var values [][]float64
		buckets, chain := req.adjointBuckets(a)
		for _, gradients := range estimates {
			values = append(values, chain(gradients[i].Vols))
		}
		if !scalar.Finite(floats.Sum(slices.Concat(values...))) {
			return nil, errors.New("they are not finite numbers")
		}
		assets = append(assets, combine(buckets, values))
		if fit := req.market.FitSmile(a); fit != nil {
			allowForJacobian(buckets, fit.Quotes)
		}
	}
	return assets, nil
}

// adjointBuckets returns the buckets of the market's asset at a position, with no values yet. Chain
// gives their values, from the price's derivatives in the entries of the asset's local vol.
func (req *request) adjointBuckets(asset int) (buckets []estimate.VegaBucket, chain func([][]float64) []float64) {
	buckets = req.emptyVegaBuckets(asset)
	if len(buckets) == 0 { // every expiry of a smile has passed, and its vol is one number
		buckets = []estimate.VegaBucket{{Asset: req.market.Assets[asset].Name}}
	} else if fit := req.market.FitSmile(asset); fit != nil {
		return buckets, fit.QuoteRisks
	}
	return buckets, func(vols [][]float64) []float64 { return slices.Concat(vols...) }
}

// allowForJacobian widens the errors for what a fit's Jacobian leaves out. That grows with what the
// fit misses of the quotes, so it is most at an expiry with arbitrage, and at the next.
func allowForJacobian(buckets []estimate.VegaBucket, quotes []market.FittedQuote) {
	const ofItself, ofLargest = 0.005, 0.05 // the second is of the expiry's largest bucket
	earlierArbitrage := false
	for from, to := 0, 0; from < len(quotes); from = to {
		largest, arbitrage := 0.0, false
		for ; to < len(quotes) && quotes[to].Years == quotes[from].Years; to++ {
			largest, arbitrage = max(largest, math.Abs(buckets[to].Value)), arbitrage || quotes[to].Arbitrage != ""
		}
		for k := from; k < to; k++ {
			allowance := ofItself * buckets[k].Value
			if arbitrage || earlierArbitrage {
				allowance = ofLargest * largest
			}
			buckets[k].StdErr = math.Hypot(buckets[k].StdErr, allowance)
		}
		earlierArbitrage = arbitrage
	}
}

// byReplicates fills in the buckets from independent estimates of them.
func byReplicates(buckets []estimate.VegaBucket, estimates [][]float64) assetVegas {
	mean := func(of func([]float64) float64) Greek {
		var values []float64
		for _, e := range estimates {
			values = append(values, of(e))
		}
		value, deviation := stat.MeanStdDev(values, nil)
		return Greek{Value: value, StdErr: stat.StdErr(deviation, float64(len(values)))}
	}
	for k := range buckets {
		buckets[k].Greek = mean(func(e []float64) float64 { return e[k] })
	}
	return assetVegas{buckets, mean(floats.Sum).StdErr}
}

// byRefinement fills in the buckets from a fine estimate and a coarse one. Their difference is
// about the coarse one's error. It can be nothing by chance, so the strikes on either side count too.
func byRefinement(buckets []estimate.VegaBucket, estimates [][]float64) assetVegas {
	fine := estimates[0]
	changes := floats.SubTo(make([]float64, len(fine)), fine, estimates[1])
	for k := range buckets {
		squares, count := 0.0, 0.0
		for near := max(k-1, 0); near < min(k+2, len(buckets)); near++ {
			if buckets[near].Time == buckets[k].Time {
				squares, count = squares+changes[near]*changes[near], count+1
			}
		}
		buckets[k].Greek = Greek{Value: fine[k], StdErr: max(math.Abs(changes[k]), math.Sqrt(squares/count))}
	}
	return assetVegas{buckets, math.Abs(floats.Sum(changes))}
}

// withQuoteVegas adds the adjoint's buckets to an estimate whose Greeks have the others. Where any are
// missing, the rest stand, and a warning says why.
func (j *Job) withQuoteVegas(ctx context.Context, e Estimate) Estimate {
	if !j.options.Buckets || e.Greeks == nil || j.estimator == nil {
		return e
	}
	warn := func(warning string) { e.Warning = fault.Sentences(e.Warning, warning) }
	warn(j.missingBuckets(e.Greeks))
	assets, err := j.quoteVegas(ctx)
	if err != nil {
		warn("there are no vega buckets for smiles and grids: " + err.Error())
	}
	for _, a := range assets {
		buckets, warning := a.against(e.Greeks.Vega[a.buckets[0].Asset])
		e.Greeks.VegaBuckets = append(e.Greeks.VegaBuckets, buckets...)
		warn(warning)
	}
	j.sortBuckets(e.Greeks)
	return e
}

// against checks the buckets against the asset's vega, which shares none of their approximations.
// Their values stay as they are, and their errors share out what their sum misses.
func (a assetVegas) against(vega Greek) (buckets []estimate.VegaBucket, warning string) {
	const mostMiss, mostErrors = 0.03, 4 // of the vega, and in standard errors
	var sum, gross float64
	for _, b := range a.buckets {
		sum, gross = sum+b.Value, gross+math.Abs(b.Value)
	}
	miss, noise := math.Abs(sum-vega.Value), math.Hypot(a.sumError, vega.StdErr)
	buckets = slices.Clone(a.buckets)
	for k, b := range buckets {
		if b.Value != 0 {
			buckets[k].StdErr = math.Hypot(b.StdErr, max(miss-vega.StdErr, 0)*math.Abs(b.Value)/gross)
		}
	}
	if miss > mostMiss*math.Abs(vega.Value) && miss > mostErrors*noise {
		warning = fmt.Sprintf("the vega buckets of %s add up to %.4g, and its vega is %.4g: see whether its quotes have arbitrage", buckets[0].Asset, sum, vega.Value)
	}
	return buckets, warning
}
