package book

import (
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

const (
	openDaysAYear = 252
	// minReturns is the fewest that have a sample deviation.
	minReturns = 2
)

// A history holds daily closes, from which spots, vols and correlations are estimated.
type history struct {
	// closes is in order, and ends no later than the valuation day.
	closes []market.Fixing
	// days is how many of the latest returns count, or 0 for all.
	days int
	// faulty is set if a file was refused, after which what is missing needs no fault of its own.
	faulty bool
	used   bool
}

func isHistory(n *node) bool { return n != nil && strings.EqualFold(n.text, "history") }

func (r *reader) readHistory(n *node, names []string) *history {
	if n == nil {
		return nil
	}
	h, before := &history{}, r.faults.Len()
	if n.child("files") != nil || n.child("days") != nil {
		o := r.object(n, "history", historyKeys)
		if days := o.get("days"); days != nil {
			x := r.level(days, "history: days")
			if h.days = int(min(x, day.MaxFixings)); !r.failed[days] && (x < minReturns || x != math.Trunc(x)) {
				r.failf(days, "history", "days is how many daily returns to use: a whole number from %d, not %v", minReturns, x)
			}
		}
		n = o.need("files")
	}
	h.closes = r.priceFiles(n, "history", names, table.ReadHistory)
	if today, _ := day.Split(r.Now); !r.Now.IsZero() {
		h.closes = slices.DeleteFunc(h.closes, func(f market.Fixing) bool { return f.Time.After(day.End(today)) })
	}
	slices.SortFunc(h.closes, func(a, b market.Fixing) int { return a.Time.Compare(b.Time) })
	h.faulty = r.faults.Len() > before
	return h
}

// on returns the closes of the days on which all of the assets have one.
func (h *history) on(assets ...string) (closes []market.Fixing) {
	h.used = true
	for _, f := range h.closes {
		if !slices.ContainsFunc(assets, func(name string) bool { return f.Spots[name] == 0 }) {
			closes = append(closes, f)
		}
	}
	return closes
}

// lastClose returns the spot of an asset, read from n, that gives none.
func (r *reader) lastClose(n *node, asset string) float64 {
	closes := r.history.on(asset)
	if closes == nil {
		if r.markFailed(n); !r.history.faulty {
			r.failf(n, "", "spot is missing, and the history has no close for it up to the valuation date")
		}
		return math.NaN()
	}
	last := closes[len(closes)-1]
	if r.Now.Sub(last.Time) > week {
		r.notef("spot is its last close in the history, %v, which is from %s", last.Spots[asset], day.Format(last.Time))
	}
	return last.Spots[asset]
}

const week = 7 * 24 * time.Hour

// returns gives the daily log returns that the key at n asks for, with a column for each
// asset, or nil after a fault.
func (r *reader) returns(n *node, name string, assets ...string) *mat.Dense {
	h := r.history
	if h == nil {
		r.failf(n, name, "needs price files under the market's history")
		return nil
	}
	closes := h.on(assets...)
	if h.days > 0 {
		closes = closes[max(len(closes)-h.days-1, 0):]
	}
	count := len(closes) - 1
	switch {
	case h.faulty:
		r.markFailed(n)
	case count < minReturns:
		r.tooFewCloses(n, name, assets, len(closes))
	case medianGap(closes) >= week-24*time.Hour:
		r.failf(n, name, "the history's closes are typically %v days apart, and it needs daily ones", medianGap(closes).Hours()/24)
	default:
		if count < h.days {
			r.notef("%s: the history has only %d daily returns of the %d asked for", name, count, h.days)
		}
		returns := mat.NewDense(count, len(assets), nil)
		returns.Apply(func(i, j int, _ float64) float64 {
			return math.Log(closes[i+1].Spots[assets[j]] / closes[i].Spots[assets[j]])
		}, returns)
		return returns
	}
	return nil
}

func (r *reader) tooFewCloses(n *node, name string, assets []string, found int) {
	for _, asset := range assets {
		if own := len(r.history.on(asset)); own <= minReturns {
			r.failf(n, name, "the history has %d closes of %s up to the valuation date, and it needs at least %d", own, fault.Quote(asset), minReturns+1)
			return
		}
	}
	r.failf(n, name, "the history has %d days on which every asset has a close, and it needs at least %d", found, minReturns+1)
}

func medianGap(closes []market.Fixing) time.Duration {
	gaps := make([]time.Duration, len(closes)-1)
	for i := range gaps {
		gaps[i] = closes[i+1].Time.Sub(closes[i].Time)
	}
	slices.Sort(gaps)
	return gaps[(len(gaps)-1)/2]
}

// historicalVol returns the sample deviation of an asset's daily log returns, for a year.
func (r *reader) historicalVol(n *node, asset string) float64 {
	returns := r.returns(n, "vol", asset)
	if returns == nil {
		return 0
	}
	column := mat.Col(nil, 0, returns)
	// Closes are not adjusted, so a split of three for two or more shows as such a move.
	const split = 0.38
	if i := slices.IndexFunc(column, func(x float64) bool { return math.Abs(x) > split }); i >= 0 {
		closes := r.history.on(asset)
		r.notef("vol: its history moves by %+.0f%% on %s; if that is a split, the vol is too high",
			100*math.Expm1(column[i]), day.Format(closes[len(closes)-len(column)+i].Time))
	}
	return stat.StdDev(column, nil) * math.Sqrt(openDaysAYear)
}

// historicalCorrelation takes only the days on which every asset has a close, so that the
// matrix is a valid one.
func (r *reader) historicalCorrelation(n *node, assets []string) [][]float64 {
	returns := r.returns(n, "correlation", assets...)
	if returns == nil {
		return nil
	}
	for j, asset := range assets {
		if stat.StdDev(mat.Col(nil, j, returns), nil) == 0 {
			r.failf(n, "correlation", "the returns of %s in the history never vary, so it has none", fault.Quote(asset))
			return nil
		}
	}
	var sample mat.SymDense
	stat.CorrelationMatrix(&sample, returns, nil)
	c := make([][]float64, len(assets))
	for i := range c {
		c[i] = mat.Row(nil, i, &sample)
	}
	return c
}
