package paths

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/kolmo-mc/kolmo/internal/payoff"
)

// RunCancellable calls work, which looks at ctx, and returns soon after ctx ends.
//
// The principal axes of a wide plan take a second or more to find, in library calls
// that cannot be stopped. Such a plan's work gets a goroutine of its own, which is
// left to end at its next look at ctx. So after an error, the caller must not use
// anything that work writes.
func RunCancellable(ctx context.Context, plan *payoff.Plan, work func() error) error {
	const wide = 128
	if n := len(plan.Assets); n < wide && (!plan.Averaged || n*len(plan.Dates) < 2*wide) || ctx.Done() == nil {
		return work()
	}
	done, panicked := make(chan error, 1), make(chan string, 1)
	go func() {
		defer func() {
			if cause := recover(); cause != nil {
				panicked <- fmt.Sprintf("%v\n\n%s", cause, debug.Stack())
			}
		}()
		done <- work()
	}()
	select {
	case err := <-done:
		return err
	case cause := <-panicked: // the caller may have a way to survive it
		panic(cause)
	case <-ctx.Done():
		return ctx.Err()
	}
}
