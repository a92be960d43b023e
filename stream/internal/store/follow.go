package store

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Follow reads the whole book and then follows its edits, until ctx ends or the
// watch fails. It may be called again, and then reports only what it had missed.
func (m *Mirror) Follow(ctx context.Context) error {
	err := m.watch(ctx)
	if errors.Is(err, ErrDamaged) {
		m.mu.Lock()
		defer m.mu.Unlock()
		close(m.advanced)
		m.damage, m.advanced = err, make(chan struct{})
	}
	return err
}

func (m *Mirror) watch(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// A watch may be served by a replica that is behind. What it reads at first
	// counts only once it is this far, or the book would go back in time.
	start, err := m.newest(ctx)
	if err != nil {
		return err
	}
	watcher, err := m.store.book.WatchAll(ctx)
	if err != nil {
		return err
	}
	defer func() {
		cancel() // which stops the watcher, once it is not held up by a full channel
		go func() {
			for range watcher.Updates() {
			}
		}()
	}()

	// A watch can fall silent without failing, as when its server goes away.
	check := time.NewTicker(time.Second)
	defer check.Stop()
	var seen, expected uint64
	var batch []jetstream.KeyValueEntry
	for whole, ended := true, false; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-check.C:
			if len(watcher.Updates()) == 0 && seen < expected {
				return m.diagnose(ctx, batch, whole)
			}
			switch newest, err := m.newest(ctx); {
			case err != nil: // while that fails, so would a new watch
				expected = 0
			case !newest.created.Equal(start.created) || newest.revision < seen:
				return errors.New("the bucket has been replaced")
			case ended:
				expected = min(newest.revision, seen+1)
			default: // a watch that has passed over a bad message waits for it for ever
				expected = seen + 1
			}
		case entry, open := <-watcher.Updates():
			if !open {
				return errors.New("the watch was closed")
			}
			if entry != nil {
				batch, seen = append(batch, entry), entry.Revision()
			}
			if ended = ended || entry == nil; !ended || seen < start.revision { // a nil entry ends the first reading
				continue
			}
			if whole {
				err = m.store.checkKeys(ctx, batch)
			}
			if err == nil {
				err = m.apply(ctx, batch, whole, start.created)
			}
			if err != nil {
				return err
			}
			batch, whole = nil, false
		}
	}
}

// diagnose returns why a watch has fallen silent. If it was still reading the whole book, it had got these entries.
func (m *Mirror) diagnose(ctx context.Context, entries []jetstream.KeyValueEntry, whole bool) error {
	err := CheckMark(ctx, m.store.js)
	if err == nil && whole {
		err = m.store.checkKeys(ctx, entries)
	}
	if err == nil {
		// Perhaps the last edit was a removal whose marker has been compacted
		// away. No watch would ever reach its revision, so make a newer one.
		_, err = m.store.pulse(ctx)
	}
	return cmp.Or(err, errors.New("the watch has fallen silent"))
}
