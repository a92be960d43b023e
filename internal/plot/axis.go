package plot

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/kolmo-mc/kolmo/internal/scalar"
)

func (a Axis) shows(v float64) bool {
	return scalar.Finite(v) && (v > 0 || !a.Log)
}

// fitted returns the axis with its own range, or else with that of the data and a margin.
func (a Axis) fitted(data []float64) Axis {
	if a.Min < a.Max && a.shows(a.Min) && a.shows(a.Max) {
		return a
	}
	lo, hi := 1.0, 1.0
	if len(data) > 0 {
		lo, hi = slices.Min(data), slices.Max(data)
	}
	const margin = 0.03
	if a.Log {
		pad := max(math.Pow(hi/lo, margin), 1.05)
		a.Min, a.Max = lo/pad, hi*pad
	} else {
		pad := cmp.Or(max(margin*(hi-lo), 1e-9*math.Abs(hi)), 1)
		a.Min, a.Max = lo-pad, hi+pad
	}
	return a
}

// fraction returns how far along a fitted axis v lies, from 0 to 1.
func (a Axis) fraction(v float64) float64 {
	if a.Log {
		return (math.Log(v) - math.Log(a.Min)) / (math.Log(a.Max) - math.Log(a.Min))
	}
	return (v - a.Min) / (a.Max - a.Min)
}

func (a Axis) ticks() []tick {
	choose := linearTicks
	if a.Log {
		choose = logTicks
	}
	return slices.DeleteFunc(choose(a.Min, a.Max), func(t tick) bool { return a.Whole && math.Abs(t.value-math.Round(t.value)) > 1e-9 })
}

// drawAxes draws two fitted axes, with their labels and grid, and returns the area for the data.
func drawAxes(canvas draw.Canvas, x, y Axis) draw.Canvas {
	const tickLength, gap = 4, 6
	xLabel, yLabel := sans(11, color.Black, draw.XCenter, draw.YBottom), sans(11, color.Black, draw.XCenter, draw.YTop)
	yLabel.Rotation = math.Pi / 2
	xNumber, yNumber := sans(9.5, ink, draw.XCenter, draw.YTop), sans(9.5, ink, draw.XRight, draw.YCenter)
	xTicks, yTicks := x.ticks(), y.ticks()

	var numberWidth, overhang vg.Length
	for _, t := range yTicks {
		numberWidth = max(numberWidth, yNumber.Width(t.label))
	}
	if len(xTicks) > 0 {
		overhang = xNumber.Width(xTicks[len(xTicks)-1].label) / 2
	}
	area := draw.Crop(canvas, yLabel.Height(y.Label)+gap+numberWidth+gap, -overhang, xLabel.Height(x.Label)+gap+xNumber.Height("0")+gap, 0)
	canvas.FillText(xLabel, vg.Point{X: area.Center().X, Y: canvas.Min.Y}, x.Label)
	canvas.FillText(yLabel, vg.Point{X: canvas.Min.X, Y: area.Center().Y}, y.Label)

	grid, edge := draw.LineStyle{Color: rule, Width: 0.25}, draw.LineStyle{Color: ink, Width: 0.5}
	left, bottom := area.Min.X, area.Min.Y
	for _, t := range xTicks {
		at := area.X(x.fraction(t.value))
		canvas.StrokeLine2(grid, at, bottom, at, area.Max.Y)
		canvas.StrokeLine2(edge, at, bottom, at, bottom-tickLength)
		canvas.FillText(xNumber, vg.Point{X: at, Y: bottom - gap}, t.label)
	}
	for _, t := range yTicks {
		at := area.Y(y.fraction(t.value))
		canvas.StrokeLine2(grid, left, at, area.Max.X, at)
		canvas.StrokeLine2(edge, left, at, left-tickLength, at)
		canvas.FillText(yNumber, vg.Point{X: left - gap, Y: at}, t.label)
	}
	canvas.StrokeLines(edge, []vg.Point{{X: left, Y: area.Max.Y}, area.Min, {X: area.Max.X, Y: bottom}})
	return area
}
