package nn

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
)

// The sizes, along one axis, of Winograd's algorithm F(4, 3). See [fused.Transform].
const (
	axisTaps   = 3                        // of the filter
	axisSites  = 4                        // the outputs of a patch
	axisPoints = axisSites + axisTaps - 1 // its inputs, and its evaluation points
)

// Box is a periodic lattice whose sites are in C order. Convolutions cover it with patches of 4 x 4 x ... sites. Each
// patch is transformed to 6 x 6 x ... evaluation points, where the convolution is one product with a matrix.
// Taps, patches and points are numbered in C order too.
type Box struct {
	extents []int
	sites   int
	patches int
	taps    int // of a filter
	points  int // of a patch

	transforms map[int]*transforms // by the channels of a field
	folding    fused.Routes        // from row site*taps + tap to the site's neighbour at that tap
}

// Cover returns the sites of a lattice, the patches that cover it, and the evaluation points of a patch.
func Cover(extents []int) (sites, patches, points int) {
	sites, patches, points = 1, 1, 1
	for _, extent := range extents {
		sites *= extent
		patches *= patchesAlong(extent)
		points *= axisPoints
	}
	return sites, patches, points
}

// patchesAlong returns how many patches cover an axis. The last may stick out.
func patchesAlong(extent int) int { return (extent + axisSites - 1) / axisSites }

// NewBox returns the lattice with these extents.
func NewBox(extents []int) *Box {
	b := &Box{extents: extents, taps: 1, transforms: map[int]*transforms{}}
	b.sites, b.patches, b.points = Cover(extents)
	for range extents {
		b.taps *= axisTaps
	}
	for site := range b.sites {
		for tap := range b.taps {
			b.folding.Add(b.neighbour(site, tap), site*b.taps+tap)
		}
	}
	return b
}

// neighbour returns the site that a tap reads. Along each axis, the taps 0, 1 and 2 are the steps -1, 0 and 1.
func (b *Box) neighbour(site, tap int) (found int) {
	stride := 1
	for _, extent := range slices.Backward(b.extents) {
		coordinate := site%extent + tap%axisTaps - 1
		found += (coordinate + extent) % extent * stride
		site /= extent
		tap /= axisTaps
		stride *= extent
	}
	return found
}

// share returns the factor with which the matrix of a tap enters the matrix at a point.
func (b *Box) share(point, tap int) float64 {
	share := 1.0
	for range b.extents {
		share *= fused.WinogradFilter(point%axisPoints, tap%axisTaps)
		point /= axisPoints
		tap /= axisTaps
	}
	return share
}

// inputSite returns the site that a patch reads at a point. The inputs start one site before the patch along each axis,
// and wrap around the lattice.
func (b *Box) inputSite(patch, point int) int { return b.site(patch, point, -1, true) }

// outputSite returns the site that a patch writes at a point. Where the patch sticks out of the lattice, that is the
// padding site after the last.
func (b *Box) outputSite(patch, point int) int { return b.site(patch, point, 0, false) }

func (b *Box) site(patch, point, offset int, wrap bool) (site int) {
	stride := 1
	for _, extent := range slices.Backward(b.extents) {
		patches := patchesAlong(extent)
		coordinate := axisSites*(patch%patches) + point%axisPoints + offset
		if !wrap && coordinate >= extent {
			return b.sites
		}
		site += (coordinate + extent) % extent * stride
		patch /= patches
		point /= axisPoints
		stride *= extent
	}
	return site
}
