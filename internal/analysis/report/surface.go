package report

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
)

// cells is a surface as a grid. Cells that no sample reached are NaN, and stay white.
type cells struct{ *figure.Surface }

func (c cells) Dims() (columns, rows int) { return len(c.Values), len(c.Values) }
func (c cells) X(i int) float64           { return c.Reach * ((2*float64(i)+1)/float64(len(c.Values)) - 1) }
func (c cells) Y(i int) float64           { return c.X(i) }

func (c cells) Z(column, row int) float64 {
	if row >= len(c.Values[column]) {
		return math.NaN()
	}
	return min(float64(c.Values[column][row]), c.Max)
}

// scale is the grid of the colour bar.
type scale struct{ most float64 }

const shades = 24

func (scale) Dims() (columns, rows int) { return 1, shades }
func (scale) X(int) float64             { return 0 }
func (s scale) Y(i int) float64         { return s.most * (float64(i) + 0.5) / shades }
func (s scale) Z(_, row int) float64    { return s.Y(row) }

type colours []color.Color

func (c colours) Colors() []color.Color { return c }

func drawSurface(c draw.Canvas, f figure.Plot) {
	const barWidth = 62
	s := f.Surface
	if len(s.Values) == 0 || !(s.Max > 0 && s.Reach > 0) {
		return
	}
	shading := colours(moreland.ExtendedBlackBody().Palette(shades + 4).Colors()[:shades]) // the last would be white
	p, bar := newPlot(f.X, f.Y), newPlot(" ", s.Name)
	p.Add(&plotter.HeatMap{GridXYZ: cells{s}, Palette: shading, Max: s.Max})
	var ticks plot.ConstantTicks
	for i := -2.0; i <= 2; i++ {
		ticks = append(ticks, plot.Tick{Value: i * s.Reach / 2, Label: digits(i*s.Reach/2, 3)})
	}
	p.X.Tick.Marker, p.Y.Tick.Marker = ticks, ticks
	p.Draw(draw.Crop(c, 0, -barWidth-16, 0, -6))
	bar.Add(&plotter.HeatMap{GridXYZ: scale{s.Max}, Palette: shading, Max: s.Max})
	bar.X.Tick.Marker, bar.X.Width = plot.ConstantTicks{{Label: " "}}, 0
	bar.X.Tick.Width = 0
	bar.Draw(draw.Crop(c, plotWidth-barWidth, -4, 0, -6))
}
