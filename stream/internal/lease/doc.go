// Package lease shares a fixed number of shards among the processes that run.
//
// Each process holds a key that says that it is there, and one key for each of
// its shards, in a JetStream bucket whose keys expire unless they are written
// again. What it reads only tells it which shards to ask for. It owns a shard
// because a conditional write succeeded, and only for as long as that write lasts.
package lease
