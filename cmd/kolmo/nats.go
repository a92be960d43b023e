package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/kolmo-mc/kolmo/stream"
)

const (
	defaultListen = "127.0.0.1:4222"
	defaultHTTP   = "127.0.0.1:8080"
)

// natsFlags say where NATS is and how to get in, by the names of the nats command.
type natsFlags struct {
	url, user, password, token, creds, nkey, cert, key, ca, inbox string
}

type natsFlag struct {
	dst              *string
	name, env, usage string
}

func (f *natsFlags) secrets() []natsFlag {
	return []natsFlag{
		{&f.user, "user", "NATS_USER", "the `NAME` of a NATS user"},
		{&f.password, "password", "NATS_PASSWORD", "that user's `PASSWORD`"},
		{&f.token, "token", "NATS_TOKEN", "a NATS `TOKEN`"},
		{&f.creds, "creds", "NATS_CREDS", "a credentials `FILE`"},
		{&f.nkey, "nkey", "NATS_NKEY", "a `FILE` with an NKey seed"},
		{&f.cert, "tlscert", "NATS_CERT", "a TLS certificate `FILE`"},
		{&f.key, "tlskey", "NATS_KEY", "the `FILE` of its private key"},
		{&f.ca, "tlsca", "NATS_CA", "a `FILE` of certificate authorities to trust"},
	}
}

// add adds --nats, with the given usage, and the flags for access.
func (f *natsFlags) add(cmd *cobra.Command, usage string) {
	flags := cmd.Flags()
	flags.StringVar(&f.url, "nats", "", usage)
	flags.StringVarP(&f.url, "server", "s", "", "the same as --nats `URL`")
	for _, flag := range f.secrets() {
		flags.StringVar(flag.dst, flag.name, "", flag.usage+" ($"+flag.env+")")
	}
	flags.StringVar(&f.inbox, "inbox-prefix", "", "take replies under this `SUBJECT`, not _INBOX")
}

// addClient is add for a command that cannot do without a feed.
func (f *natsFlags) addClient(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	f.add(cmd, "the `URL` of the feed's NATS ($NATS_URL, or else "+defaultListen+")")
}

// resolve fills in from the environment what the flags left out. Were it the
// flags' defaults, --help would print the secrets.
func (f *natsFlags) resolve() error {
	f.url = cmp.Or(f.url, os.Getenv("NATS_URL"))
	for _, flag := range f.secrets() {
		*flag.dst = cmp.Or(*flag.dst, os.Getenv(flag.env))
	}
	if f.password == "" && f.token == "" { // the nats command takes a user alone as a token
		f.user, f.token = "", f.user
	}
	switch {
	case f.password != "" && f.user == "":
		return badInputf("--password needs --user")
	case f.token != "" && f.user != "":
		return badInputf("give either --token, or --user and --password")
	case (f.cert == "") != (f.key == ""):
		return badInputf("--tlscert and --tlskey go together")
	}
	return nil
}

// tls returns the certificate and the authorities as a client uses them, or nil if neither was given.
func (f *natsFlags) tls() (*tls.Config, error) {
	if f.cert == "" && f.ca == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if f.cert != "" {
		cert, err := tls.LoadX509KeyPair(f.cert, f.key)
		if err != nil {
			return nil, badInputf("--tlscert and --tlskey: %w", err)
		}
		config.Certificates = []tls.Certificate{cert}
	}
	if f.ca != "" {
		pem, err := os.ReadFile(f.ca)
		if err != nil {
			return nil, badInputf("--tlsca: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, badInputf("--tlsca: %s holds no certificate in PEM form", f.ca)
		}
	}
	return config, nil
}

// dial connects to the feed's NATS.
func (f *natsFlags) dial(options ...nats.Option) (*stream.Client, error) {
	if err := f.resolve(); err != nil {
		return nil, err
	}
	config, err := f.tls()
	if err != nil {
		return nil, err
	} else if config != nil {
		options = append(options, nats.Secure(config))
	}
	options = append(options, nats.UserInfo(f.user, f.password), nats.Token(f.token))
	if f.inbox != "" {
		options = append(options, nats.CustomInboxPrefix(f.inbox))
	}
	if f.creds != "" {
		if _, err := os.Stat(f.creds); err != nil {
			return nil, badInputf("--creds: %w", err)
		}
		options = append(options, nats.UserCredentials(f.creds))
	}
	if f.nkey != "" {
		option, err := nats.NkeyOptionFromSeed(f.nkey)
		if err != nil {
			return nil, badInputf("--nkey: %w", err)
		}
		options = append(options, option)
	}
	client, err := stream.Dial(cmp.Or(f.url, defaultListen), options...)
	switch {
	case errors.Is(err, nats.ErrNoServers) && f.url == "":
		err = fmt.Errorf("%w at %s; start kolmo serve, or give --nats URL", err, defaultListen)
	case errors.Is(err, nats.ErrAuthorization):
		err = fmt.Errorf("%w; check --user and --password, --token or --creds", err)
	}
	return client, err
}

// withClient makes a command's RunE of a function that needs a connection.
func (f *natsFlags) withClient(run func(*cobra.Command, []string, *stream.Client) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		client, err := f.dial(nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { notef(cmd, "%v", err) }))
		if err != nil {
			return err
		}
		defer client.Close()
		return run(cmd, args, client)
	}
}
