package market

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestDiffNamesWhatChanged(t *testing.T) {
	fresh := func() *Market {
		return &Market{Rate: Flat(0.02), Correlation: [][]float64{{1, 0}, {0, 1}}, Assets: []Asset{
			{Name: "A", Spot: 1, Vol: Vol{CEV: &CEV{0.2, 0.5, 1}}}, {Name: "B", Spot: 2},
		}}
	}
	for i, c := range []struct {
		change       func(*Market)
		all, inOnlyA Changes
	}{
		{func(*Market) {}, 0, 0},
		{func(m *Market) { m.Date = m.Date.Add(time.Hour) }, DateChanged, DateChanged},
		{func(m *Market) { m.Assets[1].Spot, m.Assets[0].Vol.CEV.Beta = 3, 1 }, SpotsChanged | VolsChanged, VolsChanged},
		{func(m *Market) { m.Rate, m.Assets[1].Dividend = Flat(0), Flat(0.1) }, RatesChanged | DividendsChanged, RatesChanged},
		{func(m *Market) { m.Correlation[0][1], m.Fixings = 0.5, []Fixing{{}} }, CorrelationChanged | FixingsChanged, CorrelationChanged | FixingsChanged},
		{func(m *Market) { m.Assets[1].Name = "C" }, OtherChanged, 0},
		{func(m *Market) { m.Assets = nil }, OtherChanged, OtherChanged},
	} {
		m := fresh()
		c.change(m)
		if all, inA := m.Diff(fresh()), m.Diff(fresh(), 0); all != c.all || inA != c.inOnlyA {
			t.Errorf("change %d: %b, and %b in the first asset; want %b and %b", i, all, inA, c.all, c.inOnlyA)
		}
	}
}

func TestOnlyARemarkChangesTheFingerprint(t *testing.T) {
	now := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	vols := DatedVols(&Dated[float64]{Times: []Pillar{{Date: now.AddDate(0, 0, 73)}}, Values: []float64{0.2}}, now)
	m := &Market{Date: now, Assets: []Asset{{Name: "A", Spot: 1, Vol: Vol{Implied: vols}}}}
	later := m.At(now.AddDate(0, 0, 10))
	later.Assets[0].Spot = 2
	remarked := *m
	remarked.Assets = slices.Clone(m.Assets)
	remarked.Assets[0].Dividend = Flat(0.01)
	if later.Fingerprint() != m.Fingerprint() || remarked.Fingerprint() == m.Fingerprint() {
		t.Errorf("%s became %s with time and a tick, and %s with a re-mark", m.Fingerprint(), later.Fingerprint(), remarked.Fingerprint())
	}
	if m.NextPillar() != 0.2 || !math.IsInf(m.InYears().NextPillar(), 1) || !m.HasDates() {
		t.Errorf("the next pillar is in %v years, and in %v without dates", m.NextPillar(), m.InYears().NextPillar())
	}
}
