package nn

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// transforms applies Winograd's transforms to the patches of a [Box], for fields with a given number of channels.
//
// A transform in several dimensions is that of one dimension along each axis in turn. The pass along the fastest axis
// goes between the field and a buffer that has the channels of each point. The other passes work in that buffer.
type transforms struct {
	channels int
	step     int // rows from one point of the buffer to the next. It is odd, so that points do not share cache sets

	// The lines of each pass, by fused.Transform.
	fastest [3][]fused.Routes // for each patch
	slower  [3][]fused.Routes // for each of the other axes, from fast to slow
}

// transformsFor returns the transforms for fields with these channels. Layers share them.
func (b *Box) transformsFor(channels int) *transforms {
	if known, ok := b.transforms[channels]; ok {
		return known
	}
	tr := &transforms{channels: channels, step: channels | 1}
	bufferRow := func(point int) int { return point * tr.step }
	for stride := 1; stride < b.points; stride *= axisPoints {
		// Spread works on all lines of an axis. Collect comes to an axis after the slower ones, which by then are down
		// to four sites, so it has fewer lines.
		spreadStarts := b.lineStarts(stride, axisPoints)
		collectStarts := b.lineStarts(stride, axisSites)
		spreadPoints := lines(spreadStarts, axisPoints, stride, bufferRow)
		collectPoints := lines(collectStarts, axisPoints, stride, bufferRow)

		// addPass adds a pass of each transform, given where the patch's inputs and outputs lie.
		addPass := func(passes *[3][]fused.Routes, inputs, outputs fused.Stencil) {
			passes[fused.Spread] = append(passes[fused.Spread], fused.Routes{To: spreadPoints, From: inputs})
			passes[fused.Collect] = append(passes[fused.Collect], fused.Routes{To: outputs, From: collectPoints})
			passes[fused.Uncollect] = append(passes[fused.Uncollect], fused.Routes{To: collectPoints, From: outputs})
		}
		if stride > 1 {
			addPass(&tr.slower, spreadPoints, lines(collectStarts, axisSites, stride, bufferRow))
			continue
		}
		for patch := range b.patches {
			inputRow := func(point int) int { return b.inputSite(patch, point) * channels }
			outputRow := func(point int) int { return b.outputSite(patch, point) * channels }
			inputs := lines(spreadStarts, axisPoints, stride, inputRow)
			outputs := lines(collectStarts, axisSites, stride, outputRow)
			addPass(&tr.fastest, inputs, outputs)
		}
	}
	b.transforms[channels] = tr
	return tr
}

// lineStarts returns the first points of the lines along the axis with that stride. Along each slower axis, it takes
// only the first slowerExtent points.
func (b *Box) lineStarts(stride, slowerExtent int) (starts []int) {
	for point := range b.points {
		wanted := point/stride%axisPoints == 0
		for rest := point / stride / axisPoints; rest > 0; rest /= axisPoints {
			wanted = wanted && rest%axisPoints < slowerExtent
		}
		if wanted {
			starts = append(starts, point)
		}
	}
	return starts
}

// lines lists the rows of one line after another. Each has length points, which lie stride apart.
func lines(starts []int, length, stride int, row func(point int) int) fused.Stencil {
	return fused.NewStencil(length*len(starts), func(i int) int { return row(starts[i/length] + i%length*stride) })
}

// buffer returns rows for the points of one patch, and padding for the gradient of the products.
func (tr *transforms) buffer(t *autodiff.Tape, points int) []kernels.Row {
	return t.Arena.Rows(points*tr.step + kernels.Lanes)
}

// toPoints applies fused.Spread or fused.Uncollect to a patch of a field.
func (tr *transforms) toPoints(k fused.Set, t fused.Transform, points, field []kernels.Row, patch int) {
	k.Winograd(t, points, field, &tr.fastest[t][patch], tr.channels)
	for i := range tr.slower[t] {
		k.Winograd(t, points, points, &tr.slower[t][i], tr.channels)
	}
}

// collect sets a patch of a field from the points, which it overwrites.
func (tr *transforms) collect(k fused.Set, field, points []kernels.Row, patch int) {
	const t = fused.Collect
	for i := len(tr.slower[t]) - 1; i >= 0; i-- {
		k.Winograd(t, points, points, &tr.slower[t][i], tr.channels)
	}
	k.Winograd(t, field, points, &tr.fastest[t][patch], tr.channels)
}
