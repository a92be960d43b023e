package coverage

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/kolmo-mc/kolmo/cv"
)

// WrongBy is how many standard errors from the truth make a number wrong.
const WrongBy = 6

// SearchOptions say which random books to draw.
type SearchOptions struct {
	// Books is their number, which is dealt evenly to the families.
	Books int
	// Families are some of [Families]; none means all.
	Families []string
	// Seed picks the books. More books with the same seed add to the same list.
	Seed uint64
	// Progress, if set, is called after each book, one call at a time.
	Progress func()
}

// A Score sums up the books of one family.
type Score struct {
	Family string `json:"family"`
	Books  int    `json:"books"`
	// Covered counts the books whose 95% interval held the true price, and Warned
	// those with a warning.
	Covered int `json:"covered"`
	Warned  int `json:"warned"`
	// Greeks counts those that were checked, and GreeksCovered those within two standard errors.
	Greeks        int `json:"greeks"`
	GreeksCovered int `json:"greeks_covered"`
	// Faults lists the books with a wrong number and no warning, or with no price.
	Faults []Fault `json:"faults,omitempty"`
}

// A Fault is a book that was priced wrongly, with what it takes to see that again.
type Fault struct {
	// Index is the book's place in its family.
	Index int `json:"index"`
	// Book is its text, and Flags say how it was priced.
	Book  string `json:"book"`
	Flags string `json:"flags"`
	What  string `json:"what"`
}

// Search prices random, uneven books whose true prices are known another way. Each
// takes default flags, the feed's choices or a named method, and some have Greeks.
// If ctx ends, it returns the scores so far with ctx's error.
func Search(ctx context.Context, o SearchOptions) ([]Score, error) {
	if len(o.Families) == 0 {
		o.Families = Families()
	}
	scores := make([]Score, len(o.Families))
	for i, name := range o.Families {
		if scores[i].Family = name; families[name] == nil {
			return nil, fmt.Errorf("no family %q: there are %s", name, strings.Join(Families(), ", "))
		}
	}
	var mutex sync.Mutex
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for n := 0; n < o.Books && len(scores) > 0 && ctx.Err() == nil; n++ {
		group.Go(func() error {
			score, index := &scores[n%len(scores)], n/len(scores)
			d := newDice(score.Family, o.Seed, index)
			one := try(ctx, families[score.Family](d), d.route(), index)
			if ctx.Err() != nil {
				return ctx.Err()
			}
			mutex.Lock()
			defer mutex.Unlock()
			if score.add(one); o.Progress != nil {
				o.Progress()
			}
			return nil
		})
	}
	_ = group.Wait() // its only error is ctx's
	for _, score := range scores {
		slices.SortFunc(score.Faults, func(a, b Fault) int { return a.Index - b.Index })
	}
	return scores, ctx.Err()
}

func (s *Score) add(more Score) {
	s.Books, s.Covered, s.Warned = s.Books+more.Books, s.Covered+more.Covered, s.Warned+more.Warned
	s.Greeks, s.GreeksCovered = s.Greeks+more.Greeks, s.GreeksCovered+more.GreeksCovered
	s.Faults = append(s.Faults, more.Faults...)
}

// try returns the score of one book.
func try(ctx context.Context, p problem, r route, index int) Score {
	var wrongs []string
	score := Score{Books: 1}
	e, err := r.estimate(ctx, p)
	if err != nil {
		wrongs = []string{err.Error()}
	} else {
		wrongs = score.judge(p, e)
	}
	if e.Warning != "" {
		score.Warned++
	} else if wrongs != nil {
		what := fmt.Sprintf("%s, by %s with %d %s paths", strings.Join(wrongs, "; "), e.Method, e.Paths, e.Sampler)
		score.Faults = []Fault{{index, p.book(), r.String(), what}}
	}
	return score
}

// judge counts what an estimate covers, and describes each of its numbers that is wrong.
func (s *Score) judge(p problem, e cv.Estimate) (wrongs []string) {
	// within allows for the truth's own doubt.
	within := func(name string, value, stderr float64, truth fact, errors float64) bool {
		held := math.Abs(value-truth.value) <= errors*stderr+truth.doubt
		if !held && errors == WrongBy {
			wrongs = append(wrongs, fmt.Sprintf("%s is %.9g ± %.2g, not %.9g", name, value, stderr, truth.value))
		}
		return held
	}
	price := p.price(p.world)
	doubt := rounding * (p.size + math.Abs(price))
	if e.Low-doubt <= price && price <= e.High+doubt {
		s.Covered++
	}
	if e.Upper == nil || price < e.Price {
		within("the price", e.Price, e.StdErr, fact{price, doubt + e.StepBias}, WrongBy)
	} else if price > *e.Upper {
		within("the upper bound", *e.Upper, *e.UpperStdErr, fact{price, doubt + e.StepBias}, WrongBy)
	}
	if e.Greeks != nil {
		p.greeks(e.Greeks, func(name string, got cv.Greek, truth fact) {
			if s.Greeks++; within(name, got.Value, got.StdErr, truth, 2) {
				s.GreeksCovered++
			}
			within(name, got.Value, got.StdErr, truth, WrongBy)
		})
	}
	return wrongs
}
