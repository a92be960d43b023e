package project

import (
	"bufio"
	"context"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// newUser returns a shell in an empty folder but for the examples, with a fresh kolmo on its path.
func newUser(t *testing.T) (user shell, kolmo string) {
	t.Helper()
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("the manual's commands need a POSIX shell")
	}
	bin := t.TempDir()
	shell{t: t, dir: root, env: []string{"GOBIN=" + bin}}.run("go", "install", "./cmd/kolmo")
	user = shell{t: t, dir: t.TempDir(), env: []string{"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH")}}
	if err := os.CopyFS(filepath.Join(user.dir, "examples"), os.DirFS(path.Join(root, "examples"))); err != nil {
		t.Fatal(err)
	}
	return user, filepath.Join(bin, "kolmo")
}

func TestManual(t *testing.T) {
	user, kolmo := newUser(t)
	t.Run("examples", func(t *testing.T) {
		user.t = t
		books, err := fs.Glob(os.DirFS(root), "examples/*.yaml")
		if err != nil || len(books) == 0 {
			t.Fatal(books, err)
		}
		for _, book := range books {
			if out := user.run(kolmo, "price", book, "--time", "50ms", "--format", "json"); !strings.Contains(out, `"stderr"`) {
				t.Errorf("%s: %s", book, out)
			}
		}
	})
	for _, page := range []string{"README.md", "docs/guide.md", "docs/commands.md"} {
		t.Run(path.Base(page), func(t *testing.T) {
			user.t = t
			r := reader{shell: user, kolmo: kolmo}
			for _, block := range fence.FindAllStringSubmatch(read(t, page), -1) {
				r.follow(block[1], block[2])
			}
			if r.followed == 0 {
				t.Error("nothing was run")
			}
		})
	}
}

var (
	fence    = regexp.MustCompile("(?ms)^ *```(\\w*)\n(.*?)^ *```$")
	bookName = regexp.MustCompile(`^# *([\w.-]+\.yaml)`)
	comment  = regexp.MustCompile(`(^|\s+)#.*`)

	// elsewhere matches the commands that the other tests are, or run.
	elsewhere = regexp.MustCompile(`^(git clone |cd |go test |go install \./cmd/kolmo$|go run \./tools/release|\.ci/run|docker compose )`)
	// lengthy matches those that take minutes. Only their flags are checked.
	lengthy = regexp.MustCompile(`^kolmo bench (paper|load|coverage|peers)`)
)

// A reader does what a page says, block by block. The feed that it starts is
// on free ports, in place of the page's.
type reader struct {
	shell
	kolmo    string
	feed     string // its URL
	followed int
}

func (r *reader) follow(language, block string) {
	r.t.Helper()
	switch language {
	case "sh", "bash", "console":
		for line := range strings.Lines(strings.ReplaceAll(block, "\\\n", " ")) {
			if line, prompted := strings.CutPrefix(strings.TrimSpace(line), "$ "); prompted || language != "console" {
				r.typeIn(comment.ReplaceAllString(line, ""))
			}
		}
	case "yaml":
		name := "book.yaml"
		if named := bookName.FindStringSubmatch(block); named != nil {
			name = named[1]
		}
		r.write(name, block)
		r.typeIn("kolmo price " + name)
	case "go":
		r.compileAndRun(block)
	case "text", "json", "csv": // what a command prints
	default:
		r.t.Errorf("a block in %q cannot be run; mark output as text:\n%s", language, block)
	}
}

func (r *reader) typeIn(line string) {
	r.t.Helper()
	line = strings.TrimSuffix(strings.Replace(line, "go run ./cmd/kolmo", "kolmo", 1), " &")
	words := append(strings.Fields(line), "", "")
	switch {
	case line == "" || elsewhere.MatchString(line):
		return
	case words[0] != "kolmo":
		r.t.Fatalf("this test does not know how to run %q", line)
	case lengthy.MatchString(line):
		r.run("sh", "-c", line+" --help")
	case words[1] == "serve":
		r.feed = r.serve(r.kolmo, strings.Fields(line)[2:]...)
	case words[1] == "demo":
		r.awaitOutput("sh", "-c", fmt.Sprintf("exec %s --listen %s --http %s", line, freeAddress(r.t), freeAddress(r.t)))
	case words[1] == "watch":
		r.awaitOutput("sh", "-c", "exec "+line+" --nats "+r.feedURL())
	case words[1] == "tick" || words[1] == "book" || strings.Contains(line, "--nats"):
		r.run("sh", "-c", line+" --nats "+r.feedURL())
	default:
		r.run("sh", "-c", line)
	}
	r.followed++
}

func (r *reader) feedURL() string {
	if r.feed == "" {
		r.feed = r.serve(r.kolmo, "examples/basket.yaml")
	}
	return r.feed
}

// awaitOutput runs a command that need never end, until it has printed a line.
func (r *reader) awaitOutput(name string, args ...string) {
	r.t.Helper()
	ctx, cancel := context.WithTimeout(r.t.Context(), time.Minute)
	defer cancel()
	cmd := r.command(ctx, name, args...)
	cmd.Stderr = r.t.Output()
	cmd.Cancel, cmd.WaitDelay = func() error { return cmd.Process.Signal(os.Interrupt) }, 10*time.Second
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		r.t.Fatal(err)
	}
	lines := bufio.NewScanner(out)
	printed := lines.Scan()
	cancel()
	if err := cmd.Wait(); !printed {
		r.t.Fatalf("%s printed nothing: %v", cmd, err)
	}
}

// compileAndRun runs a whole program, or statements that it puts in a main function.
func (r *reader) compileAndRun(code string) {
	r.t.Helper()
	if !strings.Contains(code, "package main") {
		var imports string
		for _, name := range []string{"context", "fmt", "log", "time", module + "/book", module + "/contract", module + "/cv", module + "/market", module + "/pde", module + "/stream"} {
			if regexp.MustCompile(`\b` + path.Base(name) + `\.[A-Z]`).MatchString(code) {
				imports += fmt.Sprintf("import %q\n", name)
			}
		}
		code = "package main\n" + imports + "func main() {\n" + code + "}\n"
	}
	if dial := regexp.MustCompile(`stream\.Dial\([^,)]*`); dial.MatchString(code) {
		code = dial.ReplaceAllLiteralString(code, fmt.Sprintf("stream.Dial(%q", r.feedURL()))
	}
	r.write("snippet.go", code)
	program := filepath.Join(r.dir, "snippet")
	shell{t: r.t, dir: root}.run("go", "build", "-o", program, program+".go")
	r.awaitOutput(program)
	r.followed++
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, err := fs.Glob(os.DirFS(root), "docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	link := regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
	for _, page := range append(pages, "README.md") {
		for _, found := range link.FindAllStringSubmatch(fence.ReplaceAllString(read(t, page), ""), -1) {
			if _, err := os.Stat(path.Join(root, path.Dir(page), found[1])); err != nil {
				t.Errorf("%s links to %s, which is missing", page, found[1])
			}
		}
	}
}
