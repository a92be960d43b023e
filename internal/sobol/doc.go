// Package sobol makes scrambled Sobol points, a block of 64 at a time.
package sobol
