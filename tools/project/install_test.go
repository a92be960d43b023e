//go:build release

package project

import (
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

const (
	tag = "v0.99.0"

	// Black and Scholes price this put at 5.573526.
	putBook = `
market: {rate: 0.05, assets: [{name: AAA, spot: 100, vol: 0.2}]}
contracts: [{id: put, type: put, strike: 100, maturity: 1}]
`
)

// tryInstalled runs the main job from an empty folder, and returns that folder.
func tryInstalled(t *testing.T, kolmo string) shell {
	t.Helper()
	user := shell{t: t, dir: t.TempDir()}
	if got := user.run(kolmo, "version"); !strings.HasPrefix(got, "kolmo "+tag+" ") {
		t.Errorf("version: %s", got)
	}
	if got := user.run(kolmo, "demo", "--time", "5s", "--listen", freeAddress(t), "--http", freeAddress(t)); !strings.Contains(got, `"stderr"`) {
		t.Errorf("demo: %s", got)
	}
	user.write("book.yaml", putBook)
	if got := user.run(kolmo, "price", "book.yaml", "--tol", "1e-4"); !strings.Contains(got, " 5.57") {
		t.Errorf("price: %s", got)
	}
	return user
}

func TestInstallFromArchive(t *testing.T) {
	dist := shell{t: t, dir: t.TempDir()}
	shell{t: t, dir: root}.run("go", "run", "./tools/release", "-version", tag, "-o", dist.dir, runtime.GOOS+"/"+runtime.GOARCH)

	folder := fmt.Sprintf("kolmo_%s_%s_%s", tag, runtime.GOOS, runtime.GOARCH)
	wheels, _ := filepath.Glob(filepath.Join(dist.dir, "kolmo-0.99.0-py3-none-*.whl"))
	if len(wheels) != 1 {
		t.Fatalf("the wheels are %q", wheels)
	}
	want := ""
	for _, name := range []string{folder + ".tar.gz", filepath.Base(wheels[0])} {
		want += fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(dist.run("cat", name))), name)
	}
	if got := dist.run("cat", "SHA256SUMS"); got != want {
		t.Errorf("SHA256SUMS holds %q, want %q", got, want)
	}
	dist.run("tar", "-xzf", folder+".tar.gz")
	dist.run("grep", "-q", "github.com/nats-io/nats.go: LICENSE", folder+"/THIRD_PARTY_LICENSES")
	kolmo := filepath.Join(dist.dir, folder, "kolmo")
	if runtime.GOOS == "linux" {
		binary, err := elf.Open(kolmo)
		if err != nil {
			t.Fatal(err)
		}
		defer binary.Close()
		if slices.ContainsFunc(binary.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
			t.Error("the binary is not static")
		}
	}
	tryInstalled(t, kolmo).run(kolmo, "price", filepath.Join(dist.dir, folder, "examples", "basket.yaml"))
	tryWheel(t, wheels[0])
}

// tryWheel installs a wheel in a new virtual environment with no index, and prices a dict from an empty folder.
func tryWheel(t *testing.T, wheel string) {
	t.Helper()
	const script = `
import importlib.util, kolmo
assert importlib.util.find_spec("numpy") is None
market = {"rate": 0.05, "assets": [{"name": "AAA", "spot": 100, "vol": 0.2}]}
put = {"id": "put", "type": "put", "strike": 100, "maturity": 1}
print(round(kolmo.price({"market": market, "contracts": [put]})["put"].price, 6))`
	bin := filepath.Join(t.TempDir(), "venv", "bin")
	python := "/usr/bin/python3" // the one for which .ci/run installs venv
	if _, err := os.Stat(python); err != nil {
		python = "python3"
	}
	user := shell{t: t, dir: t.TempDir()}
	user.run(python, "-m", "venv", filepath.Dir(bin))
	user.run(bin+"/pip", "install", "--no-index", "--disable-pip-version-check", wheel)
	user.env = []string{"PATH=", "PYTHONPATH=", "KOLMO_BINARY="}
	if got := user.run(bin+"/python", "-c", script); got != "5.573526\n" {
		t.Errorf("the wheel priced the put at %s", got)
	}
	if got := user.run(bin+"/kolmo", "version"); !strings.HasPrefix(got, "kolmo "+tag+" ") {
		t.Errorf("the wheel's command: %s", got)
	}
}

func TestInstallFromGit(t *testing.T) {
	// A repository of the working tree as it stands, tagged, takes the place of the module's host.
	checkout, hosted := shell{t: t, dir: root}, t.TempDir()
	git := shell{t: t, dir: root, env: []string{"GIT_DIR=" + hosted}}
	git.run("git", "init", "--quiet", "--bare")
	git.env = append(git.env, "GIT_WORK_TREE=.")
	git.run("git", "add", "--all")
	git.run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--quiet", "--no-gpg-sign", "--message", "Test")
	git.run("git", "tag", tag)

	// A module cache of its own keeps that tag out of the real one, from which the dependencies come.
	setting := func(name string) string { return strings.TrimSpace(checkout.run("go", "env", name)) }
	bin := t.TempDir()
	user := shell{t: t, dir: t.TempDir(), env: []string{
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + hosted + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		"GOPRIVATE=" + module, "GONOPROXY=" + module, "GOSUMDB=off", "GOMODCACHE=" + t.TempDir(),
		"GOPROXY=file://" + setting("GOMODCACHE") + "/cache/download," + setting("GOPROXY"),
		"GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0", "GOBIN=" + bin,
	}}
	user.run("go", "install", module+"/cmd/kolmo@"+tag)
	kolmo := filepath.Join(bin, "kolmo")
	feed := tryInstalled(t, kolmo).serve(kolmo, "book.yaml", "--tol", "1e-4")

	if err := os.CopyFS(user.dir, os.DirFS("testdata/consumer")); err != nil {
		t.Fatal(err)
	}
	user.run("go", "mod", "init", "example.com/consumer")
	user.run("go", "get", module+"/cv@"+tag, module+"/stream@"+tag)
	if got, want := user.run("go", "run", ".", feed), "priced 5.57\nheard 5.57\n"; got != want {
		t.Errorf("the other module printed %q, want %q", got, want)
	}
}
