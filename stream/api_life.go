package stream

import (
	"context"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/stream/internal/life"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// untouch takes back a contract's last touch. The review that follows tells of it.
func (s *Service) untouch(ctx context.Context, to *store.Store, data []byte) ([]byte, error) {
	return typed(func(ctx context.Context, r wire.ContractRequest) (reply wire.EditReply, err error) {
		if err := s.find(ctx, r.Contract, false); err != nil {
			return reply, err
		}
		m := s.mirror.Market()
		c := s.soundTrade(r.Contract, m)
		if c == nil || len(c.Terms.Touches) == 0 {
			return reply, wire.Refusef(cv.ErrInput, "no tick has touched a barrier of %s; to undo a touch by a fixing, send the right fixing", fault.Quote(r.Contract))
		}
		untouched := c.Untouched()
		if w := untouched.Watcher(m.Market, s.valuation(m)); w != nil && w.See(s.board.Spots(w.Names)) {
			return reply, wire.Refusef(cv.ErrInput, "the spots still touch the barrier of %s; first send the right ones", fault.Quote(r.Contract))
		}
		if err = to.Record(ctx, map[string]life.Record{r.Contract: untouched.Record}); err == nil {
			err = s.mirror.Mark(ctx)
		}
		return wire.EditReply{Contracts: 1}, unavailable(err)
	})(ctx, data)
}

func (s *Service) life(ctx context.Context, r wire.ContractRequest) (Life, error) {
	if _, err := s.priceable(ctx, r.Contract); err != nil {
		return Life{}, err
	}
	if life, ok := s.Life(r.Contract); ok {
		return life, nil
	}
	return Life{}, notFound(r.Contract)
}

// Life returns how a contract stands: its next date, what it has yet to pay, and its latest events. It
// asks nothing of NATS. It reports false if the book has no such contract, or it is not valid.
func (s *Service) Life(id string) (Life, bool) {
	m := s.mirror.Market()
	c := s.soundTrade(id, m)
	if c == nil {
		return Life{}, false
	}
	return c.Life(m.At(c.FixedUpTo(m.Market, s.valuation(m))), m.Provisional), true
}
