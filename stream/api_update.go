package stream

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// updateMarket changes the parts of the market that a request gives. The store's
// fence refuses it if the market changes between reading and writing.
func (s *Service) updateMarket(ctx context.Context, to *store.Store, data []byte) ([]byte, error) {
	stored := s.mirror.Market()
	if stored.Market == nil {
		return nil, wire.Refusef(cv.ErrInput, "the feed has no market yet; put a book that has one")
	}
	// A smile that gives no spot was quoted at the newest.
	m, err := s.atNewestSpots(stored.Provisional.Official)
	if err != nil {
		return nil, err
	}
	base := &book.Book{Market: m, Pinned: stored.Pinned, Warnings: book.Warnings{"": stored.Warnings}}
	u, err := book.ParseUpdate(data, base, book.Options{Now: s.now()})
	if err != nil {
		return nil, wire.Refusef(cv.ErrInput, "%v", err)
	}
	all := u.Result.Warnings[""]
	if sent, ok := sendersWarnings(data)[""]; ok {
		all = slices.DeleteFunc(all, func(w book.Warning) bool { return slices.Contains(u.Warnings, w) })
		all, u.Warnings = append(all, sent...), sent
	}
	u.Result.Warnings[""] = all
	if to, err = s.beforeEdit(ctx, to, u.Result.Revision); err != nil {
		return nil, err
	}
	if err = to.UpdateMarket(ctx, u.Result, stored, u.Spots); err == nil {
		err = s.mirror.Mark(ctx)
	}
	if err != nil {
		return nil, s.editError(err, u.Result.Revision)
	}
	s.keeper.hear(s.board.Spots(u.Spots))
	s.log.Info().Msg("updated the market")
	return json.Marshal(wire.EditReply{Market: true, Warnings: store.Fitting(u.Warnings, s.nc.MaxPayload())})
}
