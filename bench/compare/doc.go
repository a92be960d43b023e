// Package compare runs every method and sampler on one contract, side by side on
// one core, and finds how long each takes to reach a given error.
package compare
