// Package web serves the live page: totals, ladders and events, the book as a
// table, charts of one contract, and what-if questions.
//
// It is an ordinary subscriber, which knows the feed only through
// [stream.Client], and it does no work while no page is open. All pages share
// the same subscriptions, which are conflated into a few server-sent events a second.
// The files in assets are embedded, and load nothing from anywhere else.
package web
