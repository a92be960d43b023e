package slip

import (
	"slices"

	"github.com/kolmo-mc/kolmo/contract"
)

func isDown(b *contract.Barrier) bool { return b.Kind == contract.DownIn || b.Kind == contract.DownOut }

func touches(b *contract.Barrier, x float64) bool {
	return isDown(b) && x <= b.Level || !isDown(b) && x >= b.Level
}

// idleBarrier finds a barrier that is watched at maturity alone, and is then
// always touched, or never, where the option pays.
func (t *Trade) idleBarrier() {
	b := t.Barrier
	if b.Times != nil || b.Continuous != nil || b.Rebate != 0 || t.Averaging != nil {
		return
	}
	call := t.Type == contract.Call || t.Type == contract.DigitalCall
	put := t.Type == contract.Put || t.Type == contract.DigitalPut
	if !(call && b.Level <= t.Strike || put && b.Level >= t.Strike) {
		return
	}
	effect := "leaves the option worthless"
	if touched, in := isDown(b) == put, b.Kind == contract.DownIn || b.Kind == contract.UpIn; touched == in {
		effect = "has no effect"
	}
	t.addf("barrier: with no times it is watched at maturity alone, where it %s; give times, such as continuous or {every: 1d}", effect)
}

// throughBarrier finds a spot that is past a barrier which no fixing has touched.
func (t *Trade) throughBarrier() {
	b, m := t.Barrier, t.Market
	today := t.Level(m)
	if !touches(b, today) || t.Known != nil && t.Known.Touched || t.Touches != nil {
		return
	}
	past := b.Times
	if span := b.Continuous; span != nil && span.From != nil {
		for _, f := range m.Fixings {
			if f.Time.After(span.From.Date) {
				past = append(past, contract.Time{Date: f.Time})
			}
		}
	}
	names := t.names()
	touched := slices.ContainsFunc(past, func(when contract.Time) bool {
		spots := map[string]float64{}
		for _, name := range names {
			if when.From(m.Date) < 0 || m.Closed(m.Index(name), when.Date) {
				spots[name], _ = m.Fixing(name, when.Date)
			}
		}
		if len(spots) == 0 {
			return false
		}
		then, err := m.WithSpots(spots)
		return err == nil && touches(b, t.Level(then))
	})
	if !touched {
		t.addf("barrier: the underlying, at %.6g, is already through the %s level of %v; check the kind and the level, or if it was touched, say so under known", today, b.Kind, b.Level)
	}
}
