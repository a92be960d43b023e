//go:build unix

package main

import (
	"bufio"
	"io/fs"
	"maps"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/kolmo-mc/kolmo/cv"
)

// stop ends a feed as an operator does.
func (d *desk) stop(s *served) {
	d.Helper()
	d.check(s.Process.Signal(syscall.SIGTERM))
	d.check(s.Wait())
}

// files returns all that a folder holds.
func (d *desk) files(folder string) map[string]string {
	d.Helper()
	tree, files := os.DirFS(filepath.Join(d.dir, folder)), map[string]string{}
	d.check(fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		var data []byte
		if err == nil && !entry.IsDir() {
			data, err = fs.ReadFile(tree, name)
		}
		files[name] = string(data)
		return err
	}))
	return files
}

func (d *desk) copyFolder(to, from string) {
	d.Helper()
	d.check(os.RemoveAll(filepath.Join(d.dir, to)))
	d.check(os.CopyFS(filepath.Join(d.dir, to), os.DirFS(filepath.Join(d.dir, from))))
}

// serveEdited serves the book with a put, a removal and a tick, and returns it as kolmo book get prints it.
func (d *desk) serveEdited() (s *served, book string) {
	d.Helper()
	s = d.serve("book.yaml" + embedded)
	d.write("more.yaml", "contracts: [{id: more, type: call, assets: [AAA], strike: 90, maturity: 0}]")
	d.run(0, "", "book put more.yaml --nats "+s.NATS)
	d.run(0, "", "book remove now --nats "+s.NATS)
	d.run(0, "", "tick AAA=97 --nats "+s.NATS)
	d.await(d.dial(s.NATS), "put", func(e cv.Estimate) bool { return e.Status == cv.StatusConverged && e.Spots["AAA"] == 97 })
	return s, d.run(0, `"more"`, "book get --nats "+s.NATS)
}

func TestADamagedFolderIsRefusedAndLeftAsItIs(t *testing.T) {
	d := newDesk(t)
	s, _ := d.serveEdited()
	s.kill()
	d.copyFolder("killed", "kolmo-data")
	d.stop(d.serve(embedded))
	d.copyFolder("stopped", "kolmo-data")

	cut := func(data []byte) []byte { return data[:len(data)/2] }
	flip := func(data []byte) []byte {
		data[len(data)/3] ^= 1
		return data
	}
	for _, c := range []struct {
		file   string
		damage func([]byte) []byte // nil removes it
	}{
		{"KV_kolmo_book/msgs/1.blk", cut},
		{"KV_kolmo_book/msgs/1.blk", flip},
		{"KV_kolmo_book/msgs/1.blk", nil},
		{"KV_kolmo_book/meta.inf", flip},
		{"KV_kolmo_book", nil},
		{"KV_kolmo_state/msgs/1.blk", flip},
		{"OBJ_kolmo_objects/msgs/1.blk", flip},
	} {
		for _, from := range []string{"killed", "stopped"} {
			d.copyFolder("kolmo-data", from)
			path := filepath.Join(d.dir, "kolmo-data/jetstream/$G/streams", c.file)
			if c.damage == nil {
				d.check(os.RemoveAll(path))
			} else {
				data, err := os.ReadFile(path)
				d.check(err)
				d.check(os.WriteFile(path, c.damage(data), 0o600))
			}
			before, stream := d.files("kolmo-data"), strings.Split(c.file, "/")[0]
			d.run(1, stream, "serve book.yaml"+embedded)
			d.run(1, "restore kolmo-data from a backup", "serve"+embedded)
			if !maps.Equal(d.files("kolmo-data"), before) {
				t.Errorf("%s, %s: the folder was changed", from, c.file)
			}
		}
	}

	// The advice that spares the book works.
	for _, stream := range []string{"KV_kolmo_state", "OBJ_kolmo_objects"} {
		d.copyFolder("kolmo-data", "stopped")
		d.check(os.RemoveAll(filepath.Join(d.dir, "kolmo-data/jetstream/$G/streams", stream)))
		s = d.serve("book.yaml" + embedded)
		d.run(0, "more", "book list --nats "+s.NATS)
		d.await(d.dial(s.NATS), "put", func(e cv.Estimate) bool { return e.Status == cv.StatusConverged })
		s.kill()
	}
}

// These are the two ways of docs/operations.md.
func TestBackupAndRestore(t *testing.T) {
	d := newDesk(t)
	s, want := d.serveEdited()
	d.write("backup.json", want)
	d.stop(s)
	d.copyFolder("backup", "kolmo-data")

	d.check(os.RemoveAll(filepath.Join(d.dir, "kolmo-data")))
	s = d.serve("backup.json" + embedded)
	revision := regexp.MustCompile(`"revision": \d+`) // a new store counts its own
	if got := d.run(0, "", "book get --nats "+s.NATS); revision.ReplaceAllString(got, "") != revision.ReplaceAllString(want, "") {
		t.Errorf("from the file: got %s\nwant %s", got, want)
	}
	d.stop(s)

	d.copyFolder("kolmo-data", "backup")
	s = d.serve("book.yaml" + embedded)
	d.await(d.dial(s.NATS), "put", func(e cv.Estimate) bool { return e.Status == cv.StatusConverged })
	_, metrics := d.get(s.HTTP+"/metrics", "")
	if got := d.run(0, "", "book get --nats "+s.NATS); got != want || !strings.Contains(metrics, "\nkolmo_solves_total 0\n") {
		t.Errorf("from the folder: it solved again, or has %s\nwant %s", got, want)
	}
}

func TestHealthIs503WhileItStarts(t *testing.T) {
	d := newDesk(t)
	// This stands for a NATS that has yet to come up: it says nothing.
	nats, err := net.Listen("tcp", "127.0.0.1:0")
	d.check(err)
	defer nats.Close()
	port, err := net.Listen("tcp", "127.0.0.1:0")
	d.check(err)
	port.Close()
	d.launch("--nats " + nats.Addr().String() + " --http " + port.Addr().String())
	conn, err := nats.Accept()
	d.check(err)
	defer conn.Close()
	if status, body := d.get("http://"+port.Addr().String()+"/healthz", ""); status != http.StatusServiceUnavailable {
		t.Errorf("/healthz: %d %s", status, body)
	}
}

// As after Ctrl-C on kolmo serve 2>&1 | tee log, or when the terminal is closed.
func TestItDrainsThoughNobodyReadsItsLog(t *testing.T) {
	d := newDesk(t)
	for i, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGHUP} {
		serve := d.command(strings.Fields("serve book.yaml --threads 1 --tol 0.01" + embedded)...)
		log, err := serve.StderrPipe()
		d.check(err)
		d.check(serve.Start())
		var url string
		for lines := bufio.NewScanner(log); url == "" && lines.Scan(); {
			if words := strings.Split(lines.Text(), `"`); slices.Contains(words, "serving") {
				url = words[slices.Index(words, "nats")+2]
			}
		}
		log.Close()
		spot := 90 + float64(i)
		d.check(d.dial(url).Tick(t.Context(), map[string]float64{"AAA": spot}))
		d.check(serve.Process.Signal(signal))
		if err := serve.Wait(); err != nil {
			t.Fatalf("after %v: %v", signal, err)
		}
		s := d.serve(embedded)
		d.await(d.dial(s.NATS), "now", func(e cv.Estimate) bool { return e.Price == spot-50 })
		s.kill()
	}
}
