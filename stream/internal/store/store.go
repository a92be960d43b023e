package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/stream/internal/lease"
	"github.com/kolmo-mc/kolmo/stream/internal/wire"
)

const (
	// A store starts at the first version. It goes to the second once it holds closes, touches or
	// a journal, which a kolmo that knows only the first would refuse or pass over.
	firstVersion, secondVersion = "1", "2"

	bookBucket    = "kolmo_book"
	stateBucket   = "kolmo_state"
	objectBucket  = "kolmo_objects"
	transitBucket = "kolmo_transit"
	lastStream    = "KOLMO_LAST"

	// A request that is sent while a stream has no leader is never answered, so
	// each has a short time of its own.
	readTime, writeTime = 2 * time.Second, 5 * time.Second
)

// ErrVersion means that the store was written in a format that is not known here.
var ErrVersion = errors.New("the stored book is in another format")

// A Store is a handle on the feed's state. It is safe for concurrent use.
type Store struct {
	// Now is the feed's clock, by which edits are dated. It is set before the store is used.
	Now func() time.Time

	js       jetstream.JetStream
	replicas int

	book, state jetstream.KeyValue
	objects     shelf
	// fence is set on a store that is for one edit.
	fence *fence
}

// Open opens the store, and first creates what is missing with so many replicas.
// With 0 that is three if JetStream is clustered, and otherwise one.
func Open(ctx context.Context, js jetstream.JetStream, replicas int) (*Store, error) {
	s := &Store{Now: time.Now, js: js, replicas: replicas}
	err := s.Repair(ctx)
	if err != nil {
		return nil, err
	}
	var errs [3]error
	s.book, errs[0] = js.KeyValue(ctx, bookBucket)
	s.state, errs[1] = js.KeyValue(ctx, stateBucket)
	s.objects, errs[2] = openShelf(ctx, js, objectBucket)
	return s, errors.Join(errs[:]...)
}

// Repair creates what is missing, as streams in memory are after NATS restarts.
// What is there stays as an operator may have set it.
func (s *Store) Repair(ctx context.Context) error {
	for _, cfg := range []jetstream.KeyValueConfig{
		{Bucket: bookBucket, Description: "the market and the contracts"},
		{Bucket: stateBucket, Description: "the last spots, and which surface each contract has"},
		lease.Bucket,
	} {
		kv, err := s.js.KeyValue(ctx, cfg.Bucket)
		if errors.Is(err, jetstream.ErrBucketNotFound) {
			err = create(s.js, s.replicas, func(replicas int) (err error) {
				cfg.Replicas = replicas
				kv, err = s.js.CreateKeyValue(ctx, cfg)
				return err
			})
		}
		if err == nil && cfg.Bucket == bookBucket {
			err = s.checkVersion(ctx, kv)
		}
		if err != nil {
			return fmt.Errorf("bucket %s: %w", cfg.Bucket, err)
		}
	}
	for _, cfg := range []jetstream.ObjectStoreConfig{
		{Bucket: objectBucket, Description: "surfaces and large markets"},
		{Bucket: transitBucket, Description: "large messages on their way", TTL: time.Hour},
	} {
		_, err := s.js.ObjectStore(ctx, cfg.Bucket)
		if errors.Is(err, jetstream.ErrBucketNotFound) {
			err = create(s.js, s.replicas, func(replicas int) error {
				cfg.Replicas = replicas
				_, err := s.js.CreateObjectStore(ctx, cfg)
				return err
			})
		}
		if err != nil {
			return fmt.Errorf("object store %s: %w", cfg.Bucket, err)
		}
	}
	return EnsureStream(ctx, s.js, jetstream.StreamConfig{
		Name: lastStream, Description: "each contract's newest estimate", Subjects: []string{wire.SubjectPrice + ">"},
		Storage: jetstream.MemoryStorage, MaxMsgsPerSubject: 1, NoAck: true, Replicas: s.replicas,
	})
}

// EnsureStream creates a stream unless there is one of that name. Its Replicas are as for [Open].
func EnsureStream(ctx context.Context, js jetstream.JetStream, cfg jetstream.StreamConfig) error {
	_, err := js.Stream(ctx, cfg.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		err = create(js, cfg.Replicas, func(replicas int) error {
			cfg.Replicas = replicas
			_, err := js.CreateStream(ctx, cfg)
			return err
		})
	}
	if err != nil {
		return fmt.Errorf("stream %s: %w", cfg.Name, err)
	}
	return nil
}

// create has a stream made with the replicas that were asked for, or with the
// default. A cluster's name does not tell which that is, since a lone leaf node has one too.
func create(js jetstream.JetStream, asked int, stream func(replicas int) error) error {
	replicas := asked
	if asked == 0 && js.Conn().ConnectedClusterName() != "" {
		replicas = 3
	}
	switch err := stream(replicas); {
	case hasCode(err, codeNotClustered) && asked == 0:
		return stream(1)
	case hasCode(err, codeNotClustered):
		return fault.Input(fmt.Errorf("%d replicas need a cluster, and this JetStream is one server", asked))
	case hasCode(err, codeNoPeers):
		return fmt.Errorf("%w; %d replicas need as many servers, so start those or ask for fewer", err, replicas)
	default:
		return err
	}
}

func (s *Store) checkVersion(ctx context.Context, book jetstream.KeyValue) error {
	msg, err := lastOf(ctx, s.js, book, keyFormat)
	switch {
	case err != nil:
	case msg == nil:
		_, err = book.Create(ctx, keyFormat, []byte(firstVersion))
	case string(msg.Data) != firstVersion && string(msg.Data) != secondVersion:
		err = fmt.Errorf("%w: it has version %q, and this kolmo reads up to version %s", ErrVersion, msg.Data, secondVersion)
	}
	return err
}

// raiseVersion brings the store to the second version, unless it is there.
func (s *Store) raiseVersion(ctx context.Context) error {
	msg, err := lastOf(ctx, s.js, s.book, keyFormat)
	if err != nil || msg != nil && string(msg.Data) != firstVersion {
		return err
	}
	return write(ctx, s.book, keyFormat, json.RawMessage(secondVersion))
}

// Last returns the JSON of a contract's newest estimate, or nil.
func (s *Store) Last(ctx context.Context, id string) ([]byte, error) {
	msg, err := fetch(ctx, s.js, lastStream, query{LastOn: wire.SubjectPrice + id})
	if msg == nil {
		return nil, err
	}
	return msg.Data, nil
}
