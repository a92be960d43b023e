package main

import (
	"archive/zip"
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/kolmo-mc/kolmo/bench/load"
	"github.com/kolmo-mc/kolmo/cv"
	"github.com/kolmo-mc/kolmo/stream"
)

// feedPatience bounds every wait for a feed. No test times one.
const feedPatience = 90 * time.Second

const feedBook = `
market: {rate: 0.05, assets: [{name: AAA, spot: 100, vol: 0.3}, {name: B=X, spot: 50, vol: 0.2}], correlation: 0.5}
contracts:
  - {id: put, type: put, assets: [AAA], strike: 100, maturity: 1}
  - {id: now, type: call, assets: [AAA], strike: 50, maturity: 0}
`

// A desk is a folder to run kolmo in, with its own environment.
type desk struct {
	*testing.T
	dir string
	env []string
	// under is a command line that kolmo is run under.
	under []string
}

func newDesk(t *testing.T) *desk {
	t.Parallel()
	d := &desk{T: t, dir: t.TempDir()}
	d.env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "NATS_") })
	d.write("book.yaml", feedBook)
	return d
}

func (d *desk) check(err error) {
	d.Helper()
	if err != nil {
		d.Fatal(err)
	}
}

func (d *desk) write(name, text string) {
	d.Helper()
	d.check(os.WriteFile(filepath.Join(d.dir, name), []byte(text), 0o600))
}

func (d *desk) command(args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(d.Context(), 10*feedPatience)
	d.Cleanup(cancel)
	args = slices.Concat(d.under, []string{"kolmo"}, args)
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	cmd.Dir, cmd.Env = d.dir, d.env
	return cmd
}

// run runs a command line, which must end with the status and say the words. It returns standard output.
func (d *desk) run(status int, words, line string) string {
	d.Helper()
	var stdout, stderr strings.Builder
	cmd := d.command(strings.Fields(line)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if said := stdout.String() + stderr.String(); cmd.ProcessState.ExitCode() != status || !strings.Contains(said, words) || strings.Contains(said, secret) {
		d.Fatalf("kolmo %s: %v, want status %d and %q:\n%s", line, err, status, words, said)
	}
	return stdout.String()
}

func (d *desk) eventually(what string, done func() bool) {
	d.Helper()
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > feedPatience {
			d.Fatalf("still waiting for %s", what)
		}
	}
}

// A served is a kolmo serve that has started.
type served struct {
	*exec.Cmd
	NATS, HTTP string

	mu  sync.Mutex
	log bytes.Buffer
}

func (s *served) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.Write(p)
}

func (s *served) logged() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.log.String()
}

func (s *served) kill() {
	_ = s.Process.Kill() // it may have ended
	_ = s.Wait()
}

// embedded are the flags that keep a feed with its own NATS on free ports.
const embedded = " --listen 127.0.0.1:0 --http 127.0.0.1:0"

// launch starts a kolmo serve, and does not wait for it.
func (d *desk) launch(line string) *served {
	d.Helper()
	s := &served{Cmd: d.command(strings.Fields("serve --threads 1 --tol 0.01 " + line)...)}
	s.Stderr = s
	d.check(s.Start())
	d.Cleanup(func() {
		if s.kill(); d.Failed() || strings.Contains(s.logged(), secret) {
			d.Errorf("kolmo serve %s logged:\n%s", line, s.logged())
		}
	})
	return s
}

func (d *desk) serve(line string) *served {
	d.Helper()
	s := d.launch(line)
	d.eventually("kolmo serve to start", func() bool {
		if strings.Contains(s.logged(), "kolmo: the ") {
			d.Fatal("kolmo serve has failed")
		}
		for line := range strings.Lines(s.logged()) {
			if strings.Contains(line, `"message":"serving"`) {
				return json.Unmarshal([]byte(line), s) == nil
			}
		}
		return false
	})
	return s
}

func (d *desk) dial(url string) *stream.Client {
	d.Helper()
	client, err := stream.Dial(url)
	d.check(err)
	d.Cleanup(client.Close)
	return client
}

func (d *desk) await(client *stream.Client, id string, wanted func(cv.Estimate) bool) {
	d.Helper()
	d.eventually("an estimate of "+id, func() bool {
		ctx, cancel := context.WithTimeout(d.Context(), time.Second)
		defer cancel()
		e, err := client.Last(ctx, id)
		return err == nil && wanted(e)
	})
}

// get returns the status and body of a page, or 0.
func (d *desk) get(url, authorization string) (int, string) {
	d.Helper()
	request, err := http.NewRequestWithContext(d.Context(), http.MethodGet, url, nil)
	d.check(err)
	request.Header.Set("Authorization", authorization)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

// startNATS starts a server on a free loopback port, and returns its URL.
func (d *desk) startNATS(options server.Options) string {
	d.Helper()
	options.Host, options.Port, options.NoSigs, options.StoreDir = "127.0.0.1", server.RANDOM_PORT, true, d.TempDir()
	s, err := server.NewServer(&options)
	d.check(err)
	s.Start()
	d.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	if !s.ReadyForConnections(feedPatience) {
		d.Fatal("NATS did not start")
	}
	return s.ClientURL()
}

func TestFeedCommands(t *testing.T) {
	d := newDesk(t)
	s := d.serve("book.yaml" + embedded)
	d.env = append(d.env, "NATS_URL="+s.NATS)
	client := d.dial(s.NATS)

	d.run(0, "", "tick AAA=97.5 B=X=51")
	d.await(client, "now", func(e cv.Estimate) bool { return e.Price == 47.5 })
	d.run(2, `no asset "ZZZ"`, "tick ZZZ=1")
	d.run(2, "not a positive number", "tick AAA=-1")
	d.run(2, "want one of", "tick")
	d.write("ticks.csv", "time;AAA\n2020-01-02 09:30;99,5\n2020-01-02 09:31;98,25\n")
	d.run(0, "", "tick --file ticks.csv --speed 6000")
	d.await(client, "now", func(e cv.Estimate) bool { return e.Price == 48.25 })
	d.await(client, "put", func(e cv.Estimate) bool { return e.Status == cv.StatusConverged && e.Spots["AAA"] == 98.25 })

	watch := d.command("watch", "now")
	lines, err := watch.StdoutPipe()
	d.check(err)
	d.check(watch.Start())
	var e cv.Estimate
	if d.check(json.NewDecoder(lines).Decode(&e)); e.Price != 48.25 || e.Seq == 0 {
		t.Errorf("watch starts with %+v", e)
	}
	_ = watch.Process.Kill()
	_ = watch.Wait()

	d.write("more.yaml", "contracts:\n  - {id: call, type: call, strike: 1, maturity: 0}\n  - {id: bad, type: call, assets: [ZZZ], strike: 1, maturity: 0}")
	d.run(2, "more.yaml:3", "book put more.yaml")
	d.run(2, `no contract "nope"`, "book remove nope now")
	if got := d.run(0, "", "book list --format csv"); !strings.Contains(got, "\ncall,call") || strings.Count(got, "\n") != 3 {
		t.Errorf("book list:\n%s", got)
	}
	d.write("served.json", d.run(0, `"spot": 98.25`, "book get"))
	d.run(0, "stored the market and 2 contracts", "book put served.json")

	for path, words := range map[string]string{"/healthz": "ok", "/metrics": "kolmo_price_age_seconds", "/": "<html"} {
		if status, body := d.get(s.HTTP+path, ""); status != http.StatusOK || !strings.Contains(body, words) {
			t.Errorf("%s: %d %.200s", path, status, body)
		}
	}

	d.run(1, "in use by another", "serve"+embedded)
	s.kill()
	d.run(1, "no servers", "book list")
	d.write("book.yaml", feedBook+"  - {id: more, type: call, strike: 1, maturity: 0}")
	d.run(2, "--replace", "serve book.yaml"+embedded)
	d.run(0, "\nmore,call", "book list --format csv --nats "+d.serve("book.yaml --replace"+embedded).NATS)
}

// unpack copies a zip file of testdata into the folder old.
func (d *desk) unpack(name string) {
	d.Helper()
	fixture, err := zip.OpenReader(filepath.Join("testdata", name))
	d.check(err)
	defer fixture.Close()
	d.check(os.CopyFS(filepath.Join(d.dir, "old"), fixture))
}

// testdata/data-1.zip holds a book, and the --data folder of version 1 that serving
// it left after a removal, a put and a tick. data-1-marked.zip is the same after a
// batch of edits, and has a high-water mark. They must stay readable as they are,
// whatever becomes of kolmo or of the NATS inside it.
func TestADataFolderOfVersion1(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"data-1.zip", "data-1-marked.zip"} {
		t.Run(name, func(t *testing.T) { openVersion1(t, name) })
	}
}

func openVersion1(t *testing.T, name string) {
	d := newDesk(t)
	d.unpack(name)
	s := d.serve("old/book.yaml --data old/kolmo-data" + embedded)
	client := d.dial(s.NATS)
	d.await(client, "added", func(e cv.Estimate) bool { return e.Price == 11 })
	d.await(client, "put", func(e cv.Estimate) bool {
		if e.Status == cv.StatusConverged && (e.Surface != "a824d30dc4f9" || e.Spots["AAA"] != 96.5) {
			t.Fatalf("the stored surface or spot is lost: %+v", e)
		}
		return e.Status == cv.StatusConverged
	})
	d.run(2, `no contract "gone"`, "book get gone --nats "+s.NATS)
	if _, body := d.get(s.HTTP+"/metrics", ""); !strings.Contains(body, "\nkolmo_solves_total 0\n") {
		t.Error("it solved again")
	}
}

func TestWatchTellsOfPricesThatNobodyKeepsUp(t *testing.T) {
	d := newDesk(t)
	url := d.startNATS(server.Options{JetStream: true})
	client, board := d.dial(url), &priceBoard{newest: map[string]cv.Estimate{"now": {}}}
	var upkeep upkeep
	d.eventually("a warning", func() bool { return strings.Contains(upkeep.trouble(t.Context(), client, board), "No pricer") })
	d.serve("book.yaml --http off --nats " + url)
	d.eventually("the warning to go", func() bool { return upkeep.trouble(t.Context(), client, board) == "" })
}

func TestPriceOnTheCluster(t *testing.T) {
	d := newDesk(t)
	url := d.startNATS(server.Options{JetStream: true})
	const price = "price book.yaml --contract put --method plain --paths 3e6 --seed 5 --format json"
	d.run(1, "no pricer", price+" --nats "+url)
	d.serve("--http off --nats " + url)
	var local, spread cv.Estimate
	d.check(json.Unmarshal([]byte(d.run(0, "", price)), &local))
	d.check(json.Unmarshal([]byte(d.run(0, "", price+" --nats "+url)), &spread))
	if local.Paths != 3e6 || spread.Paths != local.Paths || spread.Price != local.Price || spread.StdErr != local.StdErr {
		t.Errorf("local: %+v\nspread: %+v", local, spread)
	}
	d.run(1, "no JetStream", "serve --http off --nats "+d.startNATS(server.Options{}))
}

// secret must never be seen in any output.
const secret = "s3cr3t-w0rd"

func TestAccess(t *testing.T) {
	d := newDesk(t)
	// These are refused before anything listens.
	d.run(2, "--insecure", "serve --listen 0.0.0.0:0 --http off")
	d.run(2, "--insecure", "serve --listen :0 --http off")
	d.run(2, "--insecure", "serve --listen 127.0.0.1:0 --http 0.0.0.0:0")
	d.run(2, "HOST:PORT", "serve --listen 4222 --http off")
	d.run(2, "--password needs --user", "serve --password "+secret+embedded)
	d.run(2, "cannot be read", "book list --nats nats://me:"+secret+"%zz@127.0.0.1:1")

	s := d.serve("book.yaml --data a --user me --password " + secret + " --http-token " + secret + embedded)
	d.run(1, "Authorization", "book list --nats "+s.NATS)
	d.run(1, "Authorization", "book list --user me --password not-"+secret+" --nats "+s.NATS)
	d.run(0, "put", "book list --user me --password "+secret+" -s "+s.NATS)
	d.run(0, "put", "book list --nats "+strings.Replace(s.NATS, "//", "//me:"+secret+"@", 1))
	d.eventually("health without credentials", func() bool {
		status, _ := d.get(s.HTTP+"/healthz", "")
		return status == http.StatusOK
	})
	for _, path := range []string{"/", "/metrics"} {
		for authorization, want := range map[string]int{"": 401, "Bearer nope": 401, "Bearer " + secret: 200} {
			if status, _ := d.get(s.HTTP+path, authorization); status != want {
				t.Errorf("%s with %q: %d, want %d", path, authorization, status, want)
			}
		}
	}

	d.env = append(d.env, "NATS_TOKEN="+secret)
	d.run(0, "NATS_TOKEN", "serve --help")
	s = d.serve("book.yaml --data b" + embedded)
	d.run(0, "put", "book list --nats "+s.NATS)
	d.run(1, "Authorization", "book list --token not-"+secret+" --nats "+s.NATS)
}

func TestTLS(t *testing.T) {
	d := newDesk(t)
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	d.check(err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	d.check(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	d.check(err)
	d.write("cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})))
	d.write("key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})))

	const mutual = " --tlscert cert.pem --tlskey key.pem --tlsca cert.pem"
	s := d.serve("book.yaml" + mutual + embedded)
	d.run(0, "put", "book list --nats "+s.NATS+mutual)
	d.run(1, "certificate", "book list --nats "+s.NATS)
	d.run(1, "connect to NATS", "book list --tlsca cert.pem --nats "+s.NATS)
}

func TestCredentialsFiles(t *testing.T) {
	d := newDesk(t)
	pair := func(key nkeys.KeyPair, err error) (nkeys.KeyPair, string) {
		d.check(err)
		public, err := key.PublicKey()
		d.check(err)
		return key, public
	}
	operator, operatorID := pair(nkeys.CreateOperator())
	account, accountID := pair(nkeys.CreateAccount())
	_, systemID := pair(nkeys.CreateAccount())
	user, userID := pair(nkeys.CreateUser())
	sign := func(claims jwt.Claims, key nkeys.KeyPair) string {
		token, err := claims.Encode(key)
		d.check(err)
		return token
	}
	claims := jwt.NewAccountClaims(accountID)
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{MemoryStorage: -1, DiskStorage: -1, Streams: -1, Consumer: -1}
	resolver := &server.MemAccResolver{}
	d.check(resolver.Store(accountID, sign(claims, operator)))
	d.check(resolver.Store(systemID, sign(jwt.NewAccountClaims(systemID), operator)))
	seed, err := user.Seed()
	d.check(err)
	creds, err := jwt.FormatUserConfig(sign(jwt.NewUserClaims(userID), account), seed)
	d.check(err)
	d.write("user.creds", string(creds))
	d.write("user.nk", string(seed))

	url := d.startNATS(server.Options{JetStream: true, TrustedKeys: []string{operatorID}, AccountResolver: resolver, SystemAccount: systemID})
	d.serve("book.yaml --http off --creds user.creds --nats " + url)
	d.run(0, "put", "book list --creds user.creds --nats "+url)
	d.run(1, "Authorization", "book list --nats "+url)
	d.run(1, "no pricer", "book list --nkey user.nk --nats "+d.startNATS(server.Options{Nkeys: []*server.NkeyUser{{Nkey: userID}}}))
}

func TestDemo(t *testing.T) {
	d := newDesk(t)
	temp := t.TempDir()
	d.env = append(d.env, "TMPDIR="+temp)
	demo := d.command(strings.Fields("demo --tol 0.05" + embedded)...)
	lines, err := demo.StdoutPipe()
	d.check(err)
	d.check(demo.Start())
	first, moved := map[string]float64{}, map[string]bool{}
	for decoder, all := json.NewDecoder(lines), demoContracts(t); len(moved) < all; {
		var e cv.Estimate
		if d.check(decoder.Decode(&e)); e.Status == cv.StatusError || !(e.Price > 0) {
			t.Fatalf("got %+v", e)
		}
		if e.Status == cv.StatusSurface && first[e.Contract] == 0 {
			first[e.Contract] = e.Price
		} else if e.Status == cv.StatusSurface && e.Price != first[e.Contract] {
			moved[e.Contract] = true
		}
	}
	lines.Close() // as head does
	d.check(demo.Wait())
	for dir, want := range map[string]int{temp: 0, d.dir: 1} {
		if files, _ := os.ReadDir(dir); len(files) != want {
			t.Errorf("the demo left %v", files)
		}
	}
}

func TestDemoMovesOffAPortInUse(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	usual := taken.Addr().String()
	if got := orFree("", usual); got != "127.0.0.1:0" {
		t.Errorf("while %s is in use: got %s", usual, got)
	}
	taken.Close()
	if got := orFree("", usual); got != usual {
		t.Errorf("once %s is free: got %s", usual, got)
	}
}

func TestBenchLoad(t *testing.T) {
	d := newDesk(t)
	var r load.Result
	d.check(json.Unmarshal([]byte(d.run(0, "", "bench load --contracts 2 --assets 2 --time 300ms --tol 0.1 --format json")), &r))
	if r.ToPrice.Count == 0 || r.ToEstimate.Count != r.ToPrice.Count || !(r.ToEstimate.Max >= r.ToPrice.Max) || !(r.Echo.P50 > 0) {
		t.Errorf("got %+v", r)
	}
}
