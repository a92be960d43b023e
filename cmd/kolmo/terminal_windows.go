package main

import (
	"os"

	"golang.org/x/sys/windows"
)

// enableSequences has a console act on escape sequences, which it otherwise prints.
func enableSequences(screen *os.File) (restore func(), err error) {
	console := windows.Handle(screen.Fd())
	var mode uint32
	if err := windows.GetConsoleMode(console, &mode); err != nil {
		return nil, err
	}
	err = windows.SetConsoleMode(console, mode|windows.ENABLE_PROCESSED_OUTPUT|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING)
	return func() { _ = windows.SetConsoleMode(console, mode) }, err
}
