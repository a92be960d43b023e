package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/pde"
	"github.com/kolmo-mc/kolmo/stream/internal/pricer"
	"github.com/kolmo-mc/kolmo/stream/internal/spots"
)

const (
	keySpots   = "spots"
	keySurface = "surface."
)

// A solutionRecord points to the object that holds a surface file.
type solutionRecord struct {
	Object string `json:"object"`
	pricer.Solution
}

// read returns a key's value and revision, or zeros if it is not there.
func read[T any](ctx context.Context, kv jetstream.KeyValue, key string) (value T, revision uint64, err error) {
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	entry, err := kv.Get(ctx, key)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return value, 0, nil
	} else if err != nil {
		return value, 0, err
	}
	if err := json.Unmarshal(entry.Value(), &value); err != nil {
		return value, entry.Revision(), fmt.Errorf("key %s: %w", key, err)
	}
	return value, entry.Revision(), nil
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
func (s *Store) LoadSolution(ctx context.Context, id string) (*pricer.Solution, error) {
	record, revision, err := read[solutionRecord](ctx, s.state, keySurface+id)
	if revision == 0 {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%w: %w", pricer.ErrDamaged, err)
	}
	data, err := getObject(ctx, s.objects, record.Object)
	if errors.Is(err, jetstream.ErrObjectNotFound) || errors.Is(err, jetstream.ErrDigestMismatch) || errors.Is(err, jetstream.ErrNameRequired) {
		return nil, fmt.Errorf("%w: %w", pricer.ErrDamaged, err)
	} else if err != nil {
		return nil, err
	}
	surfaces, err := pde.Unmarshal(data)
	if err == nil && len(surfaces) != 1 {
		err = fmt.Errorf("the file holds %d surfaces", len(surfaces))
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", pricer.ErrDamaged, err)
	}
	record.Surface = surfaces[0]
	return &record.Solution, nil
}

// SaveSolution stores a contract's solution in place of its last one.
func (s *Store) SaveSolution(ctx context.Context, id string, solution *pricer.Solution) error {
	old, _, _ := read[solutionRecord](ctx, s.state, keySurface+id) // at worst an object is left behind
	name, err := putObject(ctx, s.objects, keySurface+id+".", pde.Marshal(solution.Surface))
	if err != nil {
		return err
	}
	if err := write(ctx, s.state, keySurface+id, solutionRecord{name, *solution}); err != nil {
		return err
	}
	s.dropObject(ctx, old.Object)
	return nil
}

// dropObject frees an object that nothing points to. Failing costs only its space.
func (s *Store) dropObject(ctx context.Context, name string) {
	if name != "" {
		_ = s.objects.Delete(ctx, name)
	}
}

// forget frees what is kept for a contract that has left the book. Failing costs only its space.
func (s *Store) forget(ctx context.Context, id string) {
	_ = s.last.Purge(ctx, jetstream.WithPurgeSubject(PriceSubject+id))
	if record, revision, _ := read[solutionRecord](ctx, s.state, keySurface+id); revision != 0 {
		_ = s.state.Delete(ctx, keySurface+id)
		s.dropObject(ctx, record.Object)
	}
}

// ShareSpots reads the stored spots, and stores what merge makes of them if that is a change.
func (s *Store) ShareSpots(ctx context.Context, merge func(spots.Snapshot) (spots.Snapshot, bool)) error {
	stored, revision, err := read[spots.Snapshot](ctx, s.state, keySpots)
	if err != nil && revision == 0 { // a value that cannot be read is written anew
		return err
	}
	merged, changed := merge(stored)
	if !changed {
		return nil
	}
	data, err := json.Marshal(merged)
	if err != nil {
		return err
	}
	if revision == 0 {
		_, err = s.state.Create(ctx, keySpots, data)
	} else {
		_, err = s.state.Update(ctx, keySpots, data, revision)
	}
	if errors.Is(err, jetstream.ErrKeyExists) || errors.Is(err, jetstream.ErrKeyRevisionMismatch) {
		return nil // another pricer, which hears the same ticks, was first
	}
	return err
}
