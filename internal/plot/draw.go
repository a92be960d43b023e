package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	paper = color.White
	rule  = color.Gray{Y: 0xe6}
	ink   = color.Gray{Y: 0x55}
	// palette starts with Okabe and Ito's, which colour-blind readers can tell apart.
	palette = []color.RGBA{
		{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
		{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x22, 0x22, 0x22, 0xff}, {0x6a, 0x3d, 0x9a, 0xff},
		{0x8c, 0x56, 0x4b, 0xff}, {0x99, 0x99, 0x33, 0xff}, {0x88, 0x88, 0x88, 0xff}, {0x88, 0x22, 0x55, 0xff},
	}
)

// draw puts the legend to the right of the axes, where it can hide no data.
func (c Chart) draw(canvas draw.Canvas, spell func(string) string) error {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = spell(c.Title), sans(13), 10
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = rule, rule
	p.Add(grid)

	legend := plot.NewLegend()
	legend.TextStyle.Font, legend.Top, legend.Left, legend.Padding, legend.YOffs = sans(10), true, true, 4, -24
	var legendWidth vg.Length
	name := func(s string, thumbs ...plot.Thumbnailer) {
		if s = spell(s); s != "" {
			legend.Add(s, thumbs...)
			legendWidth = max(legendWidth, legend.TextStyle.Width(s)+legend.ThumbnailWidth+16)
		}
	}
	for i, b := range c.Bands {
		if len(b.Low) != len(b.X) || len(b.High) != len(b.X) {
			return fmt.Errorf("band %q: X, Low and High differ in length", b.Name)
		}
		back := c.points(b.X, b.High)
		slices.Reverse(back)
		edge := palette[(len(c.Series)+i)%len(palette)]
		shape := &plotter.Polygon{
			XYs:   []plotter.XYs{append(c.points(b.X, b.Low), back...)},
			Color: color.NRGBA{R: edge.R, G: edge.G, B: edge.B, A: 0x1c}, LineStyle: draw.LineStyle{Color: edge, Width: 0.6},
		}
		p.Add(shape)
		name(b.Name, shape)
	}
	for i, s := range c.Series {
		if len(s.Y) != len(s.X) {
			return fmt.Errorf("series %q: X and Y differ in length", s.Name)
		}
		xy, colour := c.points(s.X, s.Y), palette[(cmp.Or(s.Colour, i+1)-1)%len(palette)]
		var thumbs []plot.Thumbnailer
		if s.Style != Points {
			line := &plotter.Line{XYs: xy, LineStyle: draw.LineStyle{Color: colour, Width: 1.6}}
			if s.Style == Dashed {
				line.Dashes = []vg.Length{5, 3}
			}
			p.Add(line)
			thumbs = append(thumbs, line)
		}
		if s.Style == Points || s.Style == LinePoints || len(xy) == 1 {
			dots := &plotter.Scatter{XYs: xy, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 2.4, Shape: draw.CircleGlyph{}}}
			p.Add(dots)
			thumbs = append(thumbs, dots)
		}
		name(s.Name, thumbs...)
	}
	c.X.Label, c.Y.Label = spell(c.X.Label), spell(c.Y.Label)
	c.X.apply(&p.X)
	c.Y.apply(&p.Y)

	width := canvas.Size().X
	legendWidth = min(legendWidth, width/2)
	p.Draw(draw.Crop(canvas, 0, -legendWidth, 0, 0))
	legend.Draw(draw.Crop(canvas, width-legendWidth+10, 0, 0, 0))
	return nil
}

// points pairs x with y, leaving out what the axes cannot show.
func (c Chart) points(x, y []float64) (xy plotter.XYs) {
	for i := range x {
		if c.X.shows(x[i]) && c.Y.shows(y[i]) {
			xy = append(xy, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	return xy
}

func (a Axis) shows(v float64) bool {
	return !math.IsNaN(v) && !math.IsInf(v, 0) && (v > 0 || !a.Log)
}

// apply styles dst, whose range is so far that of the data.
func (a Axis) apply(dst *plot.Axis) {
	dst.Label.Text, dst.Label.TextStyle.Font, dst.Label.Padding = a.Label, sans(11), 6
	dst.Tick.Label.Font, dst.Tick.Length, dst.Padding = sans(9.5), 4, 0
	dst.Color, dst.Tick.Color, dst.Tick.Label.Color = ink, ink, ink
	if dst.Min > dst.Max { // no data
		dst.Min, dst.Max = 1, 1
	}
	const margin = 0.03
	if a.Log {
		dst.Scale, dst.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		pad := max(math.Pow(dst.Max/dst.Min, margin), 1.05)
		dst.Min, dst.Max = dst.Min/pad, dst.Max*pad
	} else {
		dst.Tick.Marker = plot.TickerFunc(linearTicks)
		pad := cmp.Or(max(margin*(dst.Max-dst.Min), 1e-9*math.Abs(dst.Max)), 1)
		dst.Min, dst.Max = dst.Min-pad, dst.Max+pad
	}
	if all := dst.Tick.Marker; a.Whole {
		dst.Tick.Marker = plot.TickerFunc(func(lo, hi float64) []plot.Tick {
			return slices.DeleteFunc(all.Ticks(lo, hi), func(t plot.Tick) bool { return math.Abs(t.Value-math.Round(t.Value)) > 1e-9 })
		})
	}
	if a.Min < a.Max && a.shows(a.Min) && a.shows(a.Max) {
		dst.Min, dst.Max = a.Min, a.Max
	}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// plain replaces what is not printable, which would make an SVG file invalid.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, s)
}

// inFont is plain for a picture that has only the built-in font. A character
// that the font lacks would leave a blank, so it is spelt by its number.
func inFont(s string) string {
	face := font.DefaultCache.Lookup(sans(1), 1).Face
	var spelt strings.Builder
	for _, r := range s {
		if glyph, err := face.GlyphIndex(nil, r); err == nil && glyph != 0 && unicode.IsGraphic(r) {
			spelt.WriteRune(r)
		} else {
			fmt.Fprintf(&spelt, "<%U>", r)
		}
	}
	return spelt.String()
}
