package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/cmd/kolmo/internal/listen"
	"github.com/kolmo-mc/kolmo/cmd/kolmo/internal/web"
	"github.com/kolmo-mc/kolmo/internal/pause"
	"github.com/kolmo-mc/kolmo/internal/table"
	"github.com/kolmo-mc/kolmo/stream"
)

// serveCommand holds the flags of kolmo serve, and what it has opened.
type serveCommand struct {
	config       stream.Config
	book         bookFlags
	nats         natsFlags
	listen, data string
	http, token  string
	hosts        []string
	insecure     bool

	client   *stream.Client
	embedded *listen.NATS
	page     *listen.HTTP
	closers  []func()
}

func newServeCommand() *cobra.Command {
	var s serveCommand
	cmd := &cobra.Command{
		Use:   "serve [BOOK]",
		Short: "Run the live feed",
		Long: `Price a book as spots tick, and publish the prices over NATS.

NATS runs inside this process and stores in --data, unless --nats names a server
or a cluster. Any number of pricers on one NATS share the book.

The book, its surfaces and the last spots are stored. With no BOOK, or with the
BOOK that the stored one was started from, the feed goes on where it stopped.
Another BOOK is refused unless --replace is given.`,
		Example: `  kolmo serve book.yaml
  kolmo serve book.yaml --tol 1e-4 --greeks --data /var/lib/kolmo
  kolmo serve --nats nats://nats-1,nats://nats-2 --creds pricer.creds`,
		Args: cobra.MaximumNArgs(1),
		RunE: s.run,
	}
	flags := cmd.Flags()
	s.addPricing(cmd)
	flags.BoolVar(&s.config.Replace, "replace", false, "discard the stored book and its edits for BOOK")
	flags.Var(share{&s.config.MaxJump}, "max-jump", "hold back a tick that moves a spot by over `SHARE`, such as 10%, until a second bears it out")
	s.book.addReading(cmd)
	flags.StringVar(&s.listen, "listen", defaultListen, "the `ADDRESS` of the embedded NATS")
	flags.StringVar(&s.data, "data", "kolmo-data", "the `DIR` that the embedded NATS stores in")
	flags.StringVar(&s.http, "http", defaultHTTP, "the `ADDRESS` of the page, /healthz and /metrics, or off")
	flags.StringVar(&s.token, "http-token", "", "the `TOKEN` that HTTP asks for ($KOLMO_HTTP_TOKEN)")
	flags.StringArrayVar(&s.hosts, "http-host", nil, "another host `NAME` that the page is reached by; may be repeated")
	flags.BoolVar(&s.insecure, "insecure", false, "listen beyond loopback even with no credentials")
	s.nats.add(cmd, "join the NATS at `URL`, and embed none ($NATS_URL)")
	positiveFlag(cmd, &s.config.Replicas, "replicas", "create streams with `N` copies; by default 3 on a cluster")
	return cmd
}

// A share is the value of a flag that takes a part of a whole, as 0.1 or 10%.
type share struct{ dst *float64 }

func (share) Type() string     { return "SHARE" }
func (s share) String() string { return positive[float64](s).String() }

func (s share) Set(text string) error {
	x, err := table.Number(text, table.Level)
	if err != nil || !(x > 0 && x < 1) {
		return errors.New("want a share between 0 and 1, such as 0.1 or 10%")
	}
	*s.dst = x
	return nil
}

// addPricing adds the flags that say how a feed prices.
func (s *serveCommand) addPricing(cmd *cobra.Command) {
	flags, c := cmd.Flags(), &s.config
	flags.SortFlags = false
	positiveFlag(cmd, &c.Tol, "tol", "refine each price to the standard error `E`")
	flags.BoolVar(&c.Greeks, "greeks", false, "also estimate delta, gamma, vega, theta, rho and correlation")
	flags.BoolVar(&c.Buckets, "buckets", false, bucketsUsage)
	stickyFlag(cmd, &c.Sticky, "what delta and gamma hold in an implied smile")
	methodFlag(cmd, &c.Method)
	flags.Uint64Var(&c.Seed, "seed", 0, "the seed `N` of the random numbers")
	positiveFlag(cmd, &c.Threads, "threads", "simulate on `N` cores; by default all")
}

func (s *serveCommand) run(cmd *cobra.Command, args []string) error {
	if os.Getenv("GOGC") == "" { // most of the heap is surfaces and tables, which are cheap to scan
		debug.SetGCPercent(50)
	}
	local := cmd.Flags().Changed("listen") || cmd.Flags().Changed("data")
	switch {
	case s.nats.url != "" && local:
		return badInputf("--listen and --data are for the embedded NATS, and --nats names another")
	case s.config.Replace && len(args) == 0:
		return badInputf("--replace needs a BOOK")
	case s.data == "":
		return badInputf("--data: want a folder")
	case s.config.Replicas > 5:
		return badInputf("--replicas: JetStream keeps at most 5")
	}
	if err := s.nats.resolve(); err != nil {
		return err
	}
	if local { // a flag outranks $NATS_URL
		s.nats.url = ""
	}
	s.token = cmp.Or(s.token, os.Getenv("KOLMO_HTTP_TOKEN"))
	s.config.Log = newLogger(cmd.ErrOrStderr())
	if len(args) == 1 {
		if err := s.load(cmd, args[0]); err != nil {
			return err
		}
	}

	ctx, fail := feedContext(cmd.Context())
	defer fail(nil)
	defer s.close()
	switch err := s.start(ctx, fail); {
	case ctx.Err() != nil:
		return failure(ctx)
	case errors.Is(err, stream.ErrOtherBook):
		return fmt.Errorf("%w. To serve it, leave out %s; kolmo book put then adds to it. To discard it, add --replace", err, args[0])
	case err != nil:
		return err
	}
	<-ctx.Done()
	s.config.Log.Info().Msg("draining")
	return failure(ctx)
}

func (s *serveCommand) load(cmd *cobra.Command, path string) (err error) {
	if s.config.Book, err = s.book.load(cmd, path); err != nil {
		return err
	}
	for _, bad := range s.config.Book.Invalid {
		notef(cmd, "%v", bad.Err)
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() { // a pipe cannot be read twice
		s.config.Source, _ = os.ReadFile(path) // without it, the book as it was read will do
	}
	return nil
}

// start opens the ports and starts the pricer. It calls fail, then or later, if
// the embedded NATS fails. The caller must call close in any case.
func (s *serveCommand) start(ctx context.Context, fail context.CancelCauseFunc) error {
	// Simulation does not yield. With threads to spare, the kernel takes a core
	// from it the moment a tick comes, where Go's scheduler would wait 10 ms.
	s.config.Threads = min(cmp.Or(s.config.Threads, runtime.GOMAXPROCS(0)), runtime.NumCPU())
	runtime.GOMAXPROCS(2*s.config.Threads + 2)

	access, err := s.access()
	if err == nil {
		err = s.openPage(access)
	}
	if err == nil {
		err = s.connect(ctx, access)
	}
	switch {
	case errors.Is(err, listen.ErrExposed):
		return badInputf("%w; give --token, or --user and --password, or --insecure to let anyone in", err)
	case errors.Is(err, listen.ErrAddress):
		return badInput(err)
	case err != nil:
		return err
	}
	s.closers = append(s.closers, s.client.Close)
	if s.embedded != nil {
		go func() {
			select {
			case err := <-s.embedded.Failed():
				fail(fmt.Errorf("%w: %w. Free or mend the disk, and start again; no acknowledged edit is lost", errCannotStore, err))
			case <-ctx.Done():
			}
		}()
	}

	service, err := stream.Start(ctx, s.client, s.config)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, service.Close)
	ready := s.config.Log.Info().Int("threads", s.config.Threads)
	if s.embedded != nil {
		ready = ready.Str("nats", s.embedded.URL()).Str("data", s.data)
	}
	if s.page != nil {
		ready = ready.Str("http", s.page.URL())
		host, _, _ := net.SplitHostPort(s.http) // it has been listened on
		s.page.Ready(service.Handler(web.New(s.client, append(s.hosts, host)...)))
	}
	ready.Msg("serving")
	return nil
}

func (s *serveCommand) close() {
	for _, f := range slices.Backward(s.closers) {
		f()
	}
}

// access returns who may come in. With the embedded NATS, the TLS flags are the server's.
func (s *serveCommand) access() (access listen.Access, err error) {
	f := &s.nats
	access = listen.Access{User: f.user, Password: f.password, Token: f.token, Insecure: s.insecure}
	switch {
	case f.url != "":
		return access, nil
	case f.creds != "" || f.nkey != "":
		return access, badInputf("--creds and --nkey are for the NATS at --nats; the embedded one takes --token, or --user and --password")
	case f.ca != "" && f.cert == "":
		return access, badInputf("the embedded NATS needs --tlscert and --tlskey to check certificates against --tlsca")
	}
	if access.TLS, err = f.tls(); err != nil {
		return access, err
	}
	if f.ca != "" {
		access.TLS.ClientCAs, access.TLS.ClientAuth = access.TLS.RootCAs, tls.RequireAndVerifyClientCert
	}
	if err := access.Check(s.listen); err != nil {
		return access, fmt.Errorf("--listen: %w", err)
	}
	return access, nil
}

func (s *serveCommand) openPage(access listen.Access) (err error) {
	if s.http == "off" {
		return nil
	}
	if listen.IsLoopback(s.http) {
		access = listen.Access{}
	}
	if s.token != "" {
		access.User, access.Password, access.Token = "", "", s.token
	}
	if s.page, err = listen.OpenHTTP(s.http, access); err != nil {
		return fmt.Errorf("--http: %w", err)
	}
	s.closers = append(s.closers, s.page.Close)
	return nil
}

// connect starts the embedded NATS, or waits for the one at --nats.
func (s *serveCommand) connect(ctx context.Context, access listen.Access) (err error) {
	log := s.config.Log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second})
	options := []nats.Option{
		nats.NoCallbacksAfterClientClose(),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn().Err(err).Msg("NATS") }),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) { log.Warn().Err(err).Msg("lost the connection to NATS") }),
		nats.ReconnectHandler(func(nc *nats.Conn) { log.Info().Str("address", nc.ConnectedAddr()).Msg("reconnected to NATS") }),
	}
	if s.nats.url == "" {
		if s.embedded, err = listen.StartNATS(listen.NATSConfig{Address: s.listen, Access: access, Data: s.data, Log: s.config.Log}); err != nil {
			return fmt.Errorf("the embedded NATS: %w", err)
		}
		s.closers = append(s.closers, s.embedded.Close)
		s.client, err = stream.Dial("", append(options, s.embedded.Options()...)...)
		return err
	}
	for {
		s.client, err = s.nats.dial(options...)
		if failed, _ := errors.AsType[*net.OpError](err); !errors.Is(err, nats.ErrNoServers) && (failed == nil || failed.Op != "dial") {
			return err
		}
		log.Warn().Err(err).Msg("waiting for NATS")
		if !pause.For(ctx, time.Second) {
			return err
		}
	}
}

// newLogger writes for a person on a terminal, and JSON lines elsewhere.
func newLogger(w io.Writer) zerolog.Logger {
	if isTerminal(w) {
		w = zerolog.ConsoleWriter{Out: w, TimeFormat: time.TimeOnly, NoColor: os.Getenv("NO_COLOR") != ""}
	}
	return zerolog.New(w).With().Timestamp().Logger()
}
