package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/kolmo-mc/kolmo/stream/internal/lease"
)

const (
	version = "1"

	bookBucket    = "kolmo_book"
	stateBucket   = "kolmo_state"
	objectBucket  = "kolmo_objects"
	transitBucket = "kolmo_transit"
	lastStream    = "KOLMO_LAST"

	// maxObject bounds what is read from an object store, in bytes.
	maxObject = 256 << 20
	// A request that is sent while a stream has no leader is never answered, so
	// each has a short time of its own.
	readTime, writeTime = 2 * time.Second, 5 * time.Second
)

// PriceSubject starts the subject of a contract's estimates, which goes on with its id.
const PriceSubject = "kolmo.v1.price."

// ErrVersion means that the store was written in a format that is not known here.
var ErrVersion = errors.New("the stored book is in another format")

// A Store is a handle on the feed's state. It is safe for concurrent use.
type Store struct {
	js       jetstream.JetStream
	replicas int

	book, state jetstream.KeyValue
	objects     jetstream.ObjectStore
	last        jetstream.Stream
}

// Open opens the store, and first creates what is missing with so many replicas.
func Open(ctx context.Context, js jetstream.JetStream, replicas int) (*Store, error) {
	s := &Store{js: js, replicas: replicas}
	err := s.Repair(ctx)
	if err != nil {
		return nil, err
	}
	var errs [4]error
	s.book, errs[0] = js.KeyValue(ctx, bookBucket)
	s.state, errs[1] = js.KeyValue(ctx, stateBucket)
	s.objects, errs[2] = js.ObjectStore(ctx, objectBucket)
	s.last, errs[3] = js.Stream(ctx, lastStream)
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
		cfg.Replicas = s.replicas
		kv, err := s.js.KeyValue(ctx, cfg.Bucket)
		if errors.Is(err, jetstream.ErrBucketNotFound) {
			kv, err = s.js.CreateKeyValue(ctx, cfg)
		}
		if err == nil && cfg.Bucket == bookBucket {
			err = checkVersion(ctx, kv)
		}
		if err != nil {
			return fmt.Errorf("bucket %s: %w", cfg.Bucket, err)
		}
	}
	for _, cfg := range []jetstream.ObjectStoreConfig{
		{Bucket: objectBucket, Description: "surfaces and large markets"},
		{Bucket: transitBucket, Description: "large messages on their way", TTL: time.Hour},
	} {
		cfg.Replicas = s.replicas
		_, err := s.js.ObjectStore(ctx, cfg.Bucket)
		if errors.Is(err, jetstream.ErrBucketNotFound) {
			_, err = s.js.CreateObjectStore(ctx, cfg)
		}
		if err != nil {
			return fmt.Errorf("object store %s: %w", cfg.Bucket, err)
		}
	}
	return EnsureStream(ctx, s.js, jetstream.StreamConfig{
		Name: lastStream, Description: "each contract's newest estimate", Subjects: []string{PriceSubject + ">"},
		Storage: jetstream.MemoryStorage, MaxMsgsPerSubject: 1, NoAck: true, Replicas: s.replicas,
	})
}

// EnsureStream creates a stream unless there is one of that name.
func EnsureStream(ctx context.Context, js jetstream.JetStream, cfg jetstream.StreamConfig) error {
	_, err := js.Stream(ctx, cfg.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = js.CreateStream(ctx, cfg)
	}
	if err != nil {
		return fmt.Errorf("stream %s: %w", cfg.Name, err)
	}
	return nil
}

func checkVersion(ctx context.Context, kv jetstream.KeyValue) error {
	entry, err := kv.Get(ctx, keyFormat)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		_, err = kv.Create(ctx, keyFormat, []byte(version))
		return err
	}
	if err == nil && string(entry.Value()) != version {
		return fmt.Errorf("%w: it has version %q, and this kolmo reads version %s", ErrVersion, entry.Value(), version)
	}
	return err
}

// Last returns the JSON of a contract's newest estimate, or nil.
func (s *Store) Last(ctx context.Context, id string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	msg, err := s.last.GetLastMsgForSubject(ctx, PriceSubject+id)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return msg.Data, nil
}

// Send leaves data for another process, and returns the name to Receive it by.
func Send(ctx context.Context, js jetstream.JetStream, data []byte) (string, error) {
	objects, err := js.ObjectStore(ctx, transitBucket)
	if err != nil {
		return "", err
	}
	return putObject(ctx, objects, "", data)
}

// Receive returns the object of the given name that is in transit.
func Receive(ctx context.Context, js jetstream.JetStream, name string) ([]byte, error) {
	objects, err := js.ObjectStore(ctx, transitBucket)
	if err != nil {
		return nil, err
	}
	return getObject(ctx, objects, name)
}

// Discard frees an object in transit before it expires.
func Discard(ctx context.Context, js jetstream.JetStream, name string) {
	if objects, err := js.ObjectStore(ctx, transitBucket); err == nil {
		_ = objects.Delete(ctx, name)
	}
}

// putObject picks a new name, since overwriting an object stalls its readers.
func putObject(ctx context.Context, objects jetstream.ObjectStore, prefix string, data []byte) (string, error) {
	name := prefix + rand.Text()
	_, err := objects.PutBytes(ctx, name, data)
	return name, err
}

func getObject(ctx context.Context, objects jetstream.ObjectStore, name string) (data []byte, err error) {
	asking, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	info, err := objects.GetInfo(asking, name)
	switch {
	case err != nil:
	case info.Size > maxObject:
		err = fmt.Errorf("it has %d bytes, and the limit is %d", info.Size, maxObject)
	default:
		ctx, cancel := context.WithTimeout(ctx, readTime+time.Duration(info.Size)*time.Microsecond) // at 1 MB/s
		defer cancel()
		data, err = objects.GetBytes(ctx, name)
	}
	if err != nil {
		return nil, fmt.Errorf("object %q: %w", name, err)
	}
	return data, nil
}
