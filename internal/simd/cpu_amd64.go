//go:build !purego

package simd

import "golang.org/x/sys/cpu"

// supported returns the best kernels that the processor and the system can run.
func supported() level {
	switch x86 := &cpu.X86; {
	case !x86.HasAVX2 || !x86.HasFMA:
		return portable
	case !x86.HasAVX512F || !x86.HasAVX512DQ || !x86.HasAVX512VL:
		return avx2
	default:
		return avx512
	}
}
