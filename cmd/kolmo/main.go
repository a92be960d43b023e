// Kolmo prices multi-asset options by Monte Carlo with a PDE control variate,
// from the command line or as a live feed. Run "kolmo help" for its commands.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	_ "time/tzdata" // for the zones of closes, on a machine that has none
)

func main() {
	// The first signal asks the command to wind up. A second one kills it.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(execute(ctx, newRootCommand()))
}
