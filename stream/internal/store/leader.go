package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// operationHeader marks the message that a deleted key leaves in its bucket.
const operationHeader = "KV-Operation"

// The codes of JetStream's errors that nats.go has no name for.
const (
	codeNoPeers       jetstream.ErrorCode = 10005
	codeNotClustered  jetstream.ErrorCode = 10074
	codeWriteUnderWay jetstream.ErrorCode = 10164 // on a subject that a conditional write is for
)

func hasCode(err error, code jetstream.ErrorCode) bool {
	api, ok := errors.AsType[*jetstream.APIError](err)
	return ok && api.ErrorCode == code
}

func streamOf(kv jetstream.KeyValue) string { return "KV_" + kv.Bucket() }

func subjectOf(kv jetstream.KeyValue, key string) string { return "$KV." + kv.Bucket() + "." + key }

// A query picks the last message on a subject, or the next one on a subject from a sequence number on.
type query struct {
	LastOn string `json:"last_by_subj,omitempty"`
	NextOn string `json:"next_by_subj,omitempty"`
	From   uint64 `json:"seq,omitempty"`
}

type message struct {
	Seq    uint64 `json:"seq"`
	Header []byte `json:"hdrs"`
	Data   []byte `json:"data"`
}

// fetch returns a message of a stream, or nil if there is none. It asks the
// stream's leader. The reads of nats.go go to any replica, which may not yet
// have a write that has been acknowledged.
func fetch(ctx context.Context, js jetstream.JetStream, stream string, q query) (*message, error) {
	ctx, cancel := context.WithTimeout(ctx, readTime)
	defer cancel()
	request, _ := json.Marshal(q) // strings and a number
	msg, err := js.Conn().RequestWithContext(ctx, "$JS.API.STREAM.MSG.GET."+stream, request)
	if err != nil {
		return nil, err
	}
	reply, err := parseReply(msg.Data)
	if hasCode(err, jetstream.JSErrCodeMessageNotFound) {
		return nil, nil
	}
	return reply.Message, err
}

// leads reports whether a stream's description came from a server that surely
// has its newest write. A leader that is cut off goes on answering for some
// seconds after the others have chosen a new one.
func leads(cluster *jetstream.ClusterInfo) bool {
	// Replicas answer a heartbeat each second, and call no election before 4 s of silence.
	const silence = 3500 * time.Millisecond
	if cluster == nil {
		return true
	}
	inTouch := 1
	for _, replica := range cluster.Replicas {
		if replica.Active > 0 && replica.Active < silence {
			inTouch++
		}
	}
	return cluster.Leader != "" && 2*inTouch > len(cluster.Replicas)+1
}

// lastOf returns the message that holds a key's value, or nil if it has none.
func lastOf(ctx context.Context, js jetstream.JetStream, kv jetstream.KeyValue, key string) (*message, error) {
	msg, err := fetch(ctx, js, streamOf(kv), query{LastOn: subjectOf(kv, key)})
	if msg != nil && bytes.Contains(msg.Header, []byte(operationHeader)) {
		return nil, nil
	}
	return msg, err
}

// purge takes a subject out of a stream. Unlike deleting a key or an object, it leaves no marker.
func purge(ctx context.Context, js jetstream.JetStream, stream, subject string) error {
	ctx, cancel := context.WithTimeout(ctx, writeTime)
	defer cancel()
	request, _ := json.Marshal(jetstream.StreamPurgeRequest{Subject: subject}) // a string
	msg, err := js.Conn().RequestWithContext(ctx, "$JS.API.STREAM.PURGE."+stream, request)
	if err == nil {
		_, err = parseReply(msg.Data)
	}
	return err
}

// A reply holds what is needed of JetStream's answers to reads, purges and writes.
type reply struct {
	Error   *jetstream.APIError `json:"error"`
	Message *message            `json:"message"`
	// Count is the number of messages in a batch that was stored.
	Count int `json:"count"`
}

func parseReply(data []byte) (r reply, err error) {
	if err := json.Unmarshal(data, &r); err != nil {
		return reply{}, fmt.Errorf("JetStream's reply: %w", err)
	} else if r.Error != nil {
		return reply{}, r.Error
	}
	return r, nil
}
