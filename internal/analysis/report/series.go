package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// These lengths are in typographic points, and are only a matter of appearance.
const (
	lineWidth        = 1.2
	glyphRadius      = 3
	errorBarWidth    = 0.8
	errorBarCapWidth = 4
	rightMargin      = 8

	legendHeight = 20
	legendGap    = 4  // between the legend and the axes
	legendIndent = 30 // of its first entry
	swatchWidth  = 12 // a swatch is the sample of a series in the legend
	swatchHeight = 8
	swatchGap    = 3 // between a swatch and its name
	entryGap     = 5 // between a name and the next swatch
)

// drawSeries draws a plot of series. The legend is a row above the axes, where it hides nothing.
func drawSeries(c draw.Canvas, f figure.Plot) {
	p := newPlot(f.X, f.Y)
	left := c.Min.X + legendIndent
	for i, s := range f.Series {
		swatch := addSeries(p, s, i, f.LogY)
		if swatch != nil {
			left += drawLegendEntry(c, left, swatch, s.Name, p.X.Tick.Label)
		}
	}
	hasData := p.Y.Min <= p.Y.Max
	if f.LogY && hasData {
		useLogScale(&p.Y)
	}
	makeRoomForTicks(&p.X)
	makeRoomForTicks(&p.Y)
	p.Draw(draw.Crop(c, 0, -rightMargin, 0, -legendHeight-legendGap))
}

// drawLegendEntry draws the swatch and the name of a series, and returns the width that they take.
func drawLegendEntry(c draw.Canvas, left vg.Length, swatch plot.Thumbnailer, name string, s draw.TextStyle) vg.Length {
	const fontAllowance = 1.15 // the reader's font may be wider than ours
	middle := c.Max.Y - legendHeight/2
	box := vg.Rectangle{
		Min: vg.Point{X: left, Y: middle - swatchHeight/2},
		Max: vg.Point{X: left + swatchWidth, Y: middle + swatchHeight/2},
	}
	swatch.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: box})

	const nameOffset = swatchWidth + swatchGap
	s.XAlign, s.YAlign = draw.XLeft, draw.YCenter
	c.FillText(s, vg.Point{X: left + nameOffset, Y: middle}, name)
	return nameOffset + entryGap + fontAllowance*s.Width(name)
}

func useLogScale(axis *plot.Axis) {
	const marginFactor = 1.5
	axis.Min /= marginFactor
	axis.Max *= marginFactor
	axis.Scale = plot.LogScale{}
	axis.Tick.Marker = plot.TickerFunc(logTicks)
}

// makeRoomForTicks widens an axis that is so narrow that its ticks would all have the same label.
func makeRoomForTicks(axis *plot.Axis) {
	const minRelativeWidth = 1e-6
	minWidth := minRelativeWidth * math.Abs(axis.Max)
	if stats.Finite(minWidth) && axis.Max-axis.Min < minWidth {
		axis.Min -= minWidth
		axis.Max += minWidth
	}
}

// addSeries adds series i to a plot. It returns its swatch for the legend, or nil if there is nothing to draw.
func addSeries(p *plot.Plot, s figure.Series, i int, logY bool) plot.Thumbnailer {
	line, glyph := styleOf(s, i)
	points, errorBars := drawablePoints(s, logY)
	if s.Style == figure.Mark && len(s.X) == 1 && drawable(s.X[0]) && p.Y.Min < p.Y.Max {
		// A mark is as high as the series before it.
		x := float64(s.X[0])
		points = plotter.XYs{{X: x, Y: p.Y.Min}, {X: x, Y: p.Y.Max}}
	}
	if len(points) == 0 {
		return nil
	}
	if s.Style == figure.Points || len(points) == 1 {
		scatter := &plotter.Scatter{XYs: points, GlyphStyle: glyph}
		p.Add(scatter)
		if s.Error != nil {
			p.Add(&plotter.YErrorBars{
				XYs:       points,
				YErrors:   errorBars,
				LineStyle: draw.LineStyle{Color: line.Color, Width: errorBarWidth},
				CapWidth:  errorBarCapWidth,
			})
		}
		return scatter
	}
	curve := &plotter.Line{XYs: points, LineStyle: line}
	if s.Style == figure.Steps {
		curve.StepStyle = plotter.PostStep
	}
	p.Add(curve)
	return curve
}

// Within these sizes, the arithmetic of the axes stays far from overflow and underflow.
const (
	maxDrawable      = 1e100
	minDrawableOnLog = 1e-100
)

// drawable reports whether a number can go on an axis. NaN cannot.
func drawable(v result.Number) bool { return math.Abs(float64(v)) < maxDrawable }

// drawablePoints returns the points of a series that a plot can show, with their error bars. On a log scale those have
// no length, as they could reach below zero.
func drawablePoints(s figure.Series, logY bool) (points plotter.XYs, errorBars plotter.YErrors) {
	for i := range min(len(s.X), len(s.Y)) {
		x, y := s.X[i], s.Y[i]
		if !drawable(x) || !drawable(y) || logY && y < minDrawableOnLog {
			continue
		}
		var stdErr float64
		if i < len(s.Error) && drawable(s.Error[i]) && !logY {
			stdErr = float64(s.Error[i])
		}
		points = append(points, plotter.XY{X: float64(x), Y: float64(y)})
		errorBars = append(errorBars, struct{ Low, High float64 }{stdErr, stdErr})
	}
	return points, errorBars
}

// palette is from the colours of Okabe and Ito, which colour-blind readers can tell apart.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255},   // blue
	color.RGBA{213, 94, 0, 255},    // vermilion
	color.RGBA{0, 158, 115, 255},   // bluish green
	color.RGBA{86, 180, 233, 255},  // sky blue
	color.RGBA{204, 121, 167, 255}, // reddish purple
	color.RGBA{230, 159, 0, 255},   // orange
}

var glyphShapes = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{},
}

var (
	grey   = color.Gray{Y: 130}
	dashed = []vg.Length{4, 2}
	dotted = []vg.Length{1.5, 1.5}
)

// styleOf returns the style of series i of a plot. A method has the same style in all plots.
func styleOf(s figure.Series, i int) (draw.LineStyle, draw.GlyphStyle) {
	if method := slices.Index(job.Methods, s.Name); method >= 0 {
		i = method
	}
	line := draw.LineStyle{Color: palette[i%len(palette)], Width: lineWidth}
	shape := glyphShapes[i%len(glyphShapes)]
	switch {
	case s.Name == figure.Raw:
		line = draw.LineStyle{Color: grey, Width: lineWidth, Dashes: dashed}
		shape = draw.RingGlyph{}
	case s.Name == figure.Exact || s.Name == figure.Reference || s.Style == figure.Mark:
		line = draw.LineStyle{Color: color.Black, Width: lineWidth, Dashes: dotted}
		shape = draw.PlusGlyph{}
	}
	return line, draw.GlyphStyle{Color: line.Color, Radius: glyphRadius, Shape: shape}
}
