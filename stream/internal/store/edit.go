package store

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/market"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
)

const (
	keyFormat   = "format"
	keyOrigin   = "origin"
	keyPulse    = "pulse" // only its revision counts
	keyClaim    = "claim" // likewise: see [Mirror.Claim]
	keyMarket   = "market"
	keyContract = "contract."
)

// A marketRecord holds a market, or names the object that does.
type marketRecord struct {
	Market   json.RawMessage `json:"market,omitempty"`
	Object   string          `json:"object,omitempty"`
	Warnings []book.Warning  `json:"warnings,omitempty"`
	// Time is when it was stored. Kept holds the sources of the spots that this edit did not give.
	Time time.Time               `json:"time,omitzero"`
	Kept map[string]spots.Source `json:"kept,omitempty"`
}

// A contractRecord holds a contract, or why it was refused.
type contractRecord struct {
	Contract json.RawMessage `json:"contract,omitempty"`
	Error    string          `json:"error,omitempty"`
	Warnings []book.Warning  `json:"warnings,omitempty"`
	// Time is the valuation time at which it was put.
	Time time.Time `json:"time,omitzero"`
}

// An Origin tells which file the stored book was started from.
type Origin struct {
	Digest string `json:"digest"`
	// Complete is set once all of that file is stored.
	Complete bool `json:"complete"`
}

// Partial reports whether storing the file was begun and not finished.
func (o Origin) Partial() bool { return o.Digest != "" && !o.Complete }

// Room returns how many bytes of markets and contracts fit in one message.
func Room(maxPayload int64) int { return int(min(maxPayload, 1<<20)) * 7 / 8 }

// Fitting returns the first of the warnings, as many as fit in half of what [Room] leaves of a message.
func Fitting(warnings []book.Warning, maxPayload int64) []book.Warning {
	room := Room(maxPayload) / 14
	for i, w := range warnings {
		if room -= Size(w); room < 0 {
			return warnings[:i]
		}
	}
	return warnings
}

// Size returns about how many bytes a warning takes in a message.
func Size(w book.Warning) int { return 2*len(w.Contract) + len(w.Asset) + len(w.Text) + 64 }

// Split returns the JSON of a book's market, if it has one, and of each valid contract.
func Split(b *book.Book) (m json.RawMessage, contracts []json.RawMessage, err error) {
	var parts struct {
		Market    json.RawMessage
		Contracts []json.RawMessage
	}
	data, err := b.MarshalJSON()
	if err == nil {
		err = json.Unmarshal(data, &parts)
	}
	return parts.Market, parts.Contracts, err
}

// Put stores a book: its market, if it has one, and then its contracts, the
// invalid ones as their errors. The contracts were checked against m, whose date is the feed's. Once Put
// returns nil, JetStream has all of it.
func (s *Store) Put(ctx context.Context, b *book.Book, m *market.Market) error {
	pinned := *b
	pinned.Contracts = nil
	for _, c := range b.Contracts {
		pinned.Contracts = append(pinned.Contracts, withAssets(c, m))
	}
	marketJSON, contracts, err := Split(&pinned)
	if err != nil {
		return err
	}
	room := Room(s.js.Conn().MaxPayload())
	records := map[string]contractRecord{}
	for _, bad := range b.Invalid {
		if contract.ValidID(bad.ID) {
			records[bad.ID] = contractRecord{Error: bad.Err.Error()}
		}
	}
	for i, data := range contracts {
		id := b.Contracts[i].ID
		if len(data) > room {
			return fmt.Errorf("%w: contract %q takes %d bytes, and a message has room for %d", cv.ErrInput, id, len(data), room)
		}
		records[id] = contractRecord{Contract: data, Warnings: b.Warnings[id], Time: m.Date.UTC()}
	}
	var edits []*nats.Msg
	for id, record := range records {
		data, err := json.Marshal(record)
		if err != nil {
			return err
		}
		edit, err := s.edit(ctx, keyContract+id, data)
		if err != nil {
			return err
		}
		edits = append(edits, edit)
	}
	if err := s.admit(ctx, b); err != nil {
		return err
	}
	if marketJSON != nil {
		if err := s.putMarket(ctx, marketRecord{Market: marketJSON, Warnings: b.Warnings[""]}); err != nil {
			return fmt.Errorf("store the market: %w", err)
		}
	}
	if err := s.commit(ctx, edits); err != nil {
		return fmt.Errorf("store the contracts: %w", err)
	}
	return nil
}

// admit raises the store's version if a book needs that.
func (s *Store) admit(ctx context.Context, b *book.Book) error {
	if b.Market != nil && slices.ContainsFunc(b.Market.Assets, func(a market.Asset) bool { return a.Close != nil }) ||
		slices.ContainsFunc(b.Contracts, func(c *contract.Contract) bool { return c.Touches != nil }) {
		return s.raiseVersion(ctx)
	}
	return nil
}

// withAssets spells out "all of the market's", so that the contract stays the
// same when the market gains an asset.
func withAssets(c *contract.Contract, m *market.Market) *contract.Contract {
	if c.NamesItsAssets() {
		return c
	}
	named := *c
	for _, a := range m.Assets {
		named.Assets = append(named.Assets, a.Name)
	}
	return &named
}

// UpdateMarket stores the market of b, which is a change to an old one. Ticks go on
// counting for all assets but those whose spots the change gave.
func (s *Store) UpdateMarket(ctx context.Context, b *book.Book, old Market, given []string) error {
	data, _, err := Split(b)
	if err == nil {
		err = s.admit(ctx, b)
	}
	if err != nil {
		return err
	}
	record := marketRecord{Market: data, Warnings: b.Warnings[""], Kept: map[string]spots.Source{}}
	for _, a := range old.Assets {
		if !slices.Contains(given, a.Name) {
			record.Kept[a.Name] = old.SourceOf(a.Name)
		}
	}
	return s.putMarket(ctx, record)
}

func (s *Store) putMarket(ctx context.Context, record marketRecord) error {
	edit, err := s.edit(ctx, keyMarket, []byte{})
	if err != nil {
		return err
	}
	old, _, _ := read[marketRecord](ctx, s.js, s.book, keyMarket) // at worst an object is left behind
	const sourceBytes = 100                                       // about what a source takes, with its asset's name
	limit := s.js.Conn().MaxPayload()
	if len(record.Market)+sourceBytes*len(record.Kept) > Room(limit) {
		if record.Object, err = s.objects.put(ctx, keyMarket+".", record.Market); err != nil {
			return err
		}
		record.Market = nil
	}
	record.Time, record.Warnings = s.Now().UTC(), Fitting(record.Warnings, limit)
	if edit.Data, err = json.Marshal(record); err != nil {
		return err
	}
	if err := s.commit(ctx, []*nats.Msg{edit}); err != nil {
		return err
	}
	s.objects.drop(ctx, old.Object)
	return nil
}

// Remove takes contracts out of the book. It then calls settle, which waits until
// they are no longer priced here, and frees their surfaces and last prices.
func (s *Store) Remove(ctx context.Context, ids []string, settle func(context.Context) error) error {
	var edits []*nats.Msg
	for _, id := range ids {
		edit, err := s.edit(ctx, keyContract+id, nil)
		if err != nil {
			return err
		}
		edits = append(edits, edit)
	}
	if err := s.commit(ctx, edits); err != nil {
		return err
	}
	err := settle(ctx)
	for _, id := range ids {
		s.forget(ctx, id)
	}
	return err
}

// SetOrigin records which file the book was started from.
func (s *Store) SetOrigin(ctx context.Context, origin Origin) error {
	return write(ctx, s.book, keyOrigin, origin)
}
