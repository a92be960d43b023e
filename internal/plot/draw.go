package plot

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"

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

// A mark is a band or a series, ready to be drawn in the chart or in its legend.
type mark struct {
	name   string
	points []point
	// Each of these is drawn if it has a colour. A fill closes the line.
	fill color.Color
	line draw.LineStyle
	dots draw.GlyphStyle
}

type point struct{ x, y float64 }

// marks returns the bands, and then the series that lie over them.
func (c Chart) marks() (marks []mark, err error) {
	for i, b := range c.Bands {
		if len(b.Low) != len(b.X) || len(b.High) != len(b.X) {
			return nil, fmt.Errorf("band %q: X, Low and High differ in length", b.Name)
		}
		back := c.points(b.X, b.High)
		slices.Reverse(back)
		edge := palette[(len(c.Series)+i)%len(palette)]
		marks = append(marks, mark{
			name: b.Name, points: append(c.points(b.X, b.Low), back...),
			fill: color.NRGBA{R: edge.R, G: edge.G, B: edge.B, A: 0x1c}, line: draw.LineStyle{Color: edge, Width: 0.6},
		})
	}
	for i, s := range c.Series {
		if len(s.Y) != len(s.X) {
			return nil, fmt.Errorf("series %q: X and Y differ in length", s.Name)
		}
		m, colour := mark{name: s.Name, points: c.points(s.X, s.Y)}, palette[(cmp.Or(s.Colour, i+1)-1)%len(palette)]
		if s.Style != Points {
			m.line = draw.LineStyle{Color: colour, Width: 1.6}
		}
		if s.Style == Dashed {
			m.line.Dashes = []vg.Length{5, 3}
		}
		if s.Style == Points || s.Style == LinePoints || len(m.points) == 1 {
			m.dots = draw.GlyphStyle{Color: colour, Radius: 2.4, Shape: draw.CircleGlyph{}}
		}
		marks = append(marks, m)
	}
	return marks, nil
}

// draw draws the mark along a path, and its dots at the given places, within the canvas.
func (m mark) draw(canvas draw.Canvas, path, dots []vg.Point) {
	if m.fill != nil && len(path) > 0 {
		canvas.FillPolygon(m.fill, canvas.ClipPolygonXY(path))
		path = append(slices.Clip(path), path[0])
	}
	if m.line.Color != nil && len(path) > 1 {
		canvas.StrokeLines(m.line, canvas.ClipLinesXY(path)...)
	}
	if m.dots.Color != nil {
		for _, at := range dots {
			canvas.DrawGlyph(m.dots, at)
		}
	}
}

// draw puts the legend to the right of the axes, where it can hide no data.
func (c Chart) draw(canvas draw.Canvas, spell func(string) string) error {
	marks, err := c.marks()
	if err != nil {
		return err
	}
	canvas = draw.Crop(canvas, 0, -drawLegend(canvas, marks, spell), 0, 0)
	if title := spell(c.Title); title != "" {
		style := sans(13, color.Black, draw.XCenter, draw.YTop)
		canvas.FillText(style, vg.Point{X: canvas.Center().X, Y: canvas.Max.Y}, title)
		canvas.Max.Y -= style.Height(title) + 10
	}
	var xs, ys []float64
	for _, m := range marks {
		for _, p := range m.points {
			xs, ys = append(xs, p.x), append(ys, p.y)
		}
	}
	c.X.Label, c.Y.Label = spell(c.X.Label), spell(c.Y.Label)
	x, y := c.X.fitted(xs), c.Y.fitted(ys)
	area := drawAxes(canvas, x, y)
	for _, m := range marks {
		path := make([]vg.Point, len(m.points))
		for i, p := range m.points {
			path[i] = vg.Point{X: area.X(x.fraction(p.x)), Y: area.Y(y.fraction(p.y))}
		}
		m.draw(area, path, path)
	}
	return nil
}

// drawLegend lists the named marks at the top right of the canvas, and returns the width that it took.
func drawLegend(canvas draw.Canvas, marks []mark, spell func(string) string) (width vg.Length) {
	const sampleWidth, sampleHeight, lineHeight = 20, 10, 15
	style := sans(10, color.Black, draw.XLeft, draw.YCenter)
	marks = slices.DeleteFunc(slices.Clone(marks), func(m mark) bool { return m.name == "" })
	for _, m := range marks {
		width = max(width, style.Width(spell(m.name))+sampleWidth+16)
	}
	width = min(width, canvas.Size().X/2)
	left := canvas.Max.X - width + 10
	right := left + sampleWidth
	for i, m := range marks {
		y := canvas.Max.Y - 30 - lineHeight*vg.Length(i)
		path := []vg.Point{{X: left, Y: y}, {X: right, Y: y}}
		if m.fill != nil {
			low, high := y-sampleHeight/2, y+sampleHeight/2
			path = []vg.Point{{X: left, Y: low}, {X: right, Y: low}, {X: right, Y: high}, {X: left, Y: high}}
		}
		m.draw(canvas, path, []vg.Point{{X: (left + right) / 2, Y: y}})
		canvas.FillText(style, vg.Point{X: right + 4, Y: y}, spell(m.name))
	}
	return width
}

// points pairs x with y, leaving out what the axes cannot show.
func (c Chart) points(x, y []float64) (xy []point) {
	for i := range x {
		if c.X.shows(x[i]) && c.Y.shows(y[i]) {
			xy = append(xy, point{x[i], y[i]})
		}
	}
	return xy
}
