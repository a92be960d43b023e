package totals

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
)

// UsualTol is the standard error at which a run with no stop rule ends, as a share of the contract's size.
const UsualTol = 1e-4

// WithStopRule returns o, and if that has no stop rule gives it one: the standard error tol, or 10 s.
func WithStopRule(o cv.Options, tol float64) cv.Options {
	if o.Tol == 0 && o.Paths == 0 && o.Time == 0 {
		o.Tol, o.Time = tol, 10*time.Second
	}
	return o
}

// PartFor returns the part of m that c reads. A shift then costs no more in a large market, and
// cannot fail over an asset that c has nothing to do with.
func PartFor(m *market.Market, c *contract.Contract) *market.Market {
	if c.Assets == nil {
		return m
	}
	assets := make([]int, len(c.Assets))
	for i, name := range c.Assets {
		assets[i] = m.Index(name)
	}
	return m.Part(assets, c.Currency)
}

// ownSeeds returns a seed for each contract. It follows from the id, so that a contract keeps its
// digits whatever else is in the book. A program's contracts may share an id, and are counted.
func ownSeeds(seed uint64, contracts []*contract.Contract) []uint64 {
	seeds, seen := make([]uint64, len(contracts)), map[string]int{}
	for i, c := range contracts {
		seeds[i] = OwnSeed(seed, c.ID, seen[c.ID])
		seen[c.ID]++
	}
	return seeds
}

// OwnSeed returns the seed of a contract that follows so many others with its id.
func OwnSeed(seed uint64, id string, namesakes int) uint64 {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %s", seed, namesakes, id))
	return binary.BigEndian.Uint64(sum[:])
}
