// Package wire is the protocol that the feed and its clients share: subjects,
// messages, error codes, and how a request is made. It links NATS and little else.
//
// A new kind of request takes a subject here, a method in package client that
// hands its message to [Read] or [Call], and an endpoint in package stream.
// A message that users fill in or read is defined in package client, where they can see it.
package wire
