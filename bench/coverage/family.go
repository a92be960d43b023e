package coverage

import (
	"fmt"
	"hash/fnv"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
)

// A family draws books of one kind. Each has a file of its own, which adds it to families.
type family func(d dice) problem

var families = map[string]family{}

// Families returns the names of the kinds of book that [Search] draws.
func Families() []string { return slices.Sorted(maps.Keys(families)) }

// A problem is one contract in a world, with a way to price it that shares no code
// with the engine.
type problem struct {
	world
	// terms is the contract as the inside of a YAML flow map, without its maturity.
	terms string
	// keys holds any further ones of the market, and unread any assets that the contract does not read.
	keys   string
	unread []asset
	// price must be smooth in the world, since the true Greeks are its differences.
	price func(w world) float64
	// size is the scale of the payments, against which rounding is judged.
	size float64
	// tol, if set, is the standard error to ask for, where the default would take too many steps for a search.
	tol float64
}

// A world holds the numbers that a price can be differentiated in.
type world struct {
	rate, correlation float64
	maturity          float64
	// elapsed brings every date nearer.
	elapsed float64
	assets  []asset
}

type asset struct {
	spot, vol, dividend float64
	// model, if set, spells the vol in a book. Any %v in it stands for the number.
	model string
	// keys holds any further ones of the asset.
	keys string
}

// assetName returns A for the first asset, and so on.
func assetName(i int) string { return string(rune('A' + i)) }

func (p problem) book() string {
	var assets []string
	for i, a := range slices.Concat(p.assets, p.unread) {
		vol := fmt.Sprint(a.vol)
		if a.model != "" {
			vol = strings.Replace(a.model, "%v", vol, 1)
		}
		assets = append(assets, fmt.Sprintf("{name: %s, spot: %v, vol: %s, dividend: %v%s}", assetName(i), a.spot, vol, a.dividend, more(a.keys)))
	}
	return fmt.Sprintf("{market: {rate: %v, correlation: %v, assets: [%s]%s}, contracts: [{id: c, maturity: %v, %s}]}",
		p.rate, p.correlation, strings.Join(assets, ", "), more(p.keys), p.maturity, p.terms)
}

// more spells keys that follow others in a YAML flow map.
func more(keys string) string {
	if keys == "" {
		return ""
	}
	return ", " + keys
}

// list spells numbers as a YAML flow list.
func list(numbers ...float64) string { return strings.ReplaceAll(fmt.Sprint(numbers), " ", ", ") }

// discount returns the value of 1 paid at a date, which is in years from the book's own time.
func (w world) discount(date float64) float64 { return math.Exp(-w.rate * (date - w.elapsed)) }

// law returns the law of a lognormal asset at a date.
func (w world) law(i int, date float64) lognormal {
	a, t := w.assets[i], date-w.elapsed
	return lognormal{a.spot * math.Exp((w.rate-a.dividend)*t), a.vol * math.Sqrt(t)}
}

// dice draw the uneven numbers of a book. They have four digits, to be easy to type.
type dice struct{ *rand.Rand }

// newDice returns the random numbers of one book, which no other family or book changes.
func newDice(family string, seed uint64, index int) dice {
	h := fnv.New64a()
	_, _ = fmt.Fprint(h, family, " ", seed, " ", index) // a hash takes any write
	first := rand.NewPCG(h.Sum64(), 0).Uint64()
	return dice{rand.New(rand.NewPCG(first, h.Sum64()))} //nolint:gosec // It must repeat.
}

func short(x float64) float64 {
	_, _ = fmt.Sscan(fmt.Sprintf("%.4g", x), &x) // it reads what it wrote
	return x
}

func (d dice) chance(p float64) bool          { return d.Float64() < p }
func (d dice) between(lo, hi float64) float64 { return short(lo + (hi-lo)*d.Float64()) }

// scale draws evenly in the logarithm.
func (d dice) scale(lo, hi float64) float64 { return short(lo * math.Pow(hi/lo, d.Float64())) }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// world draws vols from 1% to 150% and a maturity from an hour to 30 years. Half of
// each are in the range that desks trade.
func (d dice) world(assets int) world {
	const hour = 1.0 / (365 * 24)
	w := world{maturity: oneOf(d, d.scale(hour, 30), d.scale(0.25, 30))}
	if d.chance(0.85) {
		w.rate = d.between(-0.01, 0.08)
	}
	if assets > 1 {
		w.correlation = d.between(-0.95/float64(assets-1), 0.95)
	}
	for range assets {
		a := asset{spot: oneOf(d, 100, d.scale(0.5, 5000)), vol: oneOf(d, d.scale(0.01, 1.5), d.scale(0.15, 1.5))}
		if d.chance(0.5) {
			a.dividend = d.between(0, 0.08)
		}
		w.assets = append(w.assets, a)
	}
	return w
}

// level draws a strike or a barrier up to 5 deviations either side of a law's
// median. One in ten is exactly at the spot, if that is within such reach.
func (d dice) level(l lognormal, spot float64) float64 {
	if d.chance(0.1) && math.Abs(l.score(spot)) < 5 {
		return spot
	}
	return l.at(oneOf(d, d.between(-5, 5), d.between(-2, 2)))
}

// dates draws up to most uneven dates, of which the last is the maturity.
func (d dice) dates(w world, most int) []float64 {
	dates := make([]float64, 2+d.IntN(most-1))
	sum := 0.0
	for i := range dates {
		sum += d.scale(0.25, 1)
		dates[i] = sum
	}
	for i := range dates {
		dates[i] = short(dates[i] / sum * w.maturity)
	}
	return dates
}
