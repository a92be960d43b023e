package store

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/stream/internal/lease"
)

// Tidy frees the objects that a crash has left with no key, and the markers of
// deleted objects and surfaces, which earlier versions of kolmo left. It
// spares objects up to the given age, whose keys may yet be written.
func (s *Store) Tidy(ctx context.Context, spared time.Duration) error {
	objects, err := s.objects.writer.List(ctx, jetstream.ListObjectsShowDeleted())
	if err != nil && !errors.Is(err, jetstream.ErrNoObjectsFound) {
		return err
	}
	for _, info := range objects {
		start := time.Now()
		orphan, err := s.isOrphan(ctx, info, spared)
		if orphan {
			err = s.objects.erase(ctx, info)
		}
		if err != nil {
			return err
		}
		if !pause.For(ctx, 4*time.Since(start)) { // most of the disk's time is for the feed
			return ctx.Err()
		}
	}
	// A surface's key is deleted only by earlier versions, and once its contract is gone.
	return s.state.PurgeDeletes(ctx)
}

func (s *Store) isOrphan(ctx context.Context, info *jetstream.ObjectInfo, spared time.Duration) (bool, error) {
	if info.Deleted || time.Since(info.ModTime) < spared {
		return info.Deleted, nil
	}
	// An object's name is its key, a dot and a random word.
	kv, key := s.state, info.Name[:max(strings.LastIndex(info.Name, "."), 0)]
	if key == keyMarket {
		kv = s.book
	} else if !strings.HasPrefix(key, keySurface) {
		return false, nil
	}
	record, _, err := read[struct{ Object string }](ctx, s.js, kv, key)
	return err == nil && record.Object != info.Name, err
}

// DropLeasesOnDisk deletes a bucket of leases that an earlier version of kolmo
// made on disk, so that Open makes it in memory. It does so only if no pricer
// uses it, and all of its servers are there to make the new one.
func DropLeasesOnDisk(ctx context.Context, js jetstream.JetStream) error {
	name := "KV_" + lease.Bucket.Bucket
	stream, err := js.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil
	} else if err != nil || stream.CachedInfo().Config.Storage == lease.Bucket.Storage {
		return err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(lease.Members))
	if err != nil || len(info.State.Subjects) > 0 || info.Config.Storage == lease.Bucket.Storage {
		return err
	}
	if info.Cluster != nil {
		for _, replica := range info.Cluster.Replicas {
			if replica.Offline {
				return nil
			}
		}
	}
	return js.DeleteStream(ctx, name)
}
