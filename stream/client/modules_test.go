package client_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestLinksAtMostTenModules(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", "-f", "{{with .Module}}{{.Path}}{{end}}", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	modules := slices.Compact(slices.Sorted(strings.FieldsSeq(string(out))))
	if len(modules) > 10 || !slices.Contains(modules, "github.com/nats-io/nats.go") {
		t.Errorf("links %d modules, want NATS and at most 10 in all: %v", len(modules), modules)
	}
}
