package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/kolmo-mc/kolmo/book"
	"github.com/kolmo-mc/kolmo/cv"
)

func demoContracts(t testing.TB) int {
	t.Helper()
	b, err := book.Parse(demoBook, book.Options{Now: time.Now()})
	if err != nil || len(b.Invalid) > 0 {
		t.Fatalf("the demo's book: %v, %+v", err, b)
	}
	return len(b.Contracts)
}

// BenchmarkDemoStart reports the seconds from the start of kolmo demo until every contract has had
// an error bar, and until each has converged, with the processor time up to then.
func BenchmarkDemoStart(b *testing.B) {
	contracts := demoContracts(b)
	var toPrices, toConverged, cpu time.Duration
	for b.Loop() {
		demo := exec.CommandContext(b.Context(), "kolmo", strings.Fields("demo --time 1m --listen 127.0.0.1:0 --http 127.0.0.1:0")...)
		demo.Env = append(os.Environ(), "TMPDIR="+b.TempDir())
		lines, err := demo.StdoutPipe()
		start := time.Now()
		if err != nil || demo.Start() != nil {
			b.Fatal("the demo did not start: ", err)
		}
		priced, converged := map[string]bool{}, map[string]bool{}
		for decoder := json.NewDecoder(lines); len(converged) < contracts; {
			var e cv.Estimate
			if err := decoder.Decode(&e); err != nil || e.Status == cv.StatusError {
				b.Fatalf("got %+v, %v", e, err)
			}
			if e.Status != cv.StatusSurface && !priced[e.Contract] {
				if priced[e.Contract] = true; len(priced) == contracts {
					toPrices += time.Since(start)
				}
			}
			if e.Status == cv.StatusConverged {
				converged[e.Contract] = true
			}
		}
		toConverged += time.Since(start)
		_, _ = demo.Process.Kill(), demo.Wait() // which then reports the kill
		cpu += demo.ProcessState.UserTime() + demo.ProcessState.SystemTime()
	}
	for unit, total := range map[string]time.Duration{"s-to-prices": toPrices, "s-to-converged": toConverged, "cpu-s": cpu} {
		b.ReportMetric(total.Seconds()/float64(b.N), unit)
	}
}
