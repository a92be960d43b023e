package pricer

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// yielding calls f on a thread that gets about a tenth of a core while others
// want it. A solve cannot be cut into slices, so the kernel does that.
func yielding(f func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		// A thread cannot take its priority back, so it stays locked and ends with the goroutine.
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			yielding(f) // the main thread never ends, and its priority is the process's
			runtime.UnlockOSThread()
			return
		}
		_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), 10) // f runs all the same
		f()
	}()
	<-done
}
