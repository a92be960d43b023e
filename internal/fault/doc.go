// Package fault collects what is wrong with an input, so that a user hears of
// everything at once.
//
// The packages that own the rules report each fault with the path of keys that
// leads to it. The reader of a book then turns that path into a line.
package fault
