package web

import (
	"context"
	"fmt"

	"github.com/kolmo-mc/kolmo/estimate"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/stream"
)

// maxCells bounds the ladder that a page may ask for.
const maxCells = 64

// A ladderRequest is the part of a request for risk that a page may set.
type ladderRequest struct {
	estimate.Ladder
	Portfolio string `json:"portfolio"`
}

// ladder asks for one ladder at a time, however many pages want one.
func (h *handler) ladder(ctx context.Context, r ladderRequest) ([]estimate.Total, error) {
	if cells := max(len(r.Spots), 1) * max(len(r.Vols), 1) * max(len(r.Days), 1); cells > maxCells {
		return nil, fault.Input(fmt.Errorf("the ladder has %d cells, and the page may ask for %d: use kolmo risk", cells, maxCells))
	}
	select {
	case h.ladderTurn <- struct{}{}:
		defer func() { <-h.ladderTurn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	// The pricer works on when a page has gone, so the turn lasts until it answers or the client gives up.
	return h.feed.Risk(context.WithoutCancel(ctx), stream.RiskRequest{Ladder: r.Ladder, Portfolio: r.Portfolio})
}
