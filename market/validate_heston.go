package market

import (
	"fmt"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/heston"
)

// These bound the root mean square of the misses in Black vol.
const (
	// A fit of the five numbers gets a warning above the first, and a leverage above the second.
	poorFit, poorLeverage = 50e-4, 10e-4
	// Either is refused if it misses by more than both of these: a vol, and a share of the quotes' level.
	failedFit, failedFitShare = 0.03, 0.1
)

// leastLevered is the least variance that a leverage can multiply: a vol of 0.1%.
const leastLevered = 1e-6

// hestonTerms checks a Heston vol, with the smile that it may have.
func (v *validator) hestonTerms(p place, vol Vol) {
	h, own := vol.Heston, p.at("vol/heston", "vol: heston")
	switch {
	case h.Fit == HestonGiven:
		v.hestonNumbers(own, h)
	case h.Fit != HestonFitted && h.Fit != HestonFittedAndLevered:
		v.addf(own, "", "the fit %q is neither %s nor %s", h.Fit, HestonFitted, HestonFittedAndLevered)
	case vol.Smile == nil:
		v.addf(own, "", "has no quotes to be fitted to")
	case *h != Heston{Fit: h.Fit}:
		v.addf(own, "", "give either the five numbers or quotes to fit them to")
	}
	if vol.Smile != nil {
		v.smile(p, vol)
	}
}

// hestonFits refuses the Heston models that cannot be brought to their quotes. That takes
// their fits, which are kept, so it waits until the rest of the market is sound.
func (v *validator) hestonFits(m *Market) {
	if v.Len() > 0 {
		return
	}
	var fitting errgroup.Group
	fitting.SetLimit(runtime.GOMAXPROCS(0))
	causes := make([]string, len(m.Assets))
	for i, a := range m.Assets {
		if a.Vol.Heston != nil && a.Vol.Smile != nil {
			fitting.Go(func() error {
				causes[i] = m.hestonFailure(i)
				return nil
			})
		}
	}
	_ = fitting.Wait() // none returns an error
	for i, cause := range causes {
		if cause != "" {
			v.addf(place{asset: &m.Assets[i], index: i, path: "vol/heston", label: "vol: heston"}, "", "%s", cause)
		}
	}
}

// hestonFailure says why an asset's Heston and its smile make no model, or returns "".
func (m *Market) hestonFailure(asset int) string {
	h := m.Assets[asset].Vol.Heston
	q, _ := m.quotes(asset)
	if len(q.Expiries) == 0 {
		return ""
	}
	if h.Fit == HestonGiven {
		if mean := h.meanAt(q.Expiries[len(q.Expiries)-1].Time); mean < leastLevered && h.Xi > 0 {
			return fmt.Sprintf("the variance that is expected at the last expiry is %.3g, which leaves a leverage nothing to multiply; raise v0 or theta", mean)
		}
	} else if err := heston.CheckQuotes(q); err != nil && !m.hasLostExpiries(asset) {
		return err.Error()
	}
	fit := m.FitSmile(asset)
	switch size := fit.misfit.Size; {
	case math.IsNaN(size):
		return "the fit to the quotes broke down; lower xi, or leave heston out to price with their local vol"
	case size > max(failedFit, failedFitShare*fit.misfit.Level):
		return m.describeMisfit(asset, fit)
	}
	return ""
}

// hasLostExpiries reports whether some of an asset's quotes have expired. A book that was good stays so as time passes.
func (m *Market) hasLostExpiries(asset int) bool {
	for _, p := range m.Assets[asset].Vol.Smile.Times {
		if p.From(m.Date) <= day.Instant {
			return true
		}
	}
	return false
}

// FitWarning says how the Heston model of the asset at a position in a valid market
// falls short of its [Smile]. It is "" if it does not, or if the asset does not have both.
func (m *Market) FitWarning(asset int) string {
	vol := m.Assets[asset].Vol
	if vol.Heston == nil || vol.Smile == nil {
		return ""
	}
	fit := m.FitSmile(asset)
	q, _ := m.quotes(asset)
	switch {
	case len(q.Expiries) == 0:
		return "vol: heston: every expiry has passed, so the vol is flat and not stochastic"
	case vol.Heston.Fit != HestonGiven && heston.CheckQuotes(q) != nil:
		return fmt.Sprintf("vol: heston: too few quotes are still to expire: %v", heston.CheckQuotes(q))
	case fit.misfit.Size > poorFit, fit.Leverage != nil && fit.misfit.Size > poorLeverage:
		return "vol: heston: " + m.describeMisfit(asset, fit)
	}
	return ""
}

func (m *Market) describeMisfit(asset int, fit *SmileFit) string {
	q, rows := m.quotes(asset)
	miss := fit.misfit
	size := fmt.Sprintf("by %.0f bp of vol in root mean square, and by %+.0f bp at expiry %s and strike %.6g",
		1e4*miss.Size, 1e4*miss.Worst, m.Assets[asset].Vol.Smile.Times[rows[miss.Expiry]].describe(), q.Expiries[miss.Expiry].Strikes[miss.Strike])
	if fit.Leverage != nil {
		return "even with its leverage the model misses the quotes " + size + "; the variance is too often near 0, so lower xi or raise kappa"
	}
	return "the best five numbers miss the quotes " + size + "; for a leverage that reprices them, give implied beside heston too"
}

// hestonNumbers checks five numbers that are given.
func (v *validator) hestonNumbers(p place, h *Heston) {
	const aVariance = "; it is a variance, so a vol of 20% is 0.04"
	for _, n := range []struct {
		key           string
		value, lo, hi float64
		hint          string
	}{
		{"v0", h.V0, 0, heston.MaxVariance, aVariance},
		{"kappa", h.Kappa, 0, heston.MaxKappa, "; it is a speed per year"},
		{"theta", h.Theta, 0, heston.MaxVariance, aVariance},
		{"xi", h.Xi, 0, heston.MaxXi, "; write a percentage with a % sign"},
		{"rho", h.Rho, -1, 1, "; write a percentage with a % sign"},
	} {
		if !(n.value >= n.lo && n.value <= n.hi) {
			if n.value < 0 && n.lo == 0 {
				n.hint = ""
			}
			v.addf(p, "/"+n.key, "%s %v is outside [%v, %v]%s", n.key, n.value, n.lo, n.hi, n.hint)
		}
	}
}
