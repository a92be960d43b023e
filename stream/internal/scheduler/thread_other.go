//go:build !linux

package scheduler

// onThread calls f. Only Linux has a priority for each thread that needs no cgo.
func onThread(_ int32, f func()) { f() }

func yield() {}
