package report

import (
	"fmt"
	"html/template"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/job"
	"github.com/nhmc-batch/nhmc/internal/result"
)

const plotWidth, plotHeight, legendHeight = 400, 280, 20

// Okabe and Ito's colours, which colour-blind readers can tell apart.
var palette = []color.Color{
	color.RGBA{0, 114, 178, 255}, color.RGBA{213, 94, 0, 255}, color.RGBA{0, 158, 115, 255},
	color.RGBA{86, 180, 233, 255}, color.RGBA{204, 121, 167, 255}, color.RGBA{230, 159, 0, 255},
}

// pen returns the style of series i of a plot. A method has the same one in all plots.
func pen(s figure.Series, i int) (draw.LineStyle, draw.GlyphStyle) {
	if method := slices.Index(job.Methods, s.Name); method >= 0 {
		i = method
	}
	shapes := []draw.GlyphDrawer{draw.CircleGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.PlusGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}}
	line, shape := draw.LineStyle{Color: palette[i%len(palette)], Width: 1.2}, shapes[i%len(shapes)]
	switch {
	case s.Name == figure.Raw:
		line.Color, line.Dashes, shape = color.Gray{Y: 130}, []vg.Length{4, 2}, draw.RingGlyph{}
	case s.Name == figure.Exact || s.Name == figure.Reference || s.Style == figure.Mark:
		line.Color, line.Dashes, shape = color.Black, []vg.Length{1.5, 1.5}, draw.PlusGlyph{}
	}
	return line, draw.GlyphStyle{Color: line.Color, Radius: 3, Shape: shape}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newPlot(x, y string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text, p.Y.Label.Padding = x, y, 4
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Length = sans(11), sans(10), 5
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	return p
}

// drawable is the points of a series that a plot can show.
type drawable struct {
	plotter.XYs
	plotter.YErrors
}

func showable(v result.Number) bool { return math.Abs(float64(v)) < 1e100 }

func pointsOf(s figure.Series, logY bool) (d drawable) {
	for i, y := range s.Y[:min(len(s.X), len(s.Y))] {
		if !showable(s.X[i]) || !showable(y) || logY && y < 1e-100 {
			continue
		}
		var e float64
		if i < len(s.Error) && showable(s.Error[i]) && !logY {
			e = float64(s.Error[i])
		}
		d.XYs, d.YErrors = append(d.XYs, plotter.XY{X: float64(s.X[i]), Y: float64(y)}), append(d.YErrors, struct{ Low, High float64 }{e, e})
	}
	return d
}

// add draws a series, and returns what stands for it in the legend: nil if there is nothing to draw.
func add(p *plot.Plot, s figure.Series, i int, logY bool) plot.Thumbnailer {
	line, glyph := pen(s, i)
	d := pointsOf(s, logY)
	if s.Style == figure.Mark && len(s.X) == 1 && showable(s.X[0]) && p.Y.Min < p.Y.Max {
		d.XYs = plotter.XYs{{X: float64(s.X[0]), Y: p.Y.Min}, {X: float64(s.X[0]), Y: p.Y.Max}}
	}
	if len(d.XYs) == 0 {
		return nil
	}
	if s.Style == figure.Points || len(d.XYs) == 1 {
		points := &plotter.Scatter{XYs: d.XYs, GlyphStyle: glyph}
		if p.Add(points); s.Error != nil {
			p.Add(&plotter.YErrorBars{XYs: d.XYs, YErrors: d.YErrors, LineStyle: draw.LineStyle{Color: line.Color, Width: 0.8}, CapWidth: 4})
		}
		return points
	}
	curve := &plotter.Line{XYs: d.XYs, LineStyle: line}
	if s.Style == figure.Steps {
		curve.StepStyle = plotter.PostStep
	}
	p.Add(curve)
	return curve
}

// drawSeries puts the legend in a row above the axes, where it hides nothing.
func drawSeries(c draw.Canvas, f figure.Plot) {
	p, left := newPlot(f.X, f.Y), c.Min.X+30
	label := p.X.Tick.Label
	label.XAlign, label.YAlign = draw.XLeft, draw.YCenter
	for i, s := range f.Series {
		if key := add(p, s, i, f.LogY); key != nil {
			middle := c.Max.Y - legendHeight/2
			key.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: vg.Point{X: left, Y: middle - 4}, Max: vg.Point{X: left + 12, Y: middle + 4}}})
			c.FillText(label, vg.Point{X: left + 15, Y: middle}, s.Name)
			left += 20 + 1.15*label.Width(s.Name) // the reader's font may be wider
		}
	}
	if f.LogY && p.Y.Min <= p.Y.Max {
		p.Y.Min, p.Y.Max, p.Y.Scale, p.Y.Tick.Marker = p.Y.Min/1.5, p.Y.Max*1.5, plot.LogScale{}, plot.TickerFunc(logTicks)
	}
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		if narrowest := 1e-6 * math.Abs(axis.Max); stats.Finite(narrowest) && axis.Max-axis.Min < narrowest { // ticks need room
			axis.Min, axis.Max = axis.Min-narrowest, axis.Max+narrowest
		}
	}
	p.Draw(draw.Crop(c, 0, -8, 0, -legendHeight-4))
}

// svg returns a figure as an element of a page. Its text is escaped by the SVG writer.
func svg(f figure.Plot) (template.HTML, error) {
	canvas := vgsvg.New(plotWidth, plotHeight)
	if f.Surface != nil {
		drawSurface(draw.New(canvas), f)
	} else {
		drawSeries(draw.New(canvas), f)
	}
	var text strings.Builder
	if _, err := canvas.WriteTo(&text); err != nil {
		return "", err
	}
	_, element, _ := strings.Cut(text.String(), "<svg")
	element = strings.ReplaceAll(element, "font-family:Liberation Sans;", "font-family:Liberation Sans,Arial,sans-serif;")
	return template.HTML(fmt.Sprintf(`<svg role="img" aria-label="%s"%s`, template.HTMLEscapeString(f.Title), element)), nil
}
