package table

import (
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/internal/fault"
)

// fixings makes each day's only fixing its close.
func (p *prices) fixings() { p.addCloses(false) }

// history keeps each day's close alone, in order.
func (p *prices) history() {
	p.addCloses(true)
	lines := p.Lines
	p.ticks = slices.DeleteFunc(p.ticks, func(t Tick) bool { return !t.Time.Equal(t.Time.Truncate(24 * time.Hour)) })
	slices.SortFunc(p.ticks, func(a, b Tick) int { return a.Time.Compare(b.Time) })
	p.Lines = make([]int32, len(p.ticks))
	for i, t := range p.ticks {
		p.Lines[i] = lines[p.byTime[t.Time]]
	}
}

// addCloses copies a price with a time of day to the end of that day, in the zone
// that it was written in, if it is the day's only one or else if lastWins.
func (p *prices) addCloses(lastWins bool) {
	type assetDay struct {
		name string
		end  time.Time
	}
	count, last := map[assetDay]int{}, map[assetDay]price{}
	for _, price := range p.timed {
		key := assetDay{price.name, day.End(price.at.Time)}
		if count[key]++; count[key] == 1 || price.at.After(last[key].at.Time) {
			last[key] = price
		}
	}
	only := map[string][]time.Time{}
	for _, price := range p.timed {
		key := assetDay{price.name, day.End(price.at.Time)}
		if count[key] == 1 {
			only[key.name] = append(only[key.name], price.at.Time)
		}
		if count[key] == 1 || lastWins {
			if spots := p.spotsAt(key.end, last[key].line); spots[key.name] == 0 {
				spots[key.name] = last[key].value
			}
		}
	}
	for _, name := range p.only.names {
		if err := day.CheckCloses(only[name]); err != nil {
			first := p.timed[slices.IndexFunc(p.timed, func(x price) bool { return x.name == name })]
			p.failf(first.line, "%s: %v", fault.Quote(name), err)
			return
		}
	}
}
