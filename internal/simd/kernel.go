package simd

//go:generate go run -C gen . ..

import (
	"fmt"
	"os"
	"slices"
)

// level is a set of kernels. A processor that has one has all those below it.
type level uint8

const (
	portable level = iota
	avx2
	avx512
)

var levelNames = []string{portable: "portable", avx2: "avx2", avx512: "avx512"}

var active, errChoice = choose(os.Getenv("KOLMO_KERNEL"), supported())

// Name returns the kernels in use: "avx512", "avx2" or "portable".
func Name() string { return levelNames[active] }

// Err reports a KOLMO_KERNEL that is unknown or that the processor lacks. The
// fastest kernels are then in use.
func Err() error { return errChoice }

func choose(name string, best level) (level, error) {
	switch i := slices.Index(levelNames, name); {
	case name == "":
		return best, nil
	case i < 0:
		return best, fmt.Errorf("KOLMO_KERNEL: unknown kernel %q: use portable, avx2 or avx512", name)
	case i > int(best):
		return best, fmt.Errorf("KOLMO_KERNEL: this processor cannot run %s: its best is %s", name, levelNames[best])
	default:
		return level(i), nil
	}
}
