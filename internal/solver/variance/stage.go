package variance

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// accuracy returns the knots in log U that a plan's tables are worth, and the share of a step's
// hedge that they may leave out. A projection is not accurate enough to pay for more.
func (s *sweep) accuracy() (knots int, tolerance float64) {
	switch plan := s.model.Plan; {
	case plan.Extreme():
		return 16, 2e-2
	case isOneAsset(plan) && plan.Continuous:
		return 64, 1.5e-3
	case isOneAsset(plan):
		return 32, 1.5e-3
	}
	return 32, 3e-3
}

// keep adds to the solution the values at the start of step k.
func (s *sweep) keep(k int, d *dynamics) *Stage {
	stage := &Stage{Left: s.model.Plan.Horizon() - s.model.Start(k), Until: s.until[k]}
	derivatives := make([][terms][]float64, len(s.values))
	var edges []int
	for mode, values := range s.values {
		first, last := s.safe(mode, &s.events[k], d.gap)
		derivatives[mode], edges = s.derivatives(values, first, last), append(edges, first, max(last-1, 0))
	}
	knots, tolerance := s.accuracy()
	density, sizes := s.density(s.model.Start(k)), s.sizes(d, s.length(k))
	nodes := s.chooseKnots(derivatives, density, sizes[delta], knots, edges)
	rows := make([]float64, len(nodes))
	for n, i := range nodes {
		stage.Knots = append(stage.Knots, s.u[i])
		rows[n] = math.Sqrt(density[i] * (s.u[nodes[min(n+1, len(nodes)-1)]] - s.u[nodes[max(n-1, 0)]]) / 2)
	}

	samples, whole := make([][terms]sample, len(s.values)), 0.0
	for mode, size := range s.product.Sizes {
		for term := range terms {
			samples[mode][term] = sample{atKnots(derivatives[mode][term], nodes), slices.Clone(rows), sizes[term]}
			for n, i := range nodes {
				if samples[mode][term].rows[n] *= size; term == delta {
					samples[mode][term].rows[n] *= s.levels[i]
				}
			}
			whole = math.Hypot(whole, samples[mode][term].norm())
		}
	}
	rank := 0
	for mode, values := range s.values {
		hedge := new(Table)
		for _, sample := range samples[mode] {
			hedge.add(sample, tolerance*whole)
		}
		value, all := new(Table), sample{atKnots(values, nodes), rows, s.varianceWeights()}
		value.add(all, 1e-5*all.norm())
		stage.Values, stage.Hedges, rank = append(stage.Values, value), append(stage.Hedges, hedge), rank+hedge.rank()
	}
	s.summary.Rank = max(s.summary.Rank, rank)
	if s.solution.Stages = append(s.solution.Stages, stage); len(s.solution.Stages) > 1 {
		years := stage.Left - s.solution.Stages[len(s.solution.Stages)-2].Left
		s.summary.Error += tolerance * tolerance * whole * whole * years / s.length(k)
	}
	return stage
}

// derivatives returns what each term multiplies. Beyond the levels from first up to last, where a
// barrier has been touched, they are flat.
func (s *sweep) derivatives(values []float64, first, last int) (d [terms][]float64) {
	inLevel := func(values []float64) []float64 {
		slopes := s.inLevel(values)
		for i := 0; i < levelNodes && first < last; i++ {
			copy(column(slopes, i), column(slopes, min(max(i, first), last-1)))
		}
		return slopes
	}
	d[delta], d[vega] = inLevel(values), s.inVariance(values)
	d[gamma], d[vanna], d[volga] = inLevel(d[delta]), s.inVariance(d[delta]), s.inVariance(d[vega])
	d[speed] = inLevel(d[gamma])
	for i, level := range s.levels {
		floats.Scale(level, column(d[vanna], i))
		floats.Scale(level*level, column(d[gamma], i))
		floats.Scale(level*level*level, column(d[speed], i))
	}
	d[zomma] = s.inVariance(d[gamma])
	return d
}

// atKnots returns the values at some of the levels, and at the knots of the variance.
func atKnots(values []float64, nodes []int) (some []float64) {
	for _, i := range nodes {
		for j := 0; j < varianceNodes; j += stride {
			some = append(some, column(values, i)[j])
		}
	}
	return some
}

// density returns about that of log U at each level, at a time. It has long tails, and is wide from
// the start, for spots that move.
func (s *sweep) density(t float64) []float64 {
	width, density := s.deviation*math.Sqrt(0.3+t/s.model.Plan.Horizon()), make([]float64, levelNodes)
	for i, u := range s.u {
		density[i] = math.Exp(-math.Hypot(1, 1.5*(u-s.start)/width)+1)/(2*width) + 1e-12
		density[i] /= max(math.Exp(u-s.start), 1) // or a call's huge values would rule
	}
	return density
}

// varianceWeights returns about the root of the chance of each knot in w.
func (s *sweep) varianceWeights() (weights []float64) {
	for _, root := range s.solution.Roots {
		weights = append(weights, math.Sqrt(root+s.roots[1])*math.Exp(-root*root/(4*(s.typical+s.tail)))+1e-4)
	}
	floats.Scale(1/floats.Norm(weights, 2), weights)
	return weights
}

// sizes returns each term's standard deviation at each knot in w, over a step, times that knot's weight.
func (s *sweep) sizes(d *dynamics, years float64) (sizes [terms][]float64) {
	for j, weight := range s.varianceWeights() {
		root := math.Sqrt((s.w[stride*j] + s.typical/20) * years)
		u, w := d.leverage(s.start)*root, d.xi*root
		for term, size := range [terms]float64{
			delta: u, vega: w, gamma: u * u / math.Sqrt2, vanna: u * w, volga: w * w / math.Sqrt2,
			speed: u * u * u / math.Sqrt(6), zomma: u * u * w / math.Sqrt2,
		} {
			sizes[term] = append(sizes[term], weight*size)
		}
	}
	return sizes
}

// chooseKnots returns the levels between which straight lines best follow the deltas. Their
// number per unit of log U goes as the fifth root of the weighted square of the deltas' curvature.
// The edges, where barriers make the deltas flat, are among them.
func (s *sweep) chooseKnots(derivatives [][terms][]float64, density, sizes []float64, knots int, edges []int) []int {
	wanted := make([]float64, levelNodes)
	for i := range wanted {
		for mode, size := range s.product.Sizes {
			for j := 1; j < len(sizes); j++ { // with no variance a delta can jump, which no knots would follow
				weight := sizes[j]
				curvature, slope := size*weight*column(derivatives[mode][speed], i)[stride*j], size*weight*column(derivatives[mode][gamma], i)[stride*j]
				wanted[i] += curvature*curvature + slope*slope/(s.deviation*s.deviation)
			}
		}
		wanted[i] = math.Pow(wanted[i]*density[i], 0.2)
	}
	counts := make([]float64, levelNodes)
	for i := 1; i < levelNodes; i++ {
		counts[i] = counts[i-1] + (wanted[i-1]+wanted[i])*(s.u[i]-s.u[i-1])
	}
	even := counts[levelNodes-1]/10 + 1e-300 // some knots are spread as the nodes are
	for i := range counts {
		counts[i] += even * float64(i) / (levelNodes - 1)
	}
	edges = slices.DeleteFunc(edges, func(i int) bool { return i == 0 || i >= levelNodes-1 })
	slices.Sort(edges)
	edges = slices.Compact(edges)
	knots -= len(edges)
	nodes := []int{0}
	for n := 1; n < knots; n++ {
		i, _ := slices.BinarySearch(counts, counts[levelNodes-1]*float64(n)/float64(knots-1))
		nodes = append(nodes, min(max(i, nodes[n-1]+1), levelNodes-knots+n))
	}
	nodes = append(nodes, edges...)
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// keepStops gives a stage the region in which the latest choice was to stop.
func (s *sweep) keepStops(stage *Stage) {
	const far = 10 // the distance where there is no boundary
	roots := len(s.solution.Roots)
	for _, gains := range s.gains {
		distances := sample{make([]float64, len(stage.Knots)*roots), slices.Repeat([]float64{1}, len(stage.Knots)), s.varianceWeights()}
		for j := range roots {
			boundaries := s.boundaries(gains, stride*j)
			for n, knot := range stage.Knots {
				distance, side := float64(far), math.Copysign(1, column(gains, 0)[stride*j])
				for _, b := range boundaries {
					if distance = min(distance, math.Abs(knot-b)); b < knot {
						side = -side
					}
				}
				distances.values[n*roots+j] = side * distance
			}
		}
		stops := new(Table)
		stops.add(distances, 1e-4*s.deviation)
		stage.Stops = append(stage.Stops, stops)
	}
}

// boundaries returns where gains change sign at one variance, in the logarithm of the contract's own underlying.
func (s *sweep) boundaries(gains []float64, j int) (boundaries []float64) {
	for i := 1; i < levelNodes; i++ {
		below, above := column(gains, i-1)[j], column(gains, i)[j]
		if math.Signbit(below) == math.Signbit(above) {
			continue
		}
		share := below / (below - above)
		if math.IsInf(below, 0) { // where stopping is not allowed, a path's own rights decide
			share = 0
		} else if math.IsInf(above, 0) {
			share = 1
		}
		boundaries = append(boundaries, s.gap+s.u[i-1]+share*(s.u[i]-s.u[i-1]))
	}
	return boundaries
}
