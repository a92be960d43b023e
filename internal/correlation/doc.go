// Package correlation checks and repairs correlation matrices.
package correlation
