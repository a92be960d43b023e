package stream

import (
	"context"
	"time"
)

// WithClock returns the config with another clock for dates and closes.
func (c Config) WithClock(now func() time.Time) Config {
	c.now = now
	return c
}

// CaughtUp reports whether the pricer has the whole book, and no date or touch is waiting to be recorded.
func (s *Service) CaughtUp(ctx context.Context) bool {
	if s.mirror.Sync(ctx) != nil {
		return false
	}
	now := s.valuation(s.mirror.Market())
	s.assigning.Lock()
	defer s.assigning.Unlock()
	s.keeper.mu.Lock()
	defer s.keeper.mu.Unlock()
	for _, t := range s.keeper.trades {
		if t.dueBy(now) || len(t.seen) > 0 {
			return false
		}
	}
	return true
}
