package phi4

import (
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
	"github.com/nhmc-batch/nhmc/lattice/internal/checkerboard"
)

// This file says what a lattice takes beside its tiles, so that a job can be refused before any of that is made.

// tableBytes returns the size of the lists of sites, and of the tables of a transport.
func tableBytes(shape lattice.Shape) float64 {
	const entryBytes, numberBytes = 4, 8
	const listedSlabs = 3 // the first, the second and the last
	sites, axes := shape.Sites(), len(shape)

	// A listed site has an entry in its block, and its neighbours are there and in its stretch.
	entries := min(sites, listedSlabs*listedSlabSites(shape)) * (1 + 4*axes)
	bonds := sites * axes
	if isLarge(sites) {
		s := cutIntoSlabs(bondedAxes(shape))
		bonds = (s.thickness + s.extent%s.thickness) * s.plane * axes
	}

	// A transport has its filters, the smoothing, a mask for each colour and, while it is built, the momenta.
	numbers := sites * (len(filterMasses) + 1 + checkerboard.MaxColours + 1)
	return float64(entryBytes*(entries+bonds) + numberBytes*numbers)
}

// clusterRows returns the scratch of a cluster update.
func clusterRows(shape lattice.Shape) int {
	bonded := bondedAxes(shape)
	if !isLarge(shape.Sites()) {
		return shape.Sites() * max(1, len(bonded)) // the labels, and the room for clashes
	}

	// The room for a slab's clashes is not counted, as little of it is touched. The first slab's field is copied.
	s := cutIntoSlabs(bonded)
	return (s.count()+1)*s.forestRows() + kernels.Lanes*s.seamRows()
}

// measureRows returns the scratch of a measurement, which is the field summed along one axis after another.
func measureRows(shape lattice.Shape) (rows int) {
	for axis := range shape {
		rows += shape[axis+1:].Sites()
	}
	return rows
}
