// Package listen opens the two ports of a feed, an embedded NATS server and
// HTTP, under one rule: beyond loopback, nobody comes in without credentials
// unless that was asked for.
package listen
