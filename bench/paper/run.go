package paper

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/kolmo-mc/kolmo/internal/output"
	"github.com/kolmo-mc/kolmo/internal/plot"
)

// Options say how to run an experiment.
type Options struct {
	// Full goes to the paper's largest sizes.
	Full bool
	// Format is "table", the default, "json" or "csv".
	Format string
	// Plots is the folder for a PNG file named after the experiment; "" draws none.
	Plots string
	// Progress, if set, is told what is being worked on.
	Progress func(text string)
	// Print, if set, is given each part of the table as soon as it is known.
	Print func(text string)
}

type experiment struct {
	name, title string
	run         func(context.Context, *report) error
}

var experiments = []experiment{
	{"terms", "Table 1: terms that separate a basket put to a relative error of 1e-5, on 11 nodes to an axis", terms},
	{"support", "The saving from walking only the support of a basket put, on 11 nodes to an axis", support},
	{"fubini", "The 7-asset put by Fubini's rule, and by simulation", fubini},
	{"product", "The product put against its closed form, with Δt = 0.01", product},
	{"curves", "The 4-asset put on three meshes, with Δt = 0.01", curves},
	{"variance", "Tables 2 and 3: variance ratios, and gains over plain at equal time", variance},
}

// Experiments returns the names of the experiments, in the paper's order.
func Experiments() (names []string) {
	for _, e := range experiments {
		names = append(names, e.name)
	}
	return names
}

// Run runs the named experiment, saves its plot, and returns its table.
func Run(ctx context.Context, name string, o Options) (string, error) {
	i := slices.Index(Experiments(), name)
	if i < 0 {
		return "", fmt.Errorf("no experiment %q: there are %s", name, strings.Join(Experiments(), ", "))
	}
	r := &report{Options: o, name: name, format: cmp.Or(output.Format(o.Format), output.Table)}
	if !slices.Contains([]output.Format{output.Table, output.JSON, output.CSV}, r.format) {
		return "", fmt.Errorf("no format %q: there are table, json and csv", o.Format)
	}
	if o.Plots != "" {
		if err := os.MkdirAll(o.Plots, 0o755); err != nil {
			return "", err
		}
	}
	if r.format == output.Table {
		fmt.Fprintf(r, "%s\n\n", experiments[i].title)
	}
	if err := cmp.Or(experiments[i].run(ctx, r), r.err); err != nil {
		return "", fmt.Errorf("%s: %w", name, err)
	}
	if o.Plots == "" || len(r.charts) == 0 {
		return r.text.String(), nil
	}
	return r.text.String(), plot.Save(filepath.Join(o.Plots, name+".png"), r.charts...)
}

// A report collects what an experiment shows.
type report struct {
	Options
	name   string
	format output.Format
	text   bytes.Buffer
	charts []plot.Chart
	// err is that of the first row that could not be written.
	err error
}

func (r *report) Write(text []byte) (int, error) {
	if r.Print != nil {
		r.Print(string(text))
	}
	return r.text.Write(text)
}

// tableOf returns a function that adds a row to the report at once.
func tableOf[T any](r *report, columns []output.Column[T]) func(row T) {
	w := output.NewLiveWriter(r, r.format, columns)
	return func(row T) { r.err = cmp.Or(r.err, w.Write(row)) }
}

// size returns the first size in a default run, and the second in a full one.
func (r *report) size(usual, full int) int {
	if r.Full {
		return full
	}
	return usual
}

func (r *report) working(format string, args ...any) {
	if r.Progress != nil {
		r.Progress(r.name + ": " + fmt.Sprintf(format, args...))
	}
}

// fastest returns the seconds that a short task takes in the fastest of many
// runs, which is the one that other work disturbed least.
func fastest(task func()) float64 {
	const runs = 100
	best := time.Duration(math.MaxInt64)
	for range runs {
		start := time.Now()
		task()
		best = min(best, time.Since(start))
	}
	return max(best, time.Nanosecond).Seconds()
}

// A label starts each row, so that JSON lines say which table they are from.
type label struct {
	Experiment string `json:"experiment"`
}

func (r *report) label() label { return label{r.name} }

func column[T any](name, title string, cell func(T) output.Cell) output.Column[T] {
	return output.Column[T]{Name: name, Title: title, Cell: cell}
}

func assets(d int) string {
	if d == 1 {
		return "1 asset"
	}
	return fmt.Sprintf("%d assets", d)
}

// counted returns ys against 1, 2, 3 and so on.
func counted(name string, ys []float64) plot.Series {
	s := plot.Series{Name: name, Y: ys}
	for i := range ys {
		s.X = append(s.X, float64(i+1))
	}
	return s
}
