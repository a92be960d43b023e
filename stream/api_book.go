package stream

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/client"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

func (s *Service) getBook(ctx context.Context, r wire.BookRequest) (page wire.Book, err error) {
	if r.MarketObject != "" {
		return s.marketPiece(ctx, r)
	}
	if err := s.mirror.Sync(ctx); err != nil {
		return page, unavailable(err)
	}
	if damage := s.damage.Load(); damage != nil { // it must not end up in a backup
		return page, wire.Refusef(ErrUnavailable, "%v", *damage)
	}
	page.Revision = s.mirror.Edited() // before the rest, which is then no older
	room := store.Room(s.nc.MaxPayload())
	if r.After == "" {
		if page.Market, err = s.marketJSON(); err != nil {
			return page, err
		}
		if len(page.Market) > room/2 { // the rest is for contracts
			page.MarketObject, err = s.lend(ctx, page.Market)
			page.Market = nil
		}
	}
	room -= len(page.Market)
	page.Contracts = []json.RawMessage{}
	last := "!" // sorts before every id
	for _, id := range s.mirror.IDs(r.After) {
		c := s.mirror.Contract(id)
		if c == nil || c.JSON == nil {
			continue
		}
		if room -= len(c.JSON) + 1; room < -1 || len(page.Contracts) == wire.PageSize {
			page.Next = last
			break
		}
		page.Contracts, last = append(page.Contracts, c.JSON), id
	}
	return page, unavailable(err)
}

// marketJSON returns the market at the newest spots, or nil if there is none.
func (s *Service) marketJSON() (json.RawMessage, error) {
	m := s.mirror.Market()
	if m.Market == nil {
		return nil, nil
	}
	moved, err := s.atNewestSpots(m.Market)
	if err != nil {
		return nil, err
	}
	data, _, err := store.Split(&book.Book{Market: moved, Pinned: m.Pinned})
	return data, err
}

// newestSpots returns those of all of a market's assets.
func (s *Service) newestSpots(m *market.Market) map[string]float64 {
	names := make([]string, len(m.Assets))
	for i, a := range m.Assets {
		names[i] = a.Name
	}
	return s.board.Spots(names)
}

func (s *Service) atNewestSpots(m *market.Market) (*market.Market, error) {
	return m.WithSpots(s.newestSpots(m))
}

// lend leaves a market in transit for a minute, so that asking again and again cannot fill the disk.
func (s *Service) lend(ctx context.Context, data []byte) (string, error) {
	name, err := store.Lend(ctx, s.js, data)
	if err == nil {
		time.AfterFunc(time.Minute, func() { store.Discard(context.Background(), s.js, name) })
	}
	return name, err
}

// marketPiece reads a lent market for a client, who then needs no access to JetStream.
func (s *Service) marketPiece(ctx context.Context, r wire.BookRequest) (page wire.Book, err error) {
	after, err := strconv.ParseUint(cmp.Or(r.After, "0"), 10, 63)
	if err != nil {
		return page, wire.Refusef(cv.ErrInput, "after: %s is not the next of a piece", fault.Quote(r.After))
	}
	piece, next, err := store.ReadLent(ctx, s.js, r.MarketObject, after)
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return page, wire.Refusef(ErrNotFound, "market_object: %s is not known, or is over a minute old", fault.Quote(r.MarketObject))
	}
	if page.Contracts = []json.RawMessage{}; piece != nil {
		page.Piece, page.Next = piece, strconv.FormatUint(next, 10)
	}
	return page, unavailable(err)
}

// fenced makes an edit so that, however long it is held up, it undoes none that
// came after it: after its sender's revision, or else after its turn here.
func (s *Service) fenced(ctx context.Context, e endpoint, r request) ([]byte, error) {
	since, err := strconv.ParseUint(cmp.Or(r.since, "0"), 10, 64)
	if err != nil {
		return nil, wire.Refusef(cv.ErrInput, "%s: %s is not a revision", wire.SinceHeader, fault.Quote(r.since))
	}
	for start := time.Now(); ; {
		if err := s.mirror.Sync(ctx); err != nil {
			return nil, unavailable(err)
		}
		if r.since == "" || since > s.mirror.Revision() {
			since = s.mirror.Revision()
		}
		reply, err := e.edit(ctx, s.mirror.Since(since), r.data)
		switch {
		case !errors.Is(err, store.ErrOvertaken):
			return reply, err
		case r.since != "":
			return nil, wire.OvertakenError{Revision: s.mirror.Revision()}
		case time.Since(start) > time.Second: // or else it only met an edit of the same moment
			return nil, wire.Refusef(ErrUnavailable, "%v; try again", store.ErrOvertaken)
		}
	}
}

// editError gives the failure of an edit its kind. The edit gave a revision, or 0.
func (s *Service) editError(err error, revision uint64) error {
	if revision != 0 && errors.Is(err, store.ErrOvertaken) {
		return wire.OvertakenError{Revision: s.mirror.Edited(), Edited: true}
	}
	return unavailable(err)
}

func (s *Service) putBook(ctx context.Context, to *store.Store, data []byte) ([]byte, error) {
	data, err := s.inlineMarket(ctx, data)
	if err != nil {
		return nil, err
	}
	opts := book.Options{Now: s.now()}
	if m := s.mirror.Market(); m.Market != nil {
		opts.Market = new(*m.Market)
		if !m.Pinned {
			opts.Market.Date = opts.Now
		}
	}
	b, err := book.Parse(data, opts)
	if err != nil {
		return nil, wire.Refusef(cv.ErrInput, "%v", err)
	}
	m := opts.Market
	if b.Market != nil {
		m = b.Market
	}
	switch {
	case m == nil:
		return nil, wire.Refusef(cv.ErrInput, "the feed has no market yet; put a book that has one")
	case b.Market == nil && len(b.Contracts)+len(b.Invalid) == 0:
		return nil, wire.Refusef(cv.ErrInput, "the book has no market and no contracts")
	}

	// A contract that is refused must not take the place of a good one.
	var refused []error
	for _, bad := range b.Invalid {
		refused = append(refused, bad.Err)
	}
	b.Invalid = nil
	addSendersWarnings(b, data)
	if b.Market != nil && b.Revision != 0 { // it is from a get, which gave the provisional fixings too
		b.Market = s.mirror.Market().Provisional.TakeFrom(b.Market)
	}
	if to, err = s.beforeEdit(ctx, to, b.Revision); err != nil {
		return nil, err
	}
	// A removal that was cut short has left a record, which a new contract of that id must not inherit.
	if err := s.mirror.DropOrphans(ctx); err != nil {
		return nil, unavailable(err)
	}
	if err := to.Put(ctx, b, m); err != nil {
		return nil, s.editError(err, b.Revision)
	}
	if err := s.mirror.Mark(ctx); err != nil { // after which the caller's next tick meets the edit
		return nil, unavailable(err)
	}
	stored := b.Market != nil || len(b.Contracts) > 0
	if stored {
		s.log.Info().Bool("market", b.Market != nil).Int("contracts", len(b.Contracts)).Msg("put")
	}
	switch {
	case refused != nil && stored:
		return nil, wire.Refusef(wire.ErrPartly, "%v\nthe rest of the edit is stored", errors.Join(refused...))
	case refused != nil:
		return nil, wire.Refusef(wire.ErrPartly, "%v", errors.Join(refused...))
	}
	warnings := store.Fitting(b.Warnings.All(b.Contracts), s.nc.MaxPayload())
	return json.Marshal(wire.EditReply{Market: b.Market != nil, Contracts: len(b.Contracts), Warnings: warnings})
}

// inlineMarket returns the book with its market_object, if it has one, in place as its market.
func (s *Service) inlineMarket(ctx context.Context, data []byte) ([]byte, error) {
	var keys map[string]json.RawMessage
	var name string
	if json.Unmarshal(data, &keys) != nil || json.Unmarshal(keys["market_object"], &name) != nil {
		return data, nil // reading the book will say what is wrong with it, if anything
	}
	if keys["market"] != nil {
		return nil, wire.Refusef(cv.ErrInput, "the book has both market and market_object")
	}
	m, err := store.Receive(ctx, s.js, name)
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return nil, wire.Refusef(cv.ErrInput, "market_object: %v", err)
	} else if err != nil {
		return nil, unavailable(err)
	}
	keys["market"] = m
	delete(keys, "market_object")
	if data, err = json.Marshal(keys); err != nil {
		return nil, wire.Refusef(cv.ErrInput, "market_object: it is not JSON: %v", err)
	}
	return data, nil
}

func (s *Service) removeContract(ctx context.Context, from *store.Store, data []byte) ([]byte, error) {
	return typed(func(ctx context.Context, r wire.ContractRequest) (wire.EditReply, error) {
		if err := s.find(ctx, r.Contract, false); err != nil {
			return wire.EditReply{}, err
		}
		if _, err := s.beforeEdit(ctx, from, 0); err != nil {
			return wire.EditReply{}, err
		}
		if err := s.remove(ctx, from, []string{r.Contract}); err != nil {
			return wire.EditReply{}, unavailable(err)
		}
		s.log.Info().Str("contract", r.Contract).Msg("removed")
		return wire.EditReply{Contracts: 1}, nil
	})(ctx, data)
}

// remove takes contracts out of the book, with what the journal has of them, and tells of it.
func (s *Service) remove(ctx context.Context, from *store.Store, ids []string) error {
	var events []Event
	for _, id := range ids {
		if c := s.mirror.Contract(id); c != nil {
			events = append(events, Event{Contract: id, Event: client.Removed, Time: s.now().UTC(), Seq: c.Record.Seq + 1})
		}
	}
	return from.Remove(ctx, ids, func(ctx context.Context) error {
		err := s.mirror.Sync(ctx)
		if s.publishEvents(events); err == nil {
			err = s.mirror.DropOrphans(ctx)
		}
		return cmp.Or(err, s.mirror.Mark(ctx))
	})
}
