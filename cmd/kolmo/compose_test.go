//go:build docker

package main

import (
	"context"
	"crypto/rand"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/cv"
)

// A stack is docker-compose.yml, running under a name of its own.
type stack struct {
	*desk
	name string
}

// do runs a program at the root of the checkout, and returns its output. It also works during clean-up.
func (s stack) do(args ...string) string {
	s.Helper()
	var stderr strings.Builder
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env, cmd.Stderr = "../..", s.env, &stderr
	out, err := cmd.Output()
	if err != nil {
		s.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (s stack) compose(args ...string) string {
	s.Helper()
	program := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		program = []string{"docker-compose"}
	}
	return s.do(append(append(program, "--project-name", s.name), args...)...)
}

// label marks the stand-ins, and so every image that is built on them.
func (s stack) label() string { return "kolmo.test=" + s.name }

// standIn makes an image of a folder, and names it in a variable of the compose file.
func (s stack) standIn(variable, folder string, changes ...string) {
	s.Helper()
	image, archive := s.name+"-"+strings.ToLower(variable), filepath.Join(s.TempDir(), "image.tar")
	s.do("tar", "--create", "--dereference", "--file", archive, "--directory", folder, ".")
	args := []string{"docker", "import", "--change", "ENV PATH=/bin:/go/bin", "--change", "LABEL " + s.label()}
	for _, change := range changes {
		args = append(args, "--change", change)
	}
	s.do(append(args, archive, image)...)
	s.env = append(s.env, variable+"="+image)
}

// standIns makes the three base images of this machine's Go, and the modules that it has.
func (s stack) standIns() {
	base, build := s.TempDir(), s.TempDir()
	s.env = append(s.env, "CGO_ENABLED=0")
	s.check(os.Chmod(base, 0o755))
	s.do("go", "build", "-trimpath", "-o", base+"/bin/wget", "./cmd/kolmo/testdata/wget")
	s.standIn("BASE_IMAGE", base)
	s.do("go", "build", "-trimpath", "-o", base+"/bin/nats-server", "github.com/nats-io/nats-server/v2")
	s.standIn("NATS_IMAGE", base, `ENTRYPOINT ["/bin/nats-server"]`)

	// The download folder of a module cache is laid out as a module proxy.
	modules := s.TempDir()
	s.do("go", "mod", "download")
	proxy := "file://" + filepath.ToSlash(s.do("go", "env", "GOMODCACHE")) + "/cache/download"
	s.do("env", "GOMODCACHE="+modules, "GOPROXY="+proxy, "GOFLAGS=-modcacherw", "go", "mod", "download")
	s.check(os.Symlink(modules+"/cache/download", build+"/proxy"))
	s.check(os.Symlink(s.do("go", "env", "GOROOT"), build+"/go"))
	s.check(os.Mkdir(build+"/tmp", 0o777))
	s.standIn("BUILD_IMAGE", build, "ENV GOROOT=/go GOPROXY=file:///proxy GOPATH=/tmp/path GOCACHE=/tmp/cache")
}

func TestCompose(t *testing.T) {
	s := stack{newDesk(t), "kolmotest" + strings.ToLower(rand.Text()[:8])}
	s.env = append(s.env, "NATS_PORT_1=0", "NATS_PORT_2=0", "NATS_PORT_3=0", "HTTP_PORTS=0", "COMPOSE_HTTP_TIMEOUT=300")
	t.Cleanup(func() { // the build's first stage has no name, and compose leaves it behind
		s.do("docker", "image", "prune", "--all", "--force", "--filter", "label="+s.label())
		if left := s.do("docker", "image", "ls", "--all", "--quiet", "--filter", "label="+s.label()); left != "" {
			t.Errorf("these images are left: %s", left)
		}
	})
	s.standIns()
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(s.compose("logs", "--tail", "30"))
		}
		s.compose("down", "--volumes", "--rmi", "local", "--timeout", "5")
	})
	s.compose("up", "--build", "--detach")

	pricers := strings.Fields(s.compose("ps", "--quiet", "pricer"))
	if len(pricers) != 2 {
		t.Fatalf("the pricers are %v, want two", pricers)
	}
	for _, pricer := range pricers {
		address := s.do("docker", "port", pricer, "8080")
		if !strings.HasPrefix(address, "127.0.0.1:") || strings.Contains(address, "\n") {
			t.Fatalf("a pricer is published at %s", address)
		}
		s.eventually("half of the shards", func() bool {
			status, body := s.get("http://"+address+"/metrics", "")
			return status == http.StatusOK && strings.Contains(body, "\nkolmo_shards 16\n")
		})
	}

	allPrice := func(after string) {
		t.Helper()
		url := s.compose("port", "nats-3", "4222")
		if !strings.HasPrefix(url, "127.0.0.1:") {
			t.Fatalf("NATS is published at %s", url)
		}
		start, client := time.Now(), s.dial(url)
		defer client.Close()
		sub, err := client.Subscribe()
		s.check(err)
		ctx, cancel := context.WithTimeout(t.Context(), 2*feedPatience)
		defer cancel()
		// Twice the surface's price, so that ticks flow too.
		for quotes, done := map[string]int{}, 0; done < 5; {
			e, err := sub.Next(ctx)
			if err != nil || e.Status == cv.StatusError {
				t.Fatalf("%s: %+v, %v", after, e, err)
			}
			if e.Time.After(start) && e.Status == cv.StatusSurface {
				if quotes[e.Contract]++; quotes[e.Contract] == 2 {
					done++
				}
			}
		}
		t.Logf("%s, the whole book followed ticks within %v", after, time.Since(start))
	}
	allPrice("at the start")
	s.do("docker", "kill", pricers[0])
	allPrice("with one pricer")
	s.compose("kill", "nats-1")
	allPrice("with two nodes")
	s.compose("restart", "nats-1", "nats-2", "nats-3")
	allPrice("after a restart of NATS")

	// What NATS held in memory is back too: the last prices, and the work queue.
	url := s.compose("port", "nats-1", "4222")
	s.compose("up", "--detach", "--no-recreate", "--no-deps", "--scale", "pricer=3", "pricer")
	client := s.dial(url)
	for range 20 { // of several pricers, of which one has the contract
		s.await(client, "worst-of-note", func(e cv.Estimate) bool { return e.Price > 0 })
	}
	s.run(0, `"paths":1000000`, "price book.yaml --contract put --method plain --paths 1e6 --format json --nats "+url)
}
