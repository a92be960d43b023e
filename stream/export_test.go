package stream

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// WithClock returns the config with another clock for dates and closes.
func (c Config) WithClock(now func() time.Time) Config {
	c.now = now
	return c
}

// CaughtUp reports whether the pricer has the whole book, and no date or touch is waiting to be recorded.
func (s *Service) CaughtUp(ctx context.Context) bool {
	// Touches come first, since one that is no longer pending may have yet to reach the mirror.
	if len(s.keeper.lookout.pending()) > 0 || s.mirror.Sync(ctx) != nil {
		return false
	}
	now := s.valuation(s.mirror.Market())
	s.assigning.Lock()
	defer s.assigning.Unlock()
	s.keeper.mu.Lock()
	defer s.keeper.mu.Unlock()
	for _, t := range s.keeper.trades {
		if t.dueBy(now) {
			return false
		}
	}
	return true
}

// HasSpots reports whether the pricer has heard of these spots.
func (s *Service) HasSpots(spots map[string]float64) bool {
	return maps.Equal(s.board.Spots(slices.Collect(maps.Keys(spots))), spots)
}

// HoldEdits keeps the next edit from the pricer's prices until resume is called, as a long solve would.
func (s *Service) HoldEdits() (resume func()) {
	s.assigning.Lock()
	return sync.OnceFunc(s.assigning.Unlock)
}
