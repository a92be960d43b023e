package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net"
	"syscall"
	"time"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/book"
)

//go:embed demo.yaml
var demoBook []byte

// demoTol is half a basis point of a note, which leaves the cores time for the page's ladders.
const demoTol = 0.005

func newDemoCommand() *cobra.Command {
	var s serveCommand
	var w watcher
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Watch a built-in book reprice as its spots tick",
		Long: `Run a feed with simulated ticks, and watch it. Its built-in book has notes on
smiles, and options on baskets.

While it runs, the page shows the same prices, and kolmo tick, watch and book
work against it from another terminal. It takes free ports if the usual ones are
in use, and leaves nothing behind.`,
		Example: `  kolmo demo
  kolmo demo --time 5s --format table`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return demo(cmd, &s, &w) },
	}
	w.add(cmd)
	s.config.Tol = demoTol
	s.addPricing(cmd)
	cmd.Flags().StringVar(&s.listen, "listen", "", "the loopback `ADDRESS` of NATS; by default "+defaultListen+" or a free port")
	cmd.Flags().StringVar(&s.http, "http", "", "that of the page, or off; by default "+defaultHTTP+" or a free port")
	return cmd
}

func demo(cmd *cobra.Command, s *serveCommand, w *watcher) (err error) {
	ctx, fail := feedContext(cmd.Context())
	defer fail(nil)
	cmd.SetContext(ctx)

	if s.config.Book, err = book.Parse(demoBook, book.Options{Now: time.Now()}); err != nil {
		return err
	}
	s.config.Log = zerolog.Nop()
	s.listen, s.http = orFree(s.listen, defaultListen), orFree(s.http, defaultHTTP)
	defer s.close()
	if err := s.start(ctx, fail); ctx.Err() != nil {
		return failure(ctx)
	} else if err != nil {
		return err
	}
	w.title = "NATS is at " + s.embedded.URL()
	if s.page != nil {
		w.title = fmt.Sprintf("The live page is at %s, and %s", s.page.URL(), w.title)
	}
	notef(cmd, "%s", w.title)

	ticking, cancel := context.WithCancel(ctx)
	defer cancel()
	go simulateTicks(ticking, s.client, simulatedRate, func(err error) { notef(cmd, "%v", err) })
	if err := w.run(cmd, nil, s.client); err != nil && !errors.Is(err, syscall.EPIPE) {
		return err
	}
	return failure(ctx)
}

// orFree returns the address that was given, or else the usual one if it is free, or else any free port.
func orFree(given, usual string) string {
	if given != "" {
		return given
	}
	listener, err := net.Listen("tcp", usual)
	if err != nil {
		return "127.0.0.1:0"
	}
	listener.Close()
	return usual
}
