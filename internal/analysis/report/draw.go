package report

import (
	"fmt"
	"html/template"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
)

// All lengths of plots are in typographic points, and are only a matter of appearance.
const (
	plotWidth, plotHeight = 400, 280
	axisFontSize          = 11
	tickFontSize          = 10
	tickLength            = 5
	axisLabelPadding      = 4
)

// svg returns a plot as an element of an HTML page. Its text is escaped by the SVG writer.
func svg(f figure.Plot) (template.HTML, error) {
	canvas := vgsvg.New(plotWidth, plotHeight)
	switch {
	case f.Corner != nil:
		canvas = vgsvg.New(cornerSide(f.Corner), cornerSide(f.Corner))
		drawCorner(draw.New(canvas), f.Corner)
	case f.Surface != nil:
		drawSurface(draw.New(canvas), f)
	default:
		drawSeries(draw.New(canvas), f)
	}
	var file strings.Builder
	if _, err := canvas.WriteTo(&file); err != nil {
		return "", err
	}

	// The element loses the XML prologue of a file. It gains fonts for readers who lack ours, and a label for screen
	// readers.
	_, rest, _ := strings.Cut(file.String(), "<svg")
	rest = strings.ReplaceAll(rest, "font-family:Liberation Sans;", "font-family:Liberation Sans,Arial,sans-serif;")
	label := template.HTMLEscapeString(f.Title)
	return template.HTML(fmt.Sprintf(`<svg role="img" aria-label="%s"%s`, label, rest)), nil
}

// newPlot returns an empty plot with two labelled axes.
func newPlot(xLabel, yLabel string) *plot.Plot {
	p := plot.New()
	p.X.Label.Text = xLabel
	p.Y.Label.Text = yLabel
	p.Y.Label.Padding = axisLabelPadding
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = sansFont(axisFontSize)
		axis.Tick.Label.Font = sansFont(tickFontSize)
		axis.Tick.Length = tickLength
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
	}
	return p
}

func sansFont(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}
