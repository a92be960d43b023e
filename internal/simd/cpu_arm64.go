//go:build !purego

package simd

// supported returns the best kernels that the processor can run. Go itself needs NEON on arm64.
func supported() level { return neon }
