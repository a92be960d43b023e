//go:build !windows

package main

import "os"

// enableSequences has nothing to do, since a terminal here always acts on escape sequences.
func enableSequences(*os.File) (restore func(), err error) { return func() {}, nil }
