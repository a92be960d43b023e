package events

import (
	"fmt"
	"slices"

	"github.com/kolmo-mc/kolmo/internal/fault"
)

func (c *compiler) warn(format string, args ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(format, args...))
}

// warnOfEvent looks at the k-th event, given its "with" names and the names that it reads.
func (c *compiler) warnOfEvent(k int, with []string, used map[string]bool) {
	for _, name := range with {
		if !used[name] {
			c.warn(`event %d: %s under "with" is never read`, k+1, fault.Quote(name))
		}
	}
	reached := map[int]bool{}
	eachAction(c.events[k:k+1], func(a *action) { reached[a.place] = true })
	ended := false
	for n, s := range c.events[k].statements {
		if !reached[n] {
			why := "at each of its times its condition is false, or the contract has ended"
			if ended {
				why = `an "end" with no condition comes before it`
			}
			c.warn("event %d, statement %d: %s is never reached: %s", k+1, n+1, fault.Quote(c.src.Events[k].Do[n]), why)
		}
		ended = ended || s.verb == end && s.when == nil
	}
}

func (c *compiler) warnOfScript() {
	assigned, pays := map[int]bool{}, false
	for _, e := range c.events {
		pays = pays || slices.ContainsFunc(e.runs, func(r run) bool { return r.Pays })
		for _, s := range e.statements {
			assigned[s.variable] = assigned[s.variable] || s.verb == set
		}
	}
	for v, name := range c.variables {
		if !c.read[name] {
			c.warn(`%s under "state" is never read`, fault.Quote(name))
		} else if !assigned[v] {
			c.warn(`%s under "state" is never set, so it stays %g; a constant belongs under "params"`, fault.Quote(name), c.initial[v])
		}
	}
	for _, name := range c.params {
		if !c.read[name] {
			c.warn(`%s under "params" is never read`, fault.Quote(name))
		}
	}
	for _, name := range c.src.Assets {
		if c.read[name] && (name != "U" || c.assets > 1) {
			c.warn("%s is also the name of an asset, which is not what the statements read: write S[%[1]s] for the asset", fault.Quote(name))
		}
	}
	if !pays {
		c.warn(`no statement pays anything: maturity pays only what "pay X" or "end X" says`)
	}
}
