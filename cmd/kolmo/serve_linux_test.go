package main

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/contract"
	"github.com/kolmo-mc/kolmo/cv"
)

func TestAFullDiskEndsTheFeedAndLosesNoEdit(t *testing.T) {
	t.Parallel()
	for _, size := range []int{1, 10} { // the second goes in batches
		t.Run(fmt.Sprint("puts of ", size), func(t *testing.T) { fillDisk(t, size) })
	}
}

func fillDisk(t *testing.T, size int) {
	d := newDesk(t)
	s := d.serve("book.yaml" + embedded)
	client := d.dial(s.NATS)
	// As on a full disk, a write fails part of the way.
	d.check(unix.Prlimit(s.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: 8000, Max: 8000}, nil))
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		_, _ = s.Process.Wait()
	}()
	stored := 0
	for ; stored < 1000; stored += size {
		b := &book.Book{}
		for i := range size {
			b.Contracts = append(b.Contracts, &contract.Contract{ID: fmt.Sprint("c", stored+i), Type: contract.Call, Strike: 1})
		}
		if client.Put(ctx, b) != nil {
			break
		}
	}
	d.eventually("the feed to end", func() bool { return ctx.Err() != nil && strings.Contains(s.logged(), "can no longer store") })

	client = d.dial(d.serve("book.yaml" + embedded).NATS)
	for i := range max(stored, 1) {
		d.await(client, fmt.Sprint("c", i), func(e cv.Estimate) bool { return e.Status == cv.StatusSettled })
	}
}

func TestASlowDisk(t *testing.T) {
	d := newDesk(t)
	trace := filepath.Join(d.dir, "syncs")
	slow := strings.Fields("strace -D -f --seccomp-bpf -qq -e trace=fsync,fdatasync -e inject=fsync,fdatasync:delay_exit=100000 -o " + trace)
	if err := exec.Command(slow[0], append(slow[1:], "true")...).Run(); err != nil {
		t.Skipf("it takes strace to slow the syncs: %v", err)
	}
	syncs := func() int {
		data, err := os.ReadFile(trace)
		d.check(err)
		return strings.Count(string(data), "sync(")
	}
	d.unpack("data-1.zip") // which has its leases on disk
	d.under = slow
	s := d.serve("--data old/kolmo-data" + embedded)
	d.under = nil
	holdsAll := func() bool {
		status, _ := d.get(s.HTTP+"/healthz", "")
		_, metrics := d.get(s.HTTP+"/metrics", "")
		return status == http.StatusOK && strings.Contains(metrics, "\nkolmo_shards 32\n")
	}
	d.eventually("all shards", holdsAll)
	d.eventually("two seconds with no sync", func() bool {
		before := syncs()
		time.Sleep(2 * time.Second)
		return syncs() == before
	})

	client := d.dial(s.NATS)
	for _, strike := range []float64{50, 60} { // the second put replaces the first
		text := "contracts:\n"
		for i := range 1000 {
			text += fmt.Sprintf("  - {id: c%d, type: call, assets: [AAA], strike: %v, maturity: 0}\n", i, strike)
		}
		d.write("many.yaml", text)
		before := syncs()
		d.run(0, "stored 1000 contracts", "book put many.yaml --nats "+s.NATS)
		n := syncs() - before
		if t.Logf("the put took %d syncs", n); n == 0 || n > 50 {
			t.Error("want a few")
		}
		d.await(client, "c999", func(e cv.Estimate) bool { return e.Price == 96.5-strike })
	}
	d.eventually("all shards", holdsAll)
}
