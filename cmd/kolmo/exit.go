package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/internal/fault"
	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/pde"
)

// The exit statuses.
const (
	exitDone     = 0
	exitFailed   = 1
	exitBadInput = 2
)

var errInterrupted = errors.New("interrupted")

// badInput marks err, which may be nil, as caused by the user's input.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return fault.Input(err)
}

// badInputf is badInput of fmt.Errorf.
func badInputf(format string, args ...any) error { return badInput(fmt.Errorf(format, args...)) }

// execute runs the command line, reports its error and returns the exit status.
func execute(ctx context.Context, root *cobra.Command) int {
	started := false
	onRun(root, func() { started = true })
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitDone
	case !started: // cobra's own errors have no type, but they all come before the command runs
		notef(root, "%v\nRun '%s --help' for usage.", strings.ReplaceAll(strings.TrimSpace(err.Error()), "\t", "  "), cmd.CommandPath())
		return exitBadInput
	case ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx))):
		err = errInterrupted
	}
	notef(root, "%v", err)
	if errors.Is(err, cv.ErrInput) || errors.Is(err, pde.ErrMismatch) {
		return exitBadInput
	}
	return exitFailed
}

// onRun has f called just before cmd, or any command below it, runs.
func onRun(cmd *cobra.Command, f func()) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			f()
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		onRun(sub, f)
	}
}

// notef tells the user something on standard error.
func notef(cmd *cobra.Command, format string, args ...any) {
	cmd.PrintErrln("kolmo: " + output.SafeLines(fmt.Sprintf(format, args...)))
}
