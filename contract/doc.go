// Package contract holds the terms of a trade: what is paid, on which assets,
// and when.
//
// Package book reads contracts from a file; one that is built in Go is checked
// against its market by [Contract.Validate].
package contract
