package main

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var updateDigits = flag.Bool("update-digits", false, "rewrite "+digitsFile+" with the prices of this build")

const digitsFile = "testdata/digits.json"

// TestExamplesKeepTheirDigits shows that a change which should move no price has moved
// none. The digits are this program's own, and no proof that they are right. After a
// change that is meant to move them, run this and read the diff:
//
//	go test ./cmd/kolmo -run TestExamplesKeepTheirDigits -update-digits
func TestExamplesKeepTheirDigits(t *testing.T) {
	books, err := filepath.Glob("../../examples/*.yaml")
	if err != nil || len(books) == 0 {
		t.Fatal("no examples: ", err)
	}
	got := map[string]float64{}
	for _, book := range books {
		maps.Copy(got, digitsOf(t, book))
	}
	for _, run := range []string{ // what the default method leaves out
		"asian.yaml --method plain --greeks",
		"basket.yaml --greeks",
		"local-vol.yaml --method plain --greeks",
		"local-vol.yaml --greeks",
		"term-structure.yaml --method pde --greeks",
	} {
		args := strings.Fields(run)
		maps.Copy(got, digitsOf(t, "../../examples/"+args[0], args[1:]...))
	}
	if *updateDigits {
		data, _ := json.MarshalIndent(got, "", "\t")
		if err := os.WriteFile(digitsFile, append(data, '\n'), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	var want map[string]float64
	data, err := os.ReadFile(digitsFile)
	if err == nil {
		err = json.Unmarshal(data, &want)
	}
	if err != nil || len(got) != len(want) {
		t.Errorf("there are %d numbers, and %s has %d (error: %v)", len(got), digitsFile, len(want), err)
	}
	for _, name := range slices.Sorted(maps.Keys(want)) {
		if value, ok := got[name]; !ok || !(math.Abs(value-want[name]) <= 1e-9*max(math.Abs(want[name]), 1)) {
			t.Errorf("%s is %v, and was %v", name, value, want[name])
		}
	}
}

// digitsOf prices a book on the portable kernels, which are chosen as a process starts.
// It returns the prices, their errors and the Greeks, by name.
func digitsOf(t *testing.T, book string, flags ...string) map[string]float64 {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "kolmo", append([]string{"price", book, "--paths", "1024", "--seed", "1", "--format", "json"}, flags...)...)
	var stderr bytes.Buffer
	cmd.Env, cmd.Stderr = append(os.Environ(), "KOLMO_KERNEL=portable"), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, &stderr)
	}
	digits := map[string]float64{}
	var collect func(name string, value any)
	collect = func(name string, value any) {
		switch value := value.(type) {
		case float64:
			digits[name] = value
		case map[string]any:
			for key, inner := range value {
				if key != "stderr" {
					collect(name+"."+key, inner)
				}
			}
		}
	}
	for line := range bytes.Lines(out) {
		var estimate map[string]any
		if err := json.Unmarshal(line, &estimate); err != nil {
			t.Fatal(err)
		}
		for _, key := range []string{"price", "stderr", "greeks"} {
			run := strings.Join(append([]string{filepath.Base(book)}, flags...), " ")
			collect(fmt.Sprintf("%s: %v.%s", run, estimate["contract"], key), estimate[key])
		}
	}
	return digits
}
