package main

import (
	"go/types"
	"regexp"
	"strings"
	"testing"
)

// What the kernels compute is tested in package simd. These tests are of what that cannot show.

// emitNEON returns the assembly of a kernel that has no arguments.
func emitNEON(body func()) (string, error) {
	simd = types.NewPackage("simd", "simd")
	simd.Scope().Insert(types.NewFunc(0, simd, "testGo", types.NewSignatureType(nil, nil, nil, nil, nil, false)))
	text, err := assembly(level{"neon", 2, 32, newNEON}, []kernel{{"test", body}})
	return string(text), err
}

// integersAlive is a kernel that has that many integers alive at once.
func integersAlive(n int) func() {
	return func() {
		alive := make([]register, n)
		for i := range alive {
			alive[i] = g.newInteger()
			g.clear(alive[i])
		}
		for _, r := range alive {
			alive[0].add(r)
		}
	}
}

// Linux, and so qemu, would not notice the use of R18.
func TestReservedRegistersAreNeverUsed(t *testing.T) {
	text, err := emitNEON(integersAlive(23))
	if err != nil || !strings.Contains(text, "R25") {
		t.Fatalf("23 integers do not reach R25 (error: %v):\n%s", err, text)
	}
	if reserved := regexp.MustCompile(`R(1[678]|2[6-9]|3\d)`).FindString(text); reserved != "" {
		t.Errorf("%s is used:\n%s", reserved, text)
	}
}

func TestBadKernelsAreRefused(t *testing.T) {
	for problem, body := range map[string]func(){
		"needs more integer registers": integersAlive(24),
		"needs more vector registers":  func() { v := zeros(32); add(v, zeros(1)) },
		"may not have written":         func() { sqrt(newVec(1)) },
	} {
		if _, err := emitNEON(body); err == nil || !strings.Contains(err.Error(), "testNEON: ") || !strings.Contains(err.Error(), problem) {
			t.Errorf("got the error %v, want %q", err, problem)
		}
	}
}

func TestOnlyValuesThatAreNeededAgainAreCopied(t *testing.T) {
	for moves, body := range []func(){
		func() { sqrt(zeros(1).mulAdd(zeros(1), zeros(1))) },
		func() { b := zeros(1); add(zeros(1).mulAdd(zeros(1), b), b) },
	} {
		if text, err := emitNEON(body); err != nil || strings.Count(text, "VMOV ") != moves {
			t.Errorf("want %d moves (error: %v):\n%s", moves, err, text)
		}
	}
}
