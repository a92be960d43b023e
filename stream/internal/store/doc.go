// Package store keeps the feed's state in JetStream.
//
//	kolmo_book     bucket   format, origin, pulse, claim, market, contract.<id>, life.<id>, fixing.<time>
//	kolmo_state    bucket   spots, mark, epoch, surface.<id>
//	kolmo_objects  objects  surfaces and large markets, under names that are never reused
//	kolmo_transit  objects  large messages on their way, for an hour
//	KOLMO_LAST     stream   each contract's newest estimate, in memory
//
// The key format holds the version of all of it. Markets and contracts are
// stored as a book spells them in JSON. The keys life and fixing are the journal: what the feed
// records by itself, which a [Mirror] lays over what was put.
//
// Reads go to the leader of a stream. After each edit the book gets a pulse, and
// the key mark records the book as it then was, so that a loss shows.
package store
