// Package checkerboard colours the sites of a periodic lattice so that neighbours differ. The sites of one colour can
// then be updated together.
package checkerboard

import (
	"slices"

	"github.com/nhmc-batch/nhmc/lattice"
)

const (
	// MaxColours is three, as two colours cannot alternate round an odd extent.
	MaxColours = 3

	// NoAxis tells [Colour] that neighbours must differ along every axis.
	NoAxis = -1
)

// Colour returns that of a site. Neighbours along the axis ignored share their colour.
func Colour(shape lattice.Shape, site, ignored int) int {
	// Each axis counts 0, 1, 0, 1 and so on, and ends with a 2 if its extent is odd.
	sum := 0
	for axis, extent := range slices.Backward(shape) {
		x := site % extent
		site /= extent
		switch {
		case axis == ignored:
		case needsThirdColour(extent) && x == extent-1:
			sum += 2
		default:
			sum += x % 2
		}
	}
	return sum % colours(shape)
}

func colours(shape lattice.Shape) int {
	if slices.ContainsFunc(shape, needsThirdColour) {
		return MaxColours
	}
	return 2
}

// needsThirdColour leaves out an extent of 1, along which a site has no neighbour but itself.
func needsThirdColour(extent int) bool { return extent > 1 && extent%2 == 1 }

// Shrink returns a shape with extents up to an even limit. An odd extent stays odd, and may then be one above the
// limit, so that the lattice keeps its colours.
func Shrink(shape lattice.Shape, limit int) lattice.Shape {
	small := make(lattice.Shape, len(shape))
	for axis, extent := range shape {
		small[axis] = min(extent, limit+extent%2)
	}
	return small
}
