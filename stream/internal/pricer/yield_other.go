//go:build !linux

package pricer

// yielding calls f. Only Linux has a priority for each thread that needs no cgo.
func yielding(f func()) { f() }
