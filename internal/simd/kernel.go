package simd

//go:generate go run -C gen . ..

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
)

// level is a set of kernels, as an index into levels. Each architecture has a list of
// its own, which starts with portable. A processor that has one level has all those before it.
type level uint8

type levelInfo struct {
	name  string
	strip int // how many columns of a product its kernels keep in registers
}

var active, errChoice = choose(os.Getenv("KOLMO_KERNEL"), levels, supported())

// Name returns the kernels in use: "avx512", "avx2", "neon" or "portable".
func Name() string { return levels[active].name }

// Err reports a KOLMO_KERNEL that is unknown or that the processor lacks. The
// fastest kernels are then in use.
func Err() error { return errChoice }

// choose returns the level of that name among those built, or the best if name is empty.
func choose(name string, built []levelInfo, best level) (level, error) {
	if name == "" {
		return best, nil
	}
	names := make([]string, len(built))
	for i, l := range built {
		names[i] = l.name
	}
	switch i := slices.Index(names, name); {
	case i < 0:
		return best, fmt.Errorf("KOLMO_KERNEL: unknown kernel %q: this build for %s has %s", name, runtime.GOARCH, strings.Join(names, ", "))
	case i > int(best):
		return best, fmt.Errorf("KOLMO_KERNEL: this processor cannot run %s: its best is %s", name, names[best])
	default:
		return level(i), nil
	}
}
