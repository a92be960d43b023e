package stream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// Book returns the served book, at the newest spots and in the order of its ids.
// Its Market is nil if none was put yet. Its Revision is for [Client.PutIfUnedited].
func (c *Client) Book(ctx context.Context) (*book.Book, error) {
	return c.book(ctx, true)
}

// Market returns the served book without its contracts.
func (c *Client) Market(ctx context.Context) (*book.Book, error) {
	return c.book(ctx, false)
}

func (c *Client) book(ctx context.Context, contracts bool) (*book.Book, error) {
	b := &book.Book{}
	for after, more := "", true; more; more = after != "" {
		page, err := wire.Read[wire.Book](ctx, c.nc, wire.SubjectGet, wire.BookRequest{After: after})
		if err == nil && page.MarketObject != "" {
			page.Market, err = c.marketObject(ctx, page.MarketObject)
		}
		if err == nil && page.Market != nil {
			b, err = store.ParseMarket(page.Market)
		}
		if err == nil && after == "" {
			b.Revision = page.Revision
		}
		if err != nil || !contracts {
			return b, err
		}
		for _, data := range page.Contracts {
			terms, err := store.ParseContract(data)
			if err != nil {
				return nil, fmt.Errorf("the served book: %w", err)
			}
			b.Contracts = append(b.Contracts, terms)
		}
		after = page.Next
	}
	return b, nil
}

// marketObject reads a large market piece by piece.
func (c *Client) marketObject(ctx context.Context, name string) (data []byte, err error) {
	for after, more := "", true; more; more = after != "" {
		page, err := wire.Read[wire.Book](ctx, c.nc, wire.SubjectGet, wire.BookRequest{After: after, MarketObject: name})
		if errors.Is(err, cv.ErrInput) || errors.Is(err, ErrNotFound) { // a pricer of an earlier version had a part in it
			return store.Receive(ctx, c.js, name)
		} else if err != nil {
			return nil, err
		}
		data, after = append(data, page.Piece...), page.Next
	}
	return data, nil
}

// Put edits the served book. The market of b, if it has one, replaces the whole
// market, spots included. Its contracts are added, or replace those with the
// same ids. Once Put returns nil, the edit is on disk.
//
// A contract that the feed refuses does not stop the others. A large book goes
// in several requests; if one fails, Put can safely be repeated.
func (c *Client) Put(ctx context.Context, b *book.Book) error { return c.put(ctx, b, 0) }

// PutIfUnedited is Put, but fails with [ErrEdited] and stores nothing if the served book
// has been edited since b.Revision. Ticks are no edits. With a Revision of 0 it is Put.
func (c *Client) PutIfUnedited(ctx context.Context, b *book.Book) error {
	return c.put(ctx, b, b.Revision)
}

func (c *Client) put(ctx context.Context, b *book.Book, revision uint64) error {
	m, contracts, err := store.Split(b)
	if err != nil {
		return wire.Refusef(cv.ErrInput, "%v", err)
	}
	room := store.Room(c.nc.MaxPayload())
	request := wire.Book{Market: m}
	if len(m) > room {
		name, err := store.Send(ctx, c.js, m)
		if err != nil {
			return fmt.Errorf("send the market: %w", err)
		}
		defer store.Discard(ctx, c.js, name)
		request = wire.Book{MarketObject: name}
	}
	request.Revision = revision
	var refused []error
	for first := true; first || len(contracts) > 0; first = false {
		n := fitting(contracts, room-len(request.Market))
		if n == 0 && !first {
			return wire.Refusef(cv.ErrInput, "contract %q is too large for a message", b.Contracts[len(b.Contracts)-len(contracts)].ID)
		}
		request.Warnings, n = warningsOf(b, len(b.Contracts)-len(contracts), n, first, c.nc.MaxPayload())
		request.Contracts, contracts = contracts[:n], contracts[n:]
		err := wire.Edit(ctx, c.nc, wire.SubjectPut, request)
		if errors.Is(err, wire.ErrPartly) {
			refused = append(refused, err)
		} else if err != nil {
			return err
		}
		request = wire.Book{}
	}
	return errors.Join(refused...)
}

// fitting returns how many of the contracts go in one message with so much room.
func fitting(contracts []json.RawMessage, room int) int {
	for n, data := range contracts {
		if room -= len(data) + 1; room < 0 || n == wire.PageSize {
			return n
		}
	}
	return len(contracts)
}

// Remove takes a contract out of the served book.
func (c *Client) Remove(ctx context.Context, id string) error {
	return wire.Edit(ctx, c.nc, wire.SubjectRemove, wire.ContractRequest{Contract: id})
}
