package book

import (
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/market"
)

// close reads a time of day and its zone, such as 17:30 Europe/Berlin. With no zone it is UTC.
func (r *reader) close(n *node) *market.Close {
	if n == nil {
		return nil
	}
	words := strings.Fields(n.text)
	for zoned := 0; zoned <= 1 && zoned < len(words); zoned++ {
		clock, zone := words[:len(words)-zoned], strings.Join(words[len(words)-zoned:], "")
		for _, layout := range []string{"15:04", time.TimeOnly, "3:04PM", "3PM"} {
			if t, err := time.Parse(layout, strings.ToUpper(strings.Join(clock, ""))); err == nil {
				if zone == "UTC" {
					zone = ""
				}
				return &market.Close{Clock: t.Sub(t.Truncate(24 * time.Hour)), Zone: strings.Clone(zone)}
			}
		}
	}
	r.failf(n, "close", "expected the time of day at which the asset fixes, such as 17:30 Europe/Berlin, not %s; its level goes under spot", n.describe())
	return nil
}
