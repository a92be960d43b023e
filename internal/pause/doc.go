// Package pause sleeps in a way that a context can cut short.
package pause
