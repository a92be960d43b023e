package listen

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rs/zerolog"
)

// NATSConfig says how to run an embedded server.
type NATSConfig struct {
	// Address is HOST:PORT; port 0 picks a free one.
	Address string
	Access  Access
	// Data is the folder that JetStream stores in. With "", it is a temporary
	// one that is not synced to disk, and that Close removes.
	Data string
	Log  zerolog.Logger
}

// A NATS is a NATS server with JetStream, inside this process.
type NATS struct {
	server  *server.Server
	access  Access
	release func()
	failed  chan error
}

// StartNATS starts a server, and returns once it takes connections. It refuses a
// damaged folder with [ErrDamaged], and leaves it as it was.
func StartNATS(cfg NATSConfig) (*NATS, error) {
	addr, err := cfg.Access.resolve(cfg.Address)
	if err != nil {
		return nil, err
	}
	data, release, err := claim(cfg.Data)
	if err != nil {
		return nil, err
	}
	if err := prepare(data, cfg.Log); err != nil {
		release()
		return nil, err
	}
	opts := &server.Options{
		Port:     cmp.Or(addr.Port, server.RANDOM_PORT),
		Username: cfg.Access.User, Password: cfg.Access.Password, Authorization: cfg.Access.Token,
		JetStream: true, StoreDir: data, JetStreamMaxMemory: 1 << 30,
		// By default the limit is a share of the space that is free now, and stays so when more is freed.
		JetStreamMaxStore: 1 << 50,
		SyncAlways:        cfg.Data != "", // or else a write is acknowledged long before it is on disk
		// A subscriber that does not read is cut off, and holds up no publisher until then.
		NoFastProducerStall: true, WriteDeadline: 5 * time.Second,
		NoSigs: true,
	}
	if addr.IP != nil {
		opts.Host = addr.IP.String()
	}
	if c := cfg.Access.TLS; c != nil {
		opts.TLS, opts.TLSConfig, opts.TLSVerify = true, c, c.ClientAuth == tls.RequireAndVerifyClientCert
	}
	s, err := server.NewServer(opts)
	if err != nil {
		release()
		return nil, err
	}
	n := &NATS{s, cfg.Access, release, make(chan error, 1)}
	logger := serverLog{cfg.Log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second}), n.failed}
	s.SetLogger(logger, false, false)
	s.Start()
	select {
	case err = <-n.failed:
	default:
		if !s.ReadyForConnections(10 * time.Second) {
			err = errors.New("it did not start")
		}
	}
	if err != nil {
		n.Close()
		return nil, err
	}
	return n, nil
}

// URL returns where the server listens.
func (n *NATS) URL() string { return n.server.ClientURL() }

// Options returns the options for a connection from this process, which needs no socket.
func (n *NATS) Options() []nats.Option {
	return []nats.Option{nats.InProcessServer(n.server), nats.UserInfo(n.access.User, n.access.Password), nats.Token(n.access.Token)}
}

// Failed receives the cause if the server can no longer store, as after its disk
// was full. Nothing but a restart mends that.
func (n *NATS) Failed() <-chan error { return n.failed }

// Close stops the server.
func (n *NATS) Close() {
	n.server.Shutdown()
	n.server.WaitForShutdown()
	n.release()
}

// serverLog passes on the server's warnings. Its own logger would exit the process on a fatal error.
type serverLog struct {
	log   zerolog.Logger
	fatal chan error
}

func (serverLog) Noticef(string, ...any) {}
func (serverLog) Debugf(string, ...any)  {}
func (serverLog) Tracef(string, ...any)  {}

func (l serverLog) Warnf(format string, args ...any) {
	l.log.Warn().Str("text", fmt.Sprintf(format, args...)).Msg("NATS")
}

func (l serverLog) Errorf(format string, args ...any) {
	// The first closes a stream to writes, and the second shuts JetStream down.
	text := strings.ToLower(fmt.Sprintf(format, args...))
	if strings.Contains(text, "critical write error") || strings.Contains(text, "will be disabled") {
		l.Fatalf(format, args...)
	} else {
		l.Warnf(format, args...)
	}
}

func (l serverLog) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
		l.Warnf(format, args...)
	}
}
