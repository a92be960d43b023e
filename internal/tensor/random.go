package tensor

// This is the only file that uses x/exp/rand, which upstream has deprecated.

import "golang.org/x/exp/rand" //nolint:staticcheck // The product's owner asked for this generator.

// Random is the seeded source of the greedy algorithm's starting terms.
type Random struct{ source *rand.Rand }

// NewRandom returns the source with the given seed.
func NewRandom(seed uint64) Random { return Random{rand.New(rand.NewSource(seed))} }

// Normal returns a standard normal number.
func (r Random) Normal() float64 { return r.source.NormFloat64() }

// AddTerm appends a random term to f. Each factor lies near 1, so that the
// product neither vanishes nor overflows however many axes there are.
func (f *Func) AddTerm(random Random) {
	spread := min(1, 2/float64(len(f.Axes)))
	for j := range f.Axes {
		a := &f.Axes[j]
		for k := range a.Size {
			c := spread * random.Normal()
			if a.Basis != Quadratic || k == 0 {
				c++
			}
			a.Coef = append(a.Coef, c)
		}
	}
	f.Rank++
}
