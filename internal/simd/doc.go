// Package simd holds the hot loops of the pricer. They work on rows: one
// float64 for each of the 64 paths of a block.
//
// Each kernel has a portable form, which is its specification, and forms that agree
// with it up to rounding: AVX2 and AVX-512 on amd64, and NEON on arm64. The fastest set
// that the processor has is chosen at start-up, unless the environment variable
// KOLMO_KERNEL names another. The build tag purego leaves the assembly out.
//
// The assembly, the dispatch and the polynomials are written by the module in gen:
// run go generate after a change to it, to a kernel's signature, or to a struct
// that a kernel reads.
//
// No kernel allocates or keeps its arguments. An element-wise kernel may write
// over its input. One that takes slices fills all of dst, and panics if an
// input is too short for that.
package simd
