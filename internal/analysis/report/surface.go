package report

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// These are only a matter of appearance. The lengths are in typographic points.
const (
	shades               = 24
	surfaceTopMargin     = 6
	colourBarWidth       = 62 // with its axis
	colourBarGap         = 16
	colourBarRightMargin = 4
)

// drawSurface draws a heat map, with its colour bar on the right.
func drawSurface(c draw.Canvas, f figure.Plot) {
	s := f.Surface
	if len(s.Values) == 0 || !(s.Max > 0 && s.Reach > 0) {
		return
	}

	// The lightest shades are left out, because white is for the cells that no sample reached.
	const tooLight = 4
	shading := colours(moreland.ExtendedBlackBody().Palette(shades + tooLight).Colors()[:shades])

	var ticks plot.ConstantTicks
	for _, fraction := range []float64{-1, -0.5, 0, 0.5, 1} {
		v := fraction * s.Reach
		ticks = append(ticks, plot.Tick{Value: v, Label: threeDigits(result.Number(v))})
	}
	heatMap := newPlot(f.X, f.Y)
	heatMap.Add(&plotter.HeatMap{GridXYZ: surfaceGrid{s}, Palette: shading, Max: s.Max})
	heatMap.X.Tick.Marker = ticks
	heatMap.Y.Tick.Marker = ticks
	heatMap.Draw(draw.Crop(c, 0, -colourBarWidth-colourBarGap, 0, -surfaceTopMargin))

	// The bar's x axis is invisible. Its blank labels take as much room as those of the heat map, so the two line up.
	bar := newPlot(" ", s.Name)
	bar.Add(&plotter.HeatMap{GridXYZ: colourBarGrid{top: s.Max}, Palette: shading, Max: s.Max})
	bar.X.Tick.Marker = plot.ConstantTicks{{Label: " "}}
	bar.X.Width = 0
	bar.X.Tick.Width = 0
	bar.Draw(draw.Crop(c, plotWidth-colourBarWidth, -colourBarRightMargin, 0, -surfaceTopMargin))
}

// surfaceGrid is a surface as a [plotter.GridXYZ], whose X and Y are the centres of the cells. Cells that no sample
// reached are NaN, and stay white.
type surfaceGrid struct{ *figure.Surface }

func (g surfaceGrid) Dims() (columns, rows int) { return len(g.Values), len(g.Values) }

func (g surfaceGrid) X(column int) float64 {
	return g.Reach * ((2*float64(column)+1)/float64(len(g.Values)) - 1)
}

func (g surfaceGrid) Y(row int) float64 { return g.X(row) }

func (g surfaceGrid) Z(column, row int) float64 {
	if row >= len(g.Values[column]) {
		return math.NaN()
	}
	return min(float64(g.Values[column][row]), g.Max)
}

// colourBarGrid is a [plotter.GridXYZ] of one column, with a cell for each shade from 0 to top.
type colourBarGrid struct{ top float64 }

func (colourBarGrid) Dims() (columns, rows int) { return 1, shades }
func (colourBarGrid) X(int) float64             { return 0 }
func (g colourBarGrid) Y(row int) float64       { return g.top * (float64(row) + 0.5) / shades }
func (g colourBarGrid) Z(_, row int) float64    { return g.Y(row) }

// colours is a list of colours as the palette of a [plotter.HeatMap].
type colours []color.Color

func (c colours) Colors() []color.Color { return c }
