package project

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const (
	module = "github.com/kolmo-mc/kolmo"
	root   = "../.."
)

// order lists every package. One may import only those above it. A folder
// that is not listed takes the place of the nearest listed folder around it.
var order = []string{
	"estimate",
	"internal/scalar",
	"internal/simd",
	"internal/sobol",
	"internal/output",
	"internal/lazy",
	"internal/fault",
	"internal/day",
	"internal/calendar",
	"internal/correlation",
	"internal/smile",
	"internal/heston",
	"internal/table",
	"internal/formula",
	"internal/events",
	"market",
	"contract",
	"internal/law",
	"internal/shift",
	"book",
	"examples",
	"internal/payoff",
	"paths",
	"internal/tensor",
	"internal/marginal",
	"internal/adjoint",
	"internal/solver",
	"internal/surface",
	"pde",
	"cv",
	"internal/totals",
	"risk",
	"internal/pause",
	"stream",
	"internal/plot",
	"bench",
	"cmd/kolmo",
	"tools",
}

// What no package above stream may know: NATS, a logger, the network or metrics.
var serviceImport = regexp.MustCompile(`^(github.com/(nats-io|rs/zerolog|prometheus)|log|net)(/|$)`)

// place returns the position in order of a folder of the module, or -1.
func place(dir string) int {
	for ; dir != "."; dir = path.Dir(dir) {
		if i := slices.Index(order, dir); i >= 0 {
			return i
		}
	}
	return -1
}

// imports returns, by file, the imports of the module's code for every
// platform. Tests and generators may import what they like, and are left out.
func imports(t *testing.T) map[string][]string {
	t.Helper()
	tree, files := os.DirFS(root), make(map[string][]string)
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		if entry.IsDir() {
			if _, err := fs.Stat(tree, name+"/go.mod"); err == nil || entry.Name() == "testdata" || entry.Name()[0] == '.' {
				return fs.SkipDir
			}
		}
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") || strings.HasPrefix(read(t, name), "//go:build ignore") {
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path.Join(root, name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		files[name] = nil
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value) // the parser has checked it
			files[name] = append(files[name], imported)
		}
		return nil
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("found %d files: %v", len(files), err)
	}
	return files
}

func TestImportsPointOneWay(t *testing.T) {
	for file, imported := range imports(t) {
		here := place(path.Dir(file))
		if here < 0 {
			t.Errorf("%s: give its package a place in order, in this test", file)
			continue
		}
		for _, name := range imported {
			if dir, ours := strings.CutPrefix(name, module+"/"); ours && place(dir) > here {
				t.Errorf("%s imports %s, which comes after it", file, dir)
			}
			if here < place("stream") && serviceImport.MatchString(name) {
				t.Errorf("%s imports %s, which is for stream and what follows it", file, name)
			}
		}
	}
}

// Timing a run is allowed; reading the date is not.
func TestOnlyTheServiceReadsTheDate(t *testing.T) {
	for file := range imports(t) {
		if place(path.Dir(file)) >= place("pde") {
			continue
		}
		if strings.Contains(read(t, file), "time.Now(") {
			t.Errorf("%s calls time.Now: take the time as an argument", file)
		}
	}
}

func TestDeprecatedRandIsKeptToOneFile(t *testing.T) {
	var users []string
	for file, imported := range imports(t) {
		if slices.Contains(imported, "golang.org/x/exp/rand") {
			users = append(users, file)
		}
	}
	if len(users) != 1 {
		t.Errorf("golang.org/x/exp/rand is imported by %v, want one file", users)
	}
}

// The go command refuses to install a module that has a replace directive.
func TestGoModReplacesNothing(t *testing.T) {
	if regexp.MustCompile(`(?m)^replace\b`).MatchString(read(t, "go.mod")) {
		t.Error("go.mod has a replace directive")
	}
}

// read returns a file of the checkout.
func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(path.Join(root, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
