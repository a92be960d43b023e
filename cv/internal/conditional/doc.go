// Package conditional holds the estimators that use closed forms for sums of lognormal terms:
// conditioning on all but one axis, a fit to what that leaves, and the geometric mean.
package conditional

// The rows that an estimator fills for each path.
const (
	priceChannel = iota // its mean is the price
	plainChannel        // the discounted payoff itself
)
