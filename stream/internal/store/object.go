package store

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// maxObject bounds what is read from an object store, in bytes.
	maxObject = 256 << 20
	// lentPrefix starts the names of the objects in transit that whoever may read the book may read.
	lentPrefix = "market."
)

// A shelf is an object store whose objects are read from its leader, and leave nothing behind.
type shelf struct {
	js     jetstream.JetStream
	bucket string
	// writer is needed only to put and to list.
	writer jetstream.ObjectStore
}

func openShelf(ctx context.Context, js jetstream.JetStream, bucket string) (shelf, error) {
	writer, err := js.ObjectStore(ctx, bucket)
	return shelf{js, bucket, writer}, err
}

func transit(js jetstream.JetStream) shelf { return shelf{js: js, bucket: transitBucket} }

// These follow the layout of an object store, which all NATS clients share.

func (s shelf) stream() string { return "OBJ_" + s.bucket }

func (s shelf) infoSubject(name string) string {
	return "$O." + s.bucket + ".M." + base64.URLEncoding.EncodeToString([]byte(name))
}

func (s shelf) chunkSubject(info *jetstream.ObjectInfo) string {
	return "$O." + s.bucket + ".C." + info.NUID
}

// put picks a new name, since overwriting an object stalls its readers.
func (s shelf) put(ctx context.Context, prefix string, data []byte) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, writeTime+time.Duration(len(data))*time.Microsecond) // at 1 MB/s
	defer cancel()
	// Each chunk costs a sync, so they are as large as a message can hold in base64.
	chunk := min(Room(s.js.Conn().MaxPayload())*2/3, len(data))
	meta := jetstream.ObjectMeta{Name: prefix + rand.Text(), Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(chunk)}}
	_, err := s.writer.Put(ctx, meta, bytes.NewReader(data))
	return meta.Name, err
}

func (s shelf) info(ctx context.Context, name string) (*jetstream.ObjectInfo, error) {
	var info jetstream.ObjectInfo
	if name == "" {
		return nil, jetstream.ErrObjectNotFound
	}
	switch msg, err := fetch(ctx, s.js, s.stream(), query{LastOn: s.infoSubject(name)}); {
	case err != nil:
		return nil, err
	case msg == nil || json.Unmarshal(msg.Data, &info) != nil || info.Deleted:
		return nil, jetstream.ErrObjectNotFound
	case info.Size > maxObject:
		return nil, fmt.Errorf("it has %d bytes, and the limit is %d", info.Size, maxObject)
	}
	return &info, nil
}

// chunk returns the object's first chunk after a sequence number, or nil.
func (s shelf) chunk(ctx context.Context, info *jetstream.ObjectInfo, after uint64) (*message, error) {
	return fetch(ctx, s.js, s.stream(), query{NextOn: s.chunkSubject(info), From: after + 1})
}

func (s shelf) get(ctx context.Context, name string) (data []byte, err error) {
	defer func() {
		if err != nil {
			data, err = nil, fmt.Errorf("object %q: %w", name, err)
		}
	}()
	info, err := s.info(ctx, name)
	if err != nil {
		return nil, err
	}
	for after := uint64(0); uint64(len(data)) < info.Size; {
		chunk, err := s.chunk(ctx, info, after)
		if err != nil {
			return nil, err
		} else if chunk == nil {
			return nil, jetstream.ErrObjectNotFound
		}
		data, after = append(data, chunk.Data...), chunk.Seq
	}
	sum := sha256.Sum256(data)
	if want, _ := jetstream.DecodeObjectDigest(info.Digest); !bytes.Equal(sum[:], want) {
		return nil, jetstream.ErrDigestMismatch
	}
	return data, nil
}

// unreadable reports whether get has failed because the object is missing or damaged.
func unreadable(err error) bool {
	return errors.Is(err, jetstream.ErrObjectNotFound) || errors.Is(err, jetstream.ErrDigestMismatch)
}

// drop frees an object that nothing points to. Failing costs only its space.
func (s shelf) drop(ctx context.Context, name string) {
	if info, err := s.info(ctx, name); err == nil {
		_ = s.erase(ctx, info)
	}
}

// erase takes the chunks first, since only the description leads to them.
func (s shelf) erase(ctx context.Context, info *jetstream.ObjectInfo) error {
	if !info.Deleted {
		if err := purge(ctx, s.js, s.stream(), s.chunkSubject(info)); err != nil {
			return err
		}
	}
	return purge(ctx, s.js, s.stream(), s.infoSubject(info.Name))
}

// Send leaves data for another process, and returns the name to Receive it by.
func Send(ctx context.Context, js jetstream.JetStream, data []byte) (string, error) {
	return send(ctx, js, "", data)
}

// Lend is Send for an object that can also be read by ReadLent.
func Lend(ctx context.Context, js jetstream.JetStream, data []byte) (string, error) {
	return send(ctx, js, lentPrefix, data)
}

func send(ctx context.Context, js jetstream.JetStream, prefix string, data []byte) (string, error) {
	objects, err := openShelf(ctx, js, transitBucket)
	if err != nil {
		return "", err
	}
	return objects.put(ctx, prefix, data)
}

// Receive returns the object of the given name that is in transit.
func Receive(ctx context.Context, js jetstream.JetStream, name string) ([]byte, error) {
	return transit(js).get(ctx, name)
}

// ReadLent returns the piece of a lent object that follows a position, which is
// 0 at first, and the position after it. There is no piece after the last.
func ReadLent(ctx context.Context, js jetstream.JetStream, name string, after uint64) (piece []byte, next uint64, err error) {
	if !strings.HasPrefix(name, lentPrefix) {
		return nil, 0, jetstream.ErrObjectNotFound
	}
	info, err := transit(js).info(ctx, name)
	if err != nil {
		return nil, 0, err
	}
	chunk, err := transit(js).chunk(ctx, info, after)
	if chunk == nil {
		return nil, 0, err
	}
	return chunk.Data, chunk.Seq, nil
}

// Discard frees an object in transit before it expires.
func Discard(ctx context.Context, js jetstream.JetStream, name string) { transit(js).drop(ctx, name) }
