package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/result"
)

// These lengths are in typographic points, and are only a matter of appearance.
const (
	cornerMargin   = 70 // on the left and below, for ticks and names
	cornerGap      = 8  // between panels
	cornerMaxSide  = 660
	cornerMaxPanel = 220
	frameWidth     = 0.5
)

// cornerShades has a blue for each of [figure.CredibleMasses].
var cornerShades = [len(figure.CredibleMasses)]color.RGBA{
	{0x08, 0x45, 0x94, 0xff}, {0x42, 0x92, 0xc6, 0xff}, {0x9e, 0xca, 0xe1, 0xff}, {0xde, 0xeb, 0xf7, 0xff},
}

// cornerSide returns the width of a corner plot, which is also its height.
func cornerSide(f *figure.Corner) vg.Length {
	return min(cornerMaxSide, cornerMargin+cornerMaxPanel*vg.Length(max(1, len(f.Variables))))
}

// drawCorner draws each variable on the diagonal, and each pair below it.
func drawCorner(c draw.Canvas, f *figure.Corner) {
	n := len(f.Variables)
	pitch := (cornerSide(f) - cornerMargin) / vg.Length(n)
	panelAt := func(row, column int) panel {
		corner := vg.Point{X: cornerMargin + pitch*vg.Length(column), Y: cornerMargin + pitch*vg.Length(n-1-row)}
		size := vg.Point{X: pitch - cornerGap, Y: pitch - cornerGap}
		return panel{draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: corner, Max: corner.Add(size)}}}
	}
	for row, v := range f.Variables {
		for column, regions := range v.Pairs[:min(row, len(v.Pairs))] {
			panelAt(row, column).drawRegions(regions)
		}
		panelAt(row, row).drawMarginal(v)
		panelAt(n-1, row).labelBelow(v)
		if row > 0 {
			panelAt(row, 0).labelLeft(v)
		}
	}
}

// panel is one square of a corner plot.
type panel struct{ draw.Canvas }

// at returns the point at fractions of the panel's width and height.
func (p panel) at(x, y float64) vg.Point { return vg.Point{X: p.X(x), Y: p.Y(y)} }

func (p panel) rectangle(left, bottom, right, top float64) []vg.Point {
	return []vg.Point{p.at(left, bottom), p.at(right, bottom), p.at(right, top), p.at(left, top), p.at(left, bottom)}
}

var thinLine = draw.LineStyle{Color: color.Black, Width: frameWidth}

// drawRegions fills each region as one path, the widest first, so that no seam shows between its cells.
func (p panel) drawRegions(rows []string) {
	cell := 1 / float64(len(rows))
	for region, shade := range slices.Backward(cornerShades[:]) {
		var path vg.Path
		for row, digits := range rows {
			for _, run := range runsWithin(digits, '0'+byte(region)) {
				outline := p.rectangle(float64(run.first)*cell, float64(row)*cell, float64(run.end)*cell,
					float64(row+1)*cell)
				path.Move(outline[0])
				for _, point := range outline[1:4] {
					path.Line(point)
				}
				path.Close()
			}
		}
		p.SetColor(shade)
		p.Fill(path)
	}
	p.StrokeLines(thinLine, p.rectangle(0, 0, 1, 1))
}

type cellRun struct{ first, end int }

// runsWithin returns the stretches of digits that are at most maxDigit.
func runsWithin(digits string, maxDigit byte) (runs []cellRun) {
	for i := range len(digits) {
		switch {
		case digits[i] > maxDigit:
		case len(runs) > 0 && runs[len(runs)-1].end == i:
			runs[len(runs)-1].end++
		default:
			runs = append(runs, cellRun{i, i + 1})
		}
	}
	return runs
}

func (p panel) drawMarginal(v figure.Marginal) {
	const headroom = 1.1
	if len(v.Masses) == 0 || !(slices.Max(v.Masses) > 0) {
		return
	}
	top, bins := headroom*slices.Max(v.Masses), float64(len(v.Masses))
	outline := []vg.Point{p.at(0, 0)}
	for i, mass := range v.Masses {
		height := float64(mass / top)
		outline = append(outline, p.at(float64(i)/bins, height), p.at(float64(i+1)/bins, height))
	}
	outline = append(outline, p.at(1, 0))
	p.FillPolygon(cornerShades[len(cornerShades)-1], outline)
	p.StrokeLines(draw.LineStyle{Color: cornerShades[0], Width: lineWidth}, outline)
	dashed := thinLine
	dashed.Dashes = []vg.Length{tickLength / 2.0}
	for _, q := range v.Quantiles {
		p.StrokeLines(dashed, []vg.Point{p.at(fractionOf(v, q), 0), p.at(fractionOf(v, q), 1)})
	}
	p.StrokeLines(thinLine, p.rectangle(0, 0, 1, 1))
}

// fractionOf returns how far a value lies along a variable's axis.
func fractionOf(v figure.Marginal, value result.Number) float64 {
	return float64((value - v.Low) / (v.High - v.Low))
}

// cornerTicks returns up to four ticks, which is what a panel has room for.
func cornerTicks(v figure.Marginal) []plot.Tick {
	const maxTicks = 4
	if !(v.Low < v.High) {
		return nil
	}
	all := linearTicks(float64(v.Low), float64(v.High))
	if len(all) <= maxTicks {
		return all
	}
	step := all[1].Value - all[0].Value
	return slices.DeleteFunc(all, func(t plot.Tick) bool { return math.Mod(math.Round(t.Value/step), 2) != 0 })
}

func cornerText(size vg.Length, x draw.XAlignment, y draw.YAlignment, rotation float64) draw.TextStyle {
	return draw.TextStyle{
		Color: color.Black, Font: sansFont(size), XAlign: x, YAlign: y, Rotation: rotation,
		Handler: plot.DefaultTextHandler,
	}
}

func (p panel) labelBelow(v figure.Marginal) {
	for _, tick := range cornerTicks(v) {
		foot := p.at(fractionOf(v, result.Number(tick.Value)), 0)
		tip := foot.Sub(vg.Point{Y: tickLength})
		p.StrokeLines(thinLine, []vg.Point{foot, tip})
		p.FillText(cornerText(tickFontSize, draw.XRight, draw.YTop, math.Pi/4), tip, tick.Label)
	}
	p.FillText(cornerText(axisFontSize, draw.XCenter, draw.YBottom, 0), vg.Point{X: p.X(0.5), Y: cornerGap}, v.Name)
}

func (p panel) labelLeft(v figure.Marginal) {
	for _, tick := range cornerTicks(v) {
		foot := p.at(0, fractionOf(v, result.Number(tick.Value)))
		tip := foot.Sub(vg.Point{X: tickLength})
		p.StrokeLines(thinLine, []vg.Point{foot, tip})
		p.FillText(cornerText(tickFontSize, draw.XRight, draw.YCenter, 0), tip.Sub(vg.Point{X: swatchGap}), tick.Label)
	}
	p.FillText(cornerText(axisFontSize, draw.XCenter, draw.YTop, math.Pi/2), vg.Point{Y: p.Y(0.5)}, v.Name)
}
