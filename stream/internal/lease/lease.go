package lease

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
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

// Bucket is the bucket that holds the leases.
var Bucket = jetstream.KeyValueConfig{Bucket: "kolmo_leases", Description: "who prices which contracts", TTL: ttl}

// memberPrefix starts the subject of each key that says that a process is there.
const memberPrefix = "$KV.kolmo_leases.member."

const (
	ttl     = 3 * time.Second
	renewal = 800 * time.Millisecond
	round   = 250 * time.Millisecond
)

// ShardOf returns the shard of a contract.
func ShardOf(id string) int { return int(hash(id) % Shards) }

func hash(s string) uint64 {
	sum := sha256.Sum256([]byte(s))
	return binary.BigEndian.Uint64(sum[:])
}

// A Holder is one process's share of the leases.
type Holder struct {
	name   string
	js     jetstream.JetStream
	log    zerolog.Logger
	held   [Shards]atomic.Pointer[lease]
	change chan struct{}
	// kept is when the last round that went through began.
	kept atomic.Pointer[time.Time]

	// These belong to Run.
	kv        jetstream.KeyValue
	stream    jetstream.Stream
	announced time.Time
}

type lease struct {
	epoch, revision uint64
	// written is when the last successful write was sent, so that the lease
	// ends here no later than on the server.
	written time.Time
}

func (l *lease) live() bool { return l != nil && time.Since(l.written) < ttl }

// NewHolder returns a holder of no shards.
func NewHolder(js jetstream.JetStream, log zerolog.Logger) *Holder {
	return &Holder{name: rand.Text()[:10], js: js, log: log, change: make(chan struct{}, 1)}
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
	info, err := h.stream.Info(ctx, jetstream.WithSubjectFilter(memberPrefix+"*"))
	if err != nil {
		return err
	}
	members := []string{h.name}
	for subject := range info.State.Subjects {
		if name := strings.TrimPrefix(subject, memberPrefix); name != h.name {
			members = append(members, name)
		}
	}
	owners := assign(members)
	// Revisions start again in a new bucket, but they rise more slowly than milliseconds.
	base := uint64(info.Created.UnixMilli())
	return each(func(shard int) error {
		if owners[shard] != h.name {
			return h.release(ctx, shard)
		}
		return h.hold(ctx, shard, base)
	})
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
func (h *Holder) hold(ctx context.Context, shard int, base uint64) (err error) {
	old, next := h.held[shard].Load(), lease{written: time.Now()}
	switch {
	case old == nil:
		next.revision, err = h.kv.Create(ctx, key(shard), []byte(h.name))
		next.epoch = base + next.revision
	case time.Since(old.written) > renewal:
		next.revision, err = h.kv.Update(ctx, key(shard), []byte(h.name), old.revision)
		if next.epoch = old.epoch; !old.live() {
			next.epoch = base + next.revision // prices were held back meanwhile
		}
	default:
		return nil
	}
	switch {
	case err == nil:
		h.held[shard].Store(&next)
	case errors.Is(err, jetstream.ErrKeyExists), errors.Is(err, jetstream.ErrKeyRevisionMismatch):
		h.held[shard].Store(nil)
	default:
		return fmt.Errorf("%s: %w", key(shard), err)
	}
	return nil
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

// assign gives each shard to the member that hashes highest with it, among
// those that do not have their share yet. All members work out the same owners,
// and few shards move when a member comes or goes.
func assign(members []string) (owners [Shards]string) {
	share, spare := Shards/len(members), Shards%len(members)
	count := map[string]int{}
	for shard := range owners {
		open := slices.DeleteFunc(slices.Clone(members), func(m string) bool {
			return count[m] > share || count[m] == share && spare == 0
		})
		owner := slices.MaxFunc(open, func(a, b string) int { return cmp.Compare(hash(a+key(shard)), hash(b+key(shard))) })
		if count[owner] == share {
			spare--
		}
		count[owner]++
		owners[shard] = owner
	}
	return owners
}
