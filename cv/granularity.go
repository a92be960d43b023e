package cv

// An estimator may say what it does with the payoff's jumps. If it does not, its
// values are taken to jump wherever the payoff does.
type (
	// A smoothing estimator integrates them out.
	smoothing interface{ smoothsJumps() }
	// A cancelling estimator subtracts a control that jumps near them, and leaves no
	// sign of that on other paths.
	cancelling interface{ cancelsJumps() }
)

func (conditioned) smoothsJumps() {}
func (geometric) cancelsJumps()   {}

// strayPaths is how many paths' worth of a jump an error bar allows for. All of 32
// scrambles then agree on a price that is 6 errors out about once in 100,000 runs.
const strayPaths = 2.5

// granularity returns the error that a sample's own spread can hide where its values
// jump: that of a path or two on the wrong side. There are two ways to hide it.
//
// If one Sobol coordinate decides a jump, each scramble has k or k+1 points beyond
// it, and all of the scrambles can agree. And if a control jumps very near to where
// the payoff does, no path may have come between the two.
func (t *Tally) granularity(channel int) float64 {
	j, own := t.job, &t.total.Channels[channel]
	_, rough := j.estimator.(controlled) // what it leaves has narrow spikes, which are as good as jumps
	if channel == priceChannel && j.continuous() && !rough || j.closedForm() || own.N == 0 {
		return 0
	}
	jump := 0.0
	if len(t.total.Sums) > 0 {
		jump = own.Extent()
	}
	if _, cancels := j.estimator.(cancelling); cancels && channel == priceChannel {
		paid := t.total.Channels[plainChannel].Extent()
		if r := j.rarity(); r != nil {
			paid = r.spread
		}
		jump = max(jump, paid)
	}
	return strayPaths * jump / own.N
}

// unseenCrossings returns what a path or two would add to a change in price, by
// crossing a jump. A small bump may take none across.
func (t *Tally) unseenCrossings() float64 {
	price := &t.total.Channels[priceChannel]
	if t.job.continuous() || t.job.plan.OneKink() && t.job.options.Method != Plain {
		return 0
	}
	return price.Extent() / price.N
}

// continuous reports whether the price's values are known to have no jump.
func (j *Job) continuous() bool {
	_, smooth := j.estimator.(smoothing)
	return smooth || j.plan.OneKink() && !j.plan.Stoppable()
}
