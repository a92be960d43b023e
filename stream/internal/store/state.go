package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream/internal/archive"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	keySpots   = "spots"
	keyEpoch   = "epoch"
	keySurface = "surface."
)

// A solutionRecord points to the object that holds a surface file.
type solutionRecord struct {
	Object string `json:"object"`
	archive.Solution
}

// read returns a key's value and revision, or zeros if it is not there.
func read[T any](ctx context.Context, js jetstream.JetStream, kv jetstream.KeyValue, key string) (value T, revision uint64, err error) {
	msg, err := lastOf(ctx, js, kv, key)
	if msg == nil {
		return value, 0, err
	}
	if err := json.Unmarshal(msg.Data, &value); err != nil {
		return value, msg.Seq, fmt.Errorf("key %s: %w", key, err)
	}
	return value, msg.Seq, nil
}

// swap writes a key that must still be at the revision, or missing if that is 0.
func swap[T any](ctx context.Context, kv jetstream.KeyValue, key string, value T, revision uint64) error {
	data, err := json.Marshal(value)
	switch {
	case err != nil:
	case revision == 0:
		_, err = kv.Create(ctx, key, data)
	default:
		_, err = kv.Update(ctx, key, data, revision)
	}
	return err
}

// outrun reports whether a swap failed because another pricer wrote first.
func outrun(err error) bool {
	return errors.Is(err, jetstream.ErrKeyExists) || errors.Is(err, jetstream.ErrKeyRevisionMismatch)
}

func write[T any](ctx context.Context, kv jetstream.KeyValue, key string, value T) error {
	ctx, cancel := context.WithTimeout(ctx, writeTime)
	defer cancel()
	data, err := json.Marshal(value)
	if err == nil {
		_, err = kv.Put(ctx, key, data)
	}
	return err
}

// LoadSolution returns a contract's stored solution, or nil.
func (s *Store) LoadSolution(ctx context.Context, id string) (*archive.Solution, error) {
	record, revision, err := read[solutionRecord](ctx, s.js, s.state, keySurface+id)
	if revision == 0 {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", archive.ErrDamaged, err)
	}
	data, err := s.objects.get(ctx, record.Object)
	if unreadable(err) {
		return nil, fmt.Errorf("%w: %w", archive.ErrDamaged, err)
	} else if err != nil {
		return nil, err
	}
	surfaces, err := pde.Unmarshal(data)
	if err == nil && len(surfaces) != 1 {
		err = fmt.Errorf("the file holds %d surfaces", len(surfaces))
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", archive.ErrDamaged, err)
	}
	record.Surface = surfaces[0]
	return &record.Solution, nil
}

// SaveSolution stores a contract's solution in place of its last one.
func (s *Store) SaveSolution(ctx context.Context, id string, solution *archive.Solution) error {
	old, _, _ := read[solutionRecord](ctx, s.js, s.state, keySurface+id) // at worst an object is left behind
	name, err := s.objects.put(ctx, keySurface+id+".", pde.Marshal(solution.Surface))
	if err != nil {
		return err
	}
	if err := write(ctx, s.state, keySurface+id, solutionRecord{name, *solution}); err != nil {
		return err
	}
	s.objects.drop(ctx, old.Object)
	return nil
}

// forget frees what is kept for a contract that has left the book. Failing costs only its space.
func (s *Store) forget(ctx context.Context, id string) {
	_ = purge(ctx, s.js, lastStream, wire.SubjectPrice+id)
	if record, revision, _ := read[solutionRecord](ctx, s.js, s.state, keySurface+id); revision != 0 {
		_ = purge(ctx, s.js, streamOf(s.state), subjectOf(s.state, keySurface+id))
		s.objects.drop(ctx, record.Object)
	}
}

// ShareSpots reads the stored spots, and stores what merge makes of them if that is a change.
func (s *Store) ShareSpots(ctx context.Context, merge func(spots.Snapshot) (spots.Snapshot, bool)) error {
	stored, revision, err := read[spots.Snapshot](ctx, s.js, s.state, keySpots)
	if err != nil && revision == 0 { // a value that cannot be read is written anew
		return err
	}
	merged, changed := merge(stored)
	if !changed {
		return nil
	}
	if err := swap(ctx, s.state, keySpots, merged, revision); !outrun(err) { // by a pricer that hears the same ticks
		return err
	}
	return nil
}

// NextEpoch returns a number that is at least the given one, and above all that
// it has returned before, in any process.
func (s *Store) NextEpoch(ctx context.Context, least uint64) (uint64, error) {
	for {
		last, revision, err := read[uint64](ctx, s.js, s.state, keyEpoch)
		if err != nil && revision == 0 { // a value that cannot be read is written anew
			return 0, err
		}
		next := max(least, last+1)
		if err := swap(ctx, s.state, keyEpoch, next, revision); !outrun(err) {
			return next, err
		}
	}
}
