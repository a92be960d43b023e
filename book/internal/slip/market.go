package slip

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/market"
)

// maxBareRate is the largest rate, yield or spread that needs no % sign to be believed.
const maxBareRate = 0.2

// Rate returns the slip in a rate or a spread as it was typed, or "".
func Rate(key, text string) string {
	x, doubtful := bare(text)
	switch {
	case !doubtful:
		return ""
	case x >= 0.8:
		return fmt.Sprintf("%s: %v is read as %s a year; if it is a discount factor, write {times, discounts}, and if a percentage, %[2]v%%", key, x, table.Percent(x))
	}
	return fmt.Sprintf("%s: %v is read as %s a year; write %[2]v%% if it is a percentage, or %[3]s if it is meant", key, x, table.Percent(x))
}

// Yield returns the slip in a dividend yield as it was typed, or "".
func Yield(text string) string {
	x, doubtful := bare(text)
	switch {
	case x != 0 && strings.ContainsFunc(text, func(c rune) bool { return unicode.Is(unicode.Sc, c) }):
		return fmt.Sprintf("dividend: %s is read as a yield of %s a year; cash goes under dividends, with its time", text, table.Percent(x))
	case doubtful:
		return fmt.Sprintf("dividend: %v is read as a yield of %s a year; write %[1]v%% if it is a percentage, or %[2]s if it is meant; cash goes under dividends", x, table.Percent(x))
	}
	return ""
}

// bare reads a rate, and reports whether it is too large to have no % sign.
func bare(text string) (x float64, doubtful bool) {
	x, _ = table.Number(text, table.Rate)
	return x, math.Abs(x) > maxBareRate && !strings.Contains(text, "%")
}

// Spot returns the slip in one of a vol's levels of the spot as it was typed, or "".
func Spot(key, text string, spot float64) string {
	x, err := table.Number(text, table.Level)
	if err != nil || x == 0 || !strings.Contains(text, "%") {
		return ""
	}
	return fmt.Sprintf("%s: %s is read as a spot of %v, not as a share of today's; write levels in money, such as %.6g", key, text, x, x*spot)
}

// Strangers returns a slip for each name that has fixings and is close to an
// asset's that has none. Other names may be those of assets that have left the market.
func Strangers(m *market.Market) (byAsset map[string]string) {
	fixed := map[string]bool{}
	for _, f := range m.Fixings {
		for name := range f.Spots {
			fixed[name] = true
		}
	}
	var unfixed []string
	for _, a := range m.Assets {
		if !fixed[a.Name] {
			unfixed = append(unfixed, a.Name)
		}
		delete(fixed, a.Name)
	}
	byAsset = map[string]string{}
	const most = 100 // each is compared with every asset
	for _, name := range slices.Sorted(maps.Keys(fixed))[:min(len(fixed), most)] {
		if near := fault.Nearest(name, unfixed); near != "" {
			byAsset[near] = fmt.Sprintf("fixings: those of %s have no effect, since the market has no such asset; did you mean %s?", fault.Quote(name), fault.Quote(near))
		}
	}
	return byAsset
}

// OtherZone returns a slip for each asset whose fixings are another zone's midnights.
func OtherZone(m *market.Market) (byAsset map[string]string) {
	timed, closed := map[string][]time.Time{}, map[string]bool{}
	for _, f := range m.Fixings {
		_, clock := day.Split(f.Time)
		for name := range f.Spots {
			if clock == 24*time.Hour {
				closed[name] = true
			} else {
				timed[name] = append(timed[name], f.Time.UTC())
			}
		}
	}
	byAsset = map[string]string{}
	for name, times := range timed {
		if err := day.CheckCloses(times); err != nil && !closed[name] {
			byAsset[name] = "fixings: " + err.Error()
		}
	}
	return byAsset
}
