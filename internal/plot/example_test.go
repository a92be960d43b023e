package plot_test

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/kolmo-mc/kolmo/internal/plot"
)

func Example() {
	dir, _ := os.MkdirTemp("", "plot")
	defer os.RemoveAll(dir)

	paths := []float64{1e2, 1e4, 1e6}
	fmt.Println(plot.Save(filepath.Join(dir, "error.svg"), plot.Chart{
		Title: "Error against paths",
		X:     plot.Axis{Label: "paths", Log: true},
		Y:     plot.Axis{Label: "standard error", Log: true},
		Series: []plot.Series{
			{Name: "plain", X: paths, Y: []float64{1, 0.1, 0.01}},
			{Name: "pde", X: paths, Y: []float64{1e-2, 1e-3, 1e-4}, Style: plot.LinePoints},
		},
	}))
	// Output: <nil>
}
