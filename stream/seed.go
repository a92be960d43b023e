package stream

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream/internal/store"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

// ErrOtherBook means that [Config.Book] is not the book that the stored one was
// started from. Neither was changed. It wraps [cv.ErrInput].
var ErrOtherBook error = wire.Refusef(cv.ErrInput, "%s", "another book is stored")

// seed reads the stored book, and settles what becomes of cfg.Book.
func (s *Service) seed(ctx context.Context, cfg Config) error {
	reading, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if err := s.mirror.Sync(reading); err != nil {
		return err
	}
	stored, empty := s.mirror.IDs(""), s.mirror.Market().Market == nil
	if cfg.Book == nil {
		switch {
		case s.mirror.Origin().Partial():
			s.log.Warn().Int("contracts", len(stored)).Msg("the stored book is only part of the file that it was started from; serve that file to complete it")
		case empty:
			s.log.Info().Msg("the book is empty; fill it with kolmo book put")
		default:
			s.log.Info().Int("contracts", len(stored)).Msg("serving the stored book")
		}
		return nil
	}
	if cfg.Book.Market == nil {
		return wire.Refusef(cv.ErrInput, "the book has no market")
	}
	digest, err := digestOf(cfg)
	if err != nil {
		return wire.Refusef(cv.ErrInput, "%v", err)
	}
	origin := s.mirror.Origin()
	if cfg.Book.Market.HasDates() && origin.Digest == digestInYears(cfg) {
		origin.Digest = digest
	}
	switch {
	case empty || cfg.Replace || origin.Digest == digest && origin.Partial():
	case origin.Digest == digest:
		s.log.Info().Int("contracts", len(stored)).Msg("the stored book was started from this one; going on with its edits and spots")
		return nil
	default:
		return fmt.Errorf("%w, with %d contracts", ErrOtherBook, len(stored))
	}

	// An origin that is not complete has the next start finish the work.
	if err := s.store.SetOrigin(ctx, store.Origin{Digest: digest}); err != nil {
		return err
	}
	if err := s.mirror.DropJournal(ctx); err != nil {
		return err
	}
	m := *cfg.Book.Market
	if !cfg.Book.Pinned {
		m.Date = s.now()
	}
	if err := s.store.Put(ctx, cfg.Book, &m); err != nil {
		return err
	}
	kept := map[string]bool{}
	for _, c := range cfg.Book.Contracts {
		kept[c.ID] = true
	}
	for _, bad := range cfg.Book.Invalid {
		kept[bad.ID] = true
	}
	gone := slices.DeleteFunc(slices.Clone(stored), func(id string) bool { return kept[id] })
	err = errors.Join(s.remove(ctx, s.store, gone), ctx.Err())
	if err == nil {
		err = s.store.SetOrigin(ctx, store.Origin{Digest: digest, Complete: true})
	}
	if err == nil {
		s.log.Info().Int("contracts", len(kept)).Int("removed", len(gone)).Msg("stored the book")
	}
	return err
}

// beforeEdit returns the store for an edit to write to. If the edit gave a revision, it refuses
// one that is out of date. It disowns a file that was only partly stored, since finishing
// that work would undo the edit. The mirror must be up to date.
func (s *Service) beforeEdit(ctx context.Context, to *store.Store, revision uint64) (_ *store.Store, err error) {
	if revision != 0 {
		to, err = s.mirror.Claim(ctx, revision)
	}
	if err == nil && s.mirror.Origin().Partial() {
		err = s.store.SetOrigin(ctx, store.Origin{})
	}
	return to, s.editError(err, revision)
}

// digestOf identifies a book. Its market counts as it was read, since the text
// may only name the tables that it comes from.
func digestOf(cfg Config) (string, error) {
	b := *cfg.Book
	if cfg.Source != nil {
		b.Contracts = nil
	}
	data, err := b.MarshalJSON()
	sum := sha256.Sum256(append(data, cfg.Source...))
	return hex.EncodeToString(sum[:]), err
}

// digestInYears returns a book's digest as the first release took it, with the dates
// of its curves and grids turned into years. It repeats only if the market's date is pinned.
func digestInYears(cfg Config) string {
	b := *cfg.Book
	b.Market, cfg.Book = b.Market.InYears(), &b
	digest, _ := digestOf(cfg) // it has the numbers that the book's own digest was just taken of
	return digest
}
