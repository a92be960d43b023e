// Package book reads and writes books: a market and the contracts on it, in one
// YAML or JSON file. docs/book.md describes the format.
//
// A fault in the market refuses the whole book. A fault in a contract refuses
// that contract alone. Either way, every fault is reported with its line.
package book
