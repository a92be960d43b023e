package lease

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/rs/zerolog"
)

// Shards is the number of shards. It and ShardOf are part of the stored format.
const Shards = 32

// Bucket is the bucket that holds the leases. It is in memory, so that a slow disk cannot hold up a renewal.
var Bucket = jetstream.KeyValueConfig{
	Bucket: "kolmo_leases", Description: "who prices which contracts", TTL: ttl, Storage: jetstream.MemoryStorage,
}

const (
	keyPrefix    = "$KV.kolmo_leases."
	memberPrefix = keyPrefix + "member."
	// Members matches the subject of each key that says that a process is there.
	Members = memberPrefix + "*"
)

const (
	ttl     = 3 * time.Second
	renewal = 800 * time.Millisecond
	round   = 250 * time.Millisecond
	// handover is the longest that a shard is seen with no holder on its way from one process to another.
	handover = 2 * time.Second
)

// A Counter returns a number that is at least the given one, and above all that
// it has returned before. It must outlast the bucket.
type Counter func(ctx context.Context, least uint64) (uint64, error)

// A Holder is one process's share of the leases.
type Holder struct {
	name   string
	js     jetstream.JetStream
	epochs Counter
	log    zerolog.Logger
	held   [Shards]atomic.Pointer[lease]
	change chan struct{}
	// kept is when the last round that went through began, and whole when the last one ended with all of this process's share.
	kept, whole atomic.Pointer[time.Time]
	// seen is when each shard was last known to have a holder, here or elsewhere.
	seen [Shards]atomic.Pointer[time.Time]

	// These belong to Run.
	kv        jetstream.KeyValue
	stream    jetstream.Stream
	announced time.Time
	created   time.Time // when the bucket was
}

type lease struct {
	// epoch is 0 until the counter has given one.
	epoch, revision uint64
	// written is when the last successful write was sent, so that the lease
	// ends here no later than on the server.
	written time.Time
}

func (l *lease) live() bool { return l != nil && time.Since(l.written) < ttl }

// NewHolder returns a holder of no shards, which takes its epochs from the counter.
func NewHolder(js jetstream.JetStream, epochs Counter, log zerolog.Logger) *Holder {
	h := &Holder{name: rand.Text()[:10], js: js, epochs: epochs, log: log, change: make(chan struct{}, 1)}
	now := time.Now()
	h.whole.Store(&now)
	for shard := range Shards {
		h.seen[shard].Store(&now)
	}
	return h
}

// Epoch returns 0 unless the shard is held at this moment. Each new hold on a
// shard, by any process, has a higher epoch than the one before.
func (h *Holder) Epoch(shard int) uint64 {
	if l := h.held[shard].Load(); l.live() {
		return l.epoch
	}
	return 0
}

// Count returns the number of shards held.
func (h *Holder) Count() (n int) {
	for shard := range Shards {
		if h.Epoch(shard) != 0 {
			n++
		}
	}
	return n
}

// Healthy reports whether the holder has lately been able to keep its leases.
func (h *Holder) Healthy() bool {
	kept := h.kept.Load()
	return kept != nil && time.Since(*kept) < ttl
}

// Short reports whether the holder has lacked some of its share for longer than a takeover lasts.
func (h *Holder) Short() bool { return time.Since(*h.whole.Load()) > ttl+handover }

// Unattended returns for how long no process is known to have held the shard. It is 0 through a handover.
func (h *Holder) Unattended(shard int) time.Duration {
	if since := time.Since(*h.seen[shard].Load()); since > handover && h.Epoch(shard) == 0 {
		return since
	}
	return 0
}

// Changed receives after any shard's epoch has changed.
func (h *Holder) Changed() <-chan struct{} { return h.change }

// Run takes, renews and gives up shards until ctx ends, and then gives up all.
func (h *Holder) Run(ctx context.Context) {
	log := h.log.Sample(&zerolog.BurstSampler{Burst: 1, Period: 10 * time.Second})
	tick := time.NewTicker(round)
	defer tick.Stop()
	for ctx.Err() == nil {
		before, began := h.leases(), time.Now()
		if err := h.balance(); err != nil {
			log.Warn().Err(err).Msg("cannot keep the leases")
		} else {
			h.kept.Store(&began)
		}
		h.notify(before)
		select {
		case <-tick.C:
		case <-ctx.Done():
		}
	}
	if h.stream != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		// What cannot be given back expires.
		_ = h.stream.Purge(ctx, jetstream.WithPurgeSubject(memberPrefix+h.name))
		_ = each(func(shard int) error { return h.release(ctx, shard) })
	}
}

func (h *Holder) leases() (epochs [Shards]uint64) {
	for shard := range Shards {
		if l := h.held[shard].Load(); l != nil {
			epochs[shard] = l.epoch
		}
	}
	return epochs
}

// notify drops the leases that have run out, and tells of any change since before.
func (h *Holder) notify(before [Shards]uint64) {
	for shard := range Shards {
		if !h.held[shard].Load().live() {
			h.held[shard].Store(nil)
		}
	}
	if h.leases() != before {
		h.log.Info().Int("held", h.Count()).Int("of", Shards).Msg("shards changed")
		select {
		case h.change <- struct{}{}:
		default:
		}
	}
}

// balance makes one round of writes.
func (h *Holder) balance() (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), ttl/2)
	defer cancel()
	if h.stream == nil {
		if h.kv, err = h.js.KeyValue(ctx, Bucket.Bucket); err != nil {
			return err
		}
		if h.stream, err = h.js.Stream(ctx, "KV_"+Bucket.Bucket); err != nil {
			return err
		}
	}
	if time.Since(h.announced) > renewal {
		if _, err := h.kv.Put(ctx, "member."+h.name, nil); err != nil {
			return err
		}
		h.announced = time.Now()
	}
	info, err := h.stream.Info(ctx, jetstream.WithSubjectFilter(keyPrefix+">"))
	if err != nil {
		return err
	}
	members := []string{h.name}
	for subject := range info.State.Subjects {
		if name, ok := strings.CutPrefix(subject, memberPrefix); ok && name != h.name {
			members = append(members, name)
		}
	}
	if !info.Created.Equal(h.created) { // the revisions of the old bucket mean nothing in this one
		h.created = info.Created
		for shard := range Shards {
			h.held[shard].Store(nil)
		}
	}
	owners := assign(members)
	err = each(func(shard int) error {
		if owners[shard] != h.name {
			return h.release(ctx, shard)
		}
		return h.hold(ctx, shard)
	})
	err = cmp.Or(h.number(ctx), err)

	now, whole := time.Now(), true
	for shard, owner := range owners {
		// A lease of this process that has no epoch yet prices nothing.
		elsewhere := h.held[shard].Load() == nil && info.State.Subjects[keyPrefix+key(shard)] > 0
		if elsewhere || h.Epoch(shard) != 0 {
			h.seen[shard].Store(&now)
		}
		whole = whole && (owner != h.name || h.Epoch(shard) != 0)
	}
	if whole {
		h.whole.Store(&now)
	}
	return err
}

// number gives an epoch to the leases that have none.
func (h *Holder) number(ctx context.Context) error {
	var fresh []int
	var revision uint64
	for shard := range Shards {
		if l := h.held[shard].Load(); l.live() && l.epoch == 0 {
			fresh, revision = append(fresh, shard), max(revision, l.revision)
		}
	}
	if fresh == nil {
		return nil
	}
	// Revisions rise more slowly than milliseconds, so this sum rises even if the
	// counter is lost along with the bucket. The counter is for a cluster that has
	// restarted, whose bucket is empty but keeps its date.
	epoch, err := h.epochs(ctx, uint64(h.created.UnixMilli())+revision)
	if err != nil {
		return fmt.Errorf("a new epoch: %w", err)
	}
	for _, shard := range fresh {
		l := *h.held[shard].Load()
		l.epoch = epoch
		h.held[shard].Store(&l)
	}
	return nil
}

// each calls f for all shards at once, and returns one of the errors.
func each(f func(shard int) error) error {
	var errs [Shards]error
	var wg sync.WaitGroup
	for shard := range Shards {
		wg.Go(func() { errs[shard] = f(shard) })
	}
	wg.Wait()
	return cmp.Or(errs[:]...)
}

func key(shard int) string { return "shard." + strconv.Itoa(shard) }

// hold takes or renews a shard, unless another process still has it.
func (h *Holder) hold(ctx context.Context, shard int) (err error) {
	old, next := h.held[shard].Load(), lease{written: time.Now()}
	switch {
	case old == nil:
		next.revision, err = h.kv.Create(ctx, key(shard), []byte(h.name))
	case time.Since(old.written) > renewal:
		next.revision, err = h.kv.Update(ctx, key(shard), []byte(h.name), old.revision)
	default:
		return nil
	}
	if taken(err) {
		// A write of this process that timed out may have gone through all the same.
		if entry, failed := h.kv.Get(ctx, key(shard)); failed == nil && string(entry.Value()) == h.name {
			next.revision, err = h.kv.Update(ctx, key(shard), []byte(h.name), entry.Revision())
		}
	}
	if old.live() { // or else prices were held back meanwhile, and it needs a new one
		next.epoch = old.epoch
	}
	switch {
	case err == nil:
		h.held[shard].Store(&next)
	case taken(err):
		h.held[shard].Store(nil)
	default:
		return fmt.Errorf("%s: %w", key(shard), err)
	}
	return nil
}

// taken reports whether a write failed because the key was not as expected.
func taken(err error) bool {
	return errors.Is(err, jetstream.ErrKeyExists) || errors.Is(err, jetstream.ErrKeyRevisionMismatch)
}

// release lets go of a shard, first here and then on the server.
func (h *Holder) release(ctx context.Context, shard int) error {
	old := h.held[shard].Swap(nil)
	if old == nil {
		return nil
	}
	if err := h.kv.Delete(ctx, key(shard), jetstream.LastRevision(old.revision)); !errors.Is(err, jetstream.ErrKeyRevisionMismatch) {
		return err
	}
	return nil
}
