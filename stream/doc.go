// Package stream is kolmo's live feed over NATS, and its Go client.
//
// Spots come in as ticks. For each contract on an asset that moved, the feed
// publishes the surface's own price at once, then running estimates, then a
// converged one, all with no new solve.
//
// As dates pass and ticks touch barriers, the feed stores provisional fixings and
// touches, and publishes each as an [Event].
//
// A [Client] subscribes to prices and events, sends ticks, asks what-if questions and
// edits the book. A [Service] is one pricer. Any number of them on the same
// NATS share the book, which lives in JetStream.
//
// A program that leaves the book alone can use package [client], which links far less.
package stream
