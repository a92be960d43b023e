package project

import (
	"path"
	"slices"
	"testing"
)

// Go runs every linked package's initialisers before main, whatever the command.
func TestNothingImportsWhatIsSlowToStart(t *testing.T) {
	slow := []string{"github.com/xuri/excelize/v2", "gonum.org/v1/plot", "gonum.org/v1/plot/plotter"}
	for file, imported := range imports(t) {
		for _, name := range imported {
			if slices.Contains(slow, name) {
				t.Errorf("%s imports %s, which slows the start of every command", file, name)
			}
		}
	}
}

func TestTheStoreDoesNotImportTheScheduler(t *testing.T) {
	for file, imported := range imports(t) {
		if path.Dir(file) == "stream/internal/store" && slices.Contains(imported, module+"/stream/internal/scheduler") {
			t.Errorf("%s imports the scheduler; what they share belongs in package archive", file)
		}
	}
}
