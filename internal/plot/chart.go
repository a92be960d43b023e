package plot

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Chart is a set of series and bands on one pair of axes.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Bands  []Band
}

// An Axis has a label and a scale.
type Axis struct {
	Label string
	Log   bool
	// Whole marks only whole numbers, for a count.
	Whole bool
	// Min and Max fix the range, if Min < Max. Otherwise it fits the data.
	Min, Max float64
}

// A Series is a run of points. Those that are not finite, or not positive on a
// log axis, are left out. A series with no name stays out of the legend.
type Series struct {
	Name  string
	X, Y  []float64
	Style Style
	// Colour picks from the palette, counting from 1, so that related series can
	// match. 0 goes by the series' place in the chart.
	Colour int
}

// Style says how a series is drawn.
type Style int

// The styles.
const (
	Line Style = iota
	Dashed
	Points
	LinePoints
)

// A Band shades the region between Low and High in a translucent colour of its
// own, behind the series.
type Band struct {
	Name         string
	X, Low, High []float64
}

// Check reports whether the extension of path is one that [Save] can write, so
// that a command can refuse it before doing its work.
func Check(path string) error {
	if ext := strings.ToLower(filepath.Ext(path)); ext != ".png" && ext != ".svg" {
		return fmt.Errorf("plot %q: the name must end in .png or .svg", path)
	}
	return nil
}

// Save draws the charts, two to a row, into a PNG or SVG file, as the extension
// of path says.
func Save(path string, charts ...Chart) error {
	if err := Check(path); err != nil {
		return err
	}
	if len(charts) == 0 {
		return fmt.Errorf("plot %q: nothing to draw", path)
	}
	const gap, dotsPerInch = 12, 120
	tiles := draw.Tiles{
		Cols: min(len(charts), 2), Rows: (len(charts) + 1) / 2,
		PadX: 2 * gap, PadY: 2 * gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: gap,
	}
	width, height := vg.Length(200+360*tiles.Cols), vg.Length(330*tiles.Rows)
	var canvas vg.CanvasWriterTo
	spell := inFont
	if strings.EqualFold(filepath.Ext(path), ".svg") {
		canvas, spell = vgsvg.New(width, height), plain
	} else {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	}
	page := draw.New(canvas)
	page.SetColor(paper)
	page.Fill(page.Path())
	for i, c := range charts {
		if err := c.draw(tiles.At(page, i%tiles.Cols, i/tiles.Cols), spell); err != nil {
			return fmt.Errorf("plot %q: %w", path, err)
		}
	}
	var file bytes.Buffer
	if _, err := canvas.WriteTo(&file); err != nil {
		return fmt.Errorf("plot %q: %w", path, err)
	}
	return os.WriteFile(path, file.Bytes(), 0o644) //nolint:gosec // A plot is for others to read.
}
