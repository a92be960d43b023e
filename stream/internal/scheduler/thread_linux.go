package scheduler

import (
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

// onThread calls f on a thread of its own that gives way to any other the moment
// it wakes, and that is nicer by the given amount.
func onThread(nicer int32, f func()) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		// A thread cannot take its priority back, so it stays locked and ends with the goroutine.
		runtime.LockOSThread()
		if unix.Gettid() == unix.Getpid() {
			onThread(nicer, f) // the main thread never ends, and its priority is the process's
			runtime.UnlockOSThread()
			return
		}
		if attr, err := unix.SchedGetAttr(0, 0); err == nil && attr.Policy == unix.SCHED_NORMAL {
			// From Linux 6.12, a thread that wakes preempts one that asked for longer slices.
			attr.Nice, attr.Runtime = min(attr.Nice+nicer, 19), uint64(20*time.Millisecond)
			_ = unix.SchedSetAttr(0, attr, 0) // f runs all the same
		}
		f()
	}()
	<-done
}

// yield lets a thread that is waiting for this core have it.
func yield() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) }
