//go:build (!amd64 && !arm64) || purego

package simd

// supported returns the only kernels that this build has.
func supported() level { return portable }
