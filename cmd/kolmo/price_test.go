package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
)

func TestInterruptPrintsTheEstimateSoFar(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send an interrupt")
	}
	// With no vol the first contract is done at once, which shows that the signal will be caught.
	path := filepath.Join(t.TempDir(), "book.yaml")
	err := os.WriteFile(path, []byte(`
market: {rate: 0, correlation: 0, assets: [{name: A, spot: 1, vol: 0}, {name: B, spot: 1, vol: 0.2}]}
contracts:
  - {id: quick, type: put, assets: [A], strike: 2, maturity: 1}
  - {id: endless, type: put, assets: [B], strike: 1, maturity: 1}
  - {id: never, type: put, assets: [B], strike: 2, maturity: 1}
`), 0o644)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), "kolmo", "price", path, "--method", "plain", "--tol", "1e-9", "--time", "1m", "--threads", "1", "--format", "json")
	var said strings.Builder
	cmd.Stderr = &said
	out, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	var last cv.Estimate
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if err := json.Unmarshal(lines.Bytes(), &last); err != nil {
			t.Fatal(err)
		}
		if last.Contract == "quick" {
			time.Sleep(500 * time.Millisecond)
			if err := cmd.Process.Signal(os.Interrupt); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != exitFailed || !strings.Contains(said.String(), "interrupted") {
		t.Errorf("%v: %s", err, &said)
	}
	if last.Contract != "endless" || last.Status != cv.StatusStopped || last.Paths == 0 || last.StdErr == 0 {
		t.Errorf("the last estimate is %+v", last)
	}
}

func TestInterruptEndsTheWaitForABook(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no path to a pipe")
	}
	silent, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer silent.Close()
	defer w.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	if _, err := loadBook(ctx, fmt.Sprint("/dev/fd/", silent.Fd()), book.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

func TestWarningsGoBelowTheTable(t *testing.T) {
	var out strings.Builder
	w := newEstimateWriter(&out, "table", nil, cv.Options{})
	w.write(cv.Estimate{Contract: "far", Status: cv.StatusStopped, Price: 0.012345, StdErr: 0.0021, Warning: "few paths\x1b paid"})
	if err := w.flush(); err != nil {
		t.Fatal(err)
	}
	want := "CONTRACT   PRICE  STDERR  STATUS\nfar       0.0123  0.0021  stopped\n\nwarning: far: few paths\\x1b paid\n"
	if out.String() != want {
		t.Errorf("got\n%swant\n%s", &out, want)
	}
}
