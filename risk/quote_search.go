package risk

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/output"
)

// A trial is a rough price at one value of a term.
type trial struct {
	x float64
	// miss is the price less the target.
	miss, stderr float64
}

// A search finds roughly where a price meets its target.
type search struct {
	*term
	target float64
	// try must use the same random numbers each time, so that the price is a function of x.
	try func(x float64) (trial, error)
}

// root returns the value nearest the book's, as far as the trials show, that gives the target.
func (s *search) root(ctx context.Context) (trial, error) {
	a, b, err := s.bracket(ctx)
	if err != nil {
		return trial{}, err
	}
	// This is the Illinois form of false position (Dowell and Jarratt 1971). An end that
	// stays has its weight halved, so that a curved price cannot stall the search.
	const mostTrials, near = 40, 1e-4
	weight := a.miss
	for range mostTrials {
		x := b.x - b.miss*(b.x-a.x)/(b.miss-weight)
		if math.Abs(b.miss) <= b.stderr || math.Abs(b.x-a.x) <= near*s.scale {
			break
		}
		next, err := s.try(x)
		if err != nil {
			return trial{}, err
		}
		// A short step ends the search only if it is short because the miss has fallen.
		if math.Abs(x-b.x) <= near*s.scale && math.Abs(next.miss) <= math.Abs(b.miss)/2 {
			return next, nil
		}
		if weight /= 2; next.miss*b.miss < 0 {
			a, weight = b, b.miss
		}
		b = next
	}
	return b, nil
}

// A front is the end of a search that goes out to one side of the book's value.
type front struct {
	// last is the furthest trial, and before the one that was furthest until then.
	last, before trial
	limit        float64
}

// bracket returns two trials on either side of the target. It goes outward from the book's value, first on
// the side where the price draws nearer, in steps that follow the slope and grow.
func (s *search) bracket(ctx context.Context) (a, b trial, err error) {
	first, err := s.try(min(max(s.given, s.least), s.most))
	if err != nil {
		return a, b, err
	}
	trials := []trial{first}
	fronts := []*front{{first, first, s.most}, {first, first, s.least}}
	var failure error // of a value at which the contract has no price
	for {
		if fronts = slices.DeleteFunc(fronts, func(f *front) bool { return f.last.x == f.limit }); len(fronts) == 0 {
			return s.probeDip(trials, failure)
		}
		f := slices.MinFunc(fronts, func(f, g *front) int {
			return cmp.Or(cmp.Compare(g.promise(), f.promise()), cmp.Compare(math.Abs(f.last.x-first.x), math.Abs(g.last.x-first.x)))
		})
		x := f.next(first.x, s.scale)
		next, err := s.try(x)
		switch {
		case ctx.Err() != nil:
			return a, b, ctx.Err()
		case err != nil:
			f.limit, failure = f.last.x, fmt.Errorf("at %s, %w", significant(x), err)
		case next.miss*f.last.miss <= 0 && next.miss != f.last.miss:
			if math.Abs(next.miss) < math.Abs(f.last.miss) {
				return f.last, next, nil
			}
			return next, f.last, nil
		default:
			f.last, f.before, trials = next, f.last, append(trials, next)
		}
	}
}

// probeDip is the last resort of bracket. A price that comes nearest to the target between two
// trials may reach it there, as one does against a trigger.
func (s *search) probeDip(trials []trial, failure error) (a, b trial, err error) {
	const probes = 8
	slices.SortFunc(trials, func(a, b trial) int { return cmp.Compare(a.x, b.x) })
	for range probes {
		best := slices.MinFunc(trials, func(a, b trial) int { return cmp.Compare(math.Abs(a.miss), math.Abs(b.miss)) })
		i := slices.Index(trials, best)
		if i == 0 || i == len(trials)-1 || trials[i+1].miss == best.miss {
			break
		}
		if trials[i+1].x-best.x > best.x-trials[i-1].x { // halve the wider of the gaps beside it
			i++
		}
		next, err := s.try((trials[i-1].x + trials[i].x) / 2)
		if err != nil || next.miss*best.miss <= 0 {
			return best, next, err
		}
		trials = slices.Insert(trials, i, next)
	}
	return a, b, fault.Input(s.unreached(trials, failure))
}

// promise is 1 if the last step brought the price nearer to the target, and otherwise 0.
func (f *front) promise() int {
	if math.Abs(f.last.miss) < math.Abs(f.before.miss)-f.last.stderr/10 {
		return 1
	}
	return 0
}

// next returns the value to try after the front's last, for a search that began at start.
func (f *front) next(start, scale float64) float64 {
	const firstStep, overshoot = 0.1, 1.2
	gone := math.Abs(f.last.x - start)
	step := max(2*gone, firstStep*scale)
	if f.promise() > 0 {
		ahead := math.Abs(f.last.miss * (f.last.x - f.before.x) / (f.last.miss - f.before.miss))
		step = min(max(overshoot*ahead, gone/2), 8*gone)
	}
	if step >= math.Abs(f.limit-f.last.x) {
		return f.limit
	}
	return f.last.x + math.Copysign(step, f.limit-f.last.x)
}

// unreached says why none of the trials, which are in order, met the target.
func (s *search) unreached(trials []trial, failure error) error {
	byMiss := func(a, b trial) int { return cmp.Compare(a.miss, b.miss) }
	lowest, highest := slices.MinFunc(trials, byMiss), slices.MaxFunc(trials, byMiss)
	from, to := significant(trials[0].x), significant(trials[len(trials)-1].x)
	price := func(t trial) string { return output.Round(s.target+t.miss, 10*t.stderr) }
	var err error
	switch {
	case highest.miss-lowest.miss <= 1e-12*math.Abs(s.target+lowest.miss):
		err = fmt.Errorf("%s has no effect: the price is about %s at every value from %s to %s", s.name, price(lowest), from, to)
	case lowest.miss > 0:
		err = fmt.Errorf("no %s from %s to %s gives a price as low as %v: the lowest found is about %s, at %s", s.name, from, to, s.target, price(lowest), significant(lowest.x))
	default:
		err = fmt.Errorf("no %s from %s to %s gives a price as high as %v: the highest found is about %s, at %s", s.name, from, to, s.target, price(highest), significant(highest.x))
	}
	if failure != nil {
		return fmt.Errorf("%w; %w", err, failure)
	}
	return err
}

func significant(x float64) string { return output.Significant(x, 4) }
