package listen

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/rogpeppe/go-internal/lockedfile"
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
}

// StartNATS starts a server, and returns once it takes connections.
func StartNATS(cfg NATSConfig) (*NATS, error) {
	addr, err := cfg.Access.resolve(cfg.Address)
	if err != nil {
		return nil, err
	}
	data, release, err := claim(cfg.Data)
	if err != nil {
		return nil, err
	}
	opts := &server.Options{
		Port:     cmp.Or(addr.Port, server.RANDOM_PORT),
		Username: cfg.Access.User, Password: cfg.Access.Password, Authorization: cfg.Access.Token,
		JetStream: true, StoreDir: data, JetStreamMaxMemory: 1 << 30,
		SyncAlways: cfg.Data != "", // or else a write is acknowledged long before it is on disk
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
	n := &NATS{s, cfg.Access, release}
	logger := serverLog{cfg.Log.Sample(&zerolog.BurstSampler{Burst: 5, Period: 10 * time.Second}), make(chan error, 1)}
	s.SetLogger(logger, false, false)
	s.Start()
	select {
	case err = <-logger.fatal:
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

// claim makes the folder this process's own. Two servers in one would corrupt it.
func claim(data string) (folder string, release func(), err error) {
	if data == "" {
		folder, err = os.MkdirTemp("", "kolmo-")
		return folder, func() { os.RemoveAll(folder) }, err
	}
	if err := os.MkdirAll(data, 0o700); err != nil {
		return "", nil, err
	}
	type lock struct {
		release func()
		err     error
	}
	locked, late := make(chan lock), make(chan struct{})
	go func() {
		release, err := lockedfile.MutexAt(filepath.Join(data, "lock")).Lock()
		select {
		case locked <- lock{release, err}:
		case <-late:
			if err == nil {
				release()
			}
		}
	}()
	select {
	case l := <-locked:
		return data, l.release, l.err
	case <-time.After(2 * time.Second): // time enough for a process that is on its way out
		close(late)
		return "", nil, fmt.Errorf("the folder %s is in use by another kolmo serve", data)
	}
}

// URL returns where the server listens.
func (n *NATS) URL() string { return n.server.ClientURL() }

// Options returns the options for a connection from this process, which needs no socket.
func (n *NATS) Options() []nats.Option {
	return []nats.Option{nats.InProcessServer(n.server), nats.UserInfo(n.access.User, n.access.Password), nats.Token(n.access.Token)}
}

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

func (l serverLog) Errorf(format string, args ...any) { l.Warnf(format, args...) }

func (l serverLog) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, args...):
	default:
		l.Warnf(format, args...)
	}
}
