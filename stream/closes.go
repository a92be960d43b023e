package stream

import (
	"fmt"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/day"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
)

// closes returns the closes since the last round, of the assets that ticked in the hours before
// them. They are stored whether or not a contract reads them, since one may yet be put that does.
func (k *keeper) closes(m store.Market, now time.Time) (readings []life.Reading) {
	const session = 12 * time.Hour
	if m.Pinned || now.Unix() == k.closedBy.Unix() {
		return nil
	}
	today := day.End(now.UTC())
	for _, a := range m.Assets {
		for days := -1; a.Close != nil && days <= 1; days++ {
			date := today.AddDate(0, 0, days)
			if at := a.Close.On(date); at.After(k.closedBy) && !at.After(now) {
				if last, _ := k.board.At(a.Name, at); !last.At.After(at) && at.Sub(last.At) < session {
					readings = append(readings, life.Reading{Asset: a.Name, Date: date})
				}
			}
		}
	}
	return readings
}

// guess returns the last spot as of a reading, and says what is to be held against it.
func (k *keeper) guess(m store.Market, r life.Reading) life.Guess {
	const old, late = 15 * time.Minute, time.Minute
	if m.Pinned {
		return life.Guess{Spot: k.board.Spots([]string{r.Asset})[r.Asset], Doubt: "it is the spot from when market.date was set past it"}
	}
	var closing *market.Close
	if i := m.Index(r.Asset); i >= 0 {
		closing = m.Assets[i].Close
	}
	at := closing.On(r.Date)
	last, held := k.board.At(r.Asset, at)
	var doubts []string
	if k.started.After(at) || k.now().Sub(at) > late {
		doubts = append(doubts, "the feed was down at the time")
	}
	if age := at.Sub(last.At); age < 0 {
		doubts = append(doubts, "the spot is from later, "+last.At.Format(time.RFC3339))
	} else if age > old {
		doubts = append(doubts, "the spot is old, from "+last.At.Format(time.RFC3339))
	}
	if held != 0 {
		doubts = append(doubts, fmt.Sprintf("a tick to %v was held back", held))
	}
	return life.Guess{Spot: last.Spot, Doubt: strings.Join(doubts, ", and ")}
}
