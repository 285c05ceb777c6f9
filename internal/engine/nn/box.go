package nn

import (
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Box is a periodic lattice whose sites are in C order. Convolutions cover it with patches of 4 x 4 x ... sites, and
// multiply at 6 x 6 x ... points for each.
type Box struct {
	extents             []int
	sites, taps, points int
	patches             int
	routes              map[int]*routes // by the channels of a field

	folding fused.Routes // from each site and tap to that neighbour
}

// Cover returns the sites of a lattice, the patches that cover it, and the points of a patch.
func Cover(extents []int) (sites, patches, points int) {
	sites, patches, points = 1, 1, 1
	for _, extent := range extents {
		sites, patches, points = sites*extent, (extent+3)/4*patches, 6*points
	}
	return sites, patches, points
}

// NewBox returns the lattice with these extents.
func NewBox(extents []int) *Box {
	b := &Box{extents: extents, routes: map[int]*routes{}}
	b.sites, b.patches, b.points = Cover(extents)
	b.taps = b.points >> len(extents) // three along each axis
	for i := range b.sites * b.taps {
		b.folding.Add(b.neighbour(i/b.taps, i%b.taps), i)
	}
	return b
}

func (b *Box) neighbour(site, tap int) (found int) {
	for axis, stride := len(b.extents)-1, 1; axis >= 0; axis-- {
		extent := b.extents[axis]
		found += (site%extent + tap%3 - 1 + extent) % extent * stride
		site, tap, stride = site/extent, tap/3, stride*extent
	}
	return found
}

// share returns that of a tap in the matrix at a point.
func (b *Box) share(point, tap int) float64 {
	share := 1.0
	for range b.extents {
		share *= fused.WinogradFilter(point%6, tap%3)
		point, tap = point/6, tap/3
	}
	return share
}

// site returns the one at a point of a patch, if the patch is moved back by so many sites along each axis. Unless it
// wraps around the box, a patch that sticks out finds the spare site there.
func (b *Box) site(patch, point, back int, wrap bool) (site int) {
	for axis, stride := len(b.extents)-1, 1; axis >= 0; axis-- {
		extent := b.extents[axis]
		across := (extent + 3) / 4
		at := 4*(patch%across) + point%6 - back
		if !wrap && at >= extent {
			return b.sites
		}
		site += (at + extent) % extent * stride
		patch, point, stride = patch/across, point/6, stride*extent
	}
	return site
}

// routes are the lines of each transform, for fields of some channels. The transforms run axis by axis, in place
// at the points, except that one axis reads or writes the field.
type routes struct {
	channels int
	step     int // rows from one point to the next. It is odd, so that points do not share their cache sets

	field  [3][]fused.Routes // by transform and patch
	points [3][]fused.Routes // by transform, for each slower axis
}

func (b *Box) route(channels int) *routes {
	if r, ok := b.routes[channels]; ok {
		return r
	}
	r := &routes{channels: channels, step: channels | 1}
	atPoint := func(point int) int { return point * r.step }
	for stride := 1; stride < b.points; stride *= 6 {
		// A patch is collected along the slow axes first, so a later axis has only four points along those.
		all, collected := b.starts(stride, 6), b.starts(stride, 4)
		lines := func(starts []int, n int, row func(point int) int) fused.Stencil {
			return fused.NewStencil(n*len(starts), func(i int) int { return row(starts[i/n] + i%n*stride) })
		}
		sixes, kept := lines(all, 6, atPoint), lines(collected, 6, atPoint)
		add := func(to *[3][]fused.Routes, inputs, outputs fused.Stencil) {
			to[fused.Spread] = append(to[fused.Spread], fused.Routes{To: sixes, From: inputs})
			to[fused.Collect] = append(to[fused.Collect], fused.Routes{To: outputs, From: kept})
			to[fused.Uncollect] = append(to[fused.Uncollect], fused.Routes{To: kept, From: outputs})
		}
		if stride > 1 {
			add(&r.points, sixes, lines(collected, 4, atPoint))
			continue
		}
		for patch := range b.patches {
			add(&r.field, lines(all, 6, func(point int) int { return b.site(patch, point, 1, true) * channels }),
				lines(collected, 4, func(point int) int { return b.site(patch, point, 0, false) * channels }))
		}
	}
	b.routes[channels] = r
	return r
}

// starts returns the first points of the lines along the axis with that stride, with so many along each slower axis.
func (b *Box) starts(stride, slower int) (starts []int) {
	for point := range b.points {
		wanted := point/stride%6 == 0
		for rest := point / stride / 6; rest > 0; rest /= 6 {
			wanted = wanted && rest%6 < slower
		}
		if wanted {
			starts = append(starts, point)
		}
	}
	return starts
}

// toPoints spreads or uncollects a patch of a field.
func (r *routes) toPoints(k fused.Set, t fused.Transform, points, field []kernels.Row, patch int) {
	k.Winograd(t, points, field, &r.field[t][patch], r.channels)
	for i := range r.points[t] {
		k.Winograd(t, points, points, &r.points[t][i], r.channels)
	}
}

// collect sets a patch of a field from the points, which it overwrites.
func (r *routes) collect(k fused.Set, field, points []kernels.Row, patch int) {
	const t = fused.Collect
	for i := len(r.points[t]) - 1; i >= 0; i-- {
		k.Winograd(t, points, points, &r.points[t][i], r.channels)
	}
	k.Winograd(t, field, points, &r.field[t][patch], r.channels)
}
