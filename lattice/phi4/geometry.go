package phi4

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/lattice"
	"github.com/nhmc-batch/nhmc/lattice/internal/checkerboard"
)

// geometry is a lattice with the lists of sites that the updates work through.
//
// Along an axis of extent 2, a site has the same neighbour twice. Along one of extent 1 it is its own neighbour. That
// is no bond, but adds -2 kappa phi^2 to the site's potential.
type geometry struct {
	sites    int
	pairs    int           // of neighbours of a site: the axes with an extent above 1
	selfAxes int           // the axes of extent 1
	colours  [][]siteBlock // every site once, in the order of a sweep. No colour is empty
	below    fused.Stencil // for each site and each of the pairs, the neighbour below: every bond once
}

// siteBlock is sites of one colour. No two of them are neighbours, so they can be updated together.
type siteBlock struct {
	numbers    []int // of its sites
	sites      fused.Stencil
	neighbours fused.Stencil // for each site and each of the pairs, the neighbour above and the one below
}

// maxBlockSites is 8 KiB of rows, so that the temporaries of a block stay in cache. It sets the order of sums and of
// random draws, so results depend on it.
const maxBlockSites = 128

func newGeometry(shape lattice.Shape) *geometry {
	bonded := slices.DeleteFunc(slices.Clone(shape), func(extent int) bool { return extent == 1 })
	g := &geometry{sites: shape.Sites(), pairs: len(bonded), selfAxes: len(shape) - len(bonded)}
	for _, sites := range checkerboard.Sites(bonded, checkerboard.NoAxis) {
		var blocks []siteBlock
		for chunk := range slices.Chunk(sites, maxBlockSites) {
			blocks = append(blocks, newSiteBlock(bonded, chunk))
		}
		if len(blocks) > 0 {
			g.colours = append(g.colours, blocks)
		}
	}
	g.below = neighboursBelow(bonded)
	return g
}

// neighboursBelow lists each site's in ascending order, so that the first is an earlier site, unless the site is 0.
func neighboursBelow(shape lattice.Shape) fused.Stencil {
	var below []int
	for site := range shape.Sites() {
		for axis := range shape {
			below = append(below, shape.Shift(site, axis, -1))
		}
		slices.Sort(below[site*len(shape):])
	}
	return stencilOf(below)
}

func newSiteBlock(shape lattice.Shape, sites []int) siteBlock {
	var neighbours []int
	for _, site := range sites {
		for axis := range shape {
			neighbours = append(neighbours, shape.Shift(site, axis, 1), shape.Shift(site, axis, -1))
		}
	}
	return siteBlock{numbers: sites, sites: stencilOf(sites), neighbours: stencilOf(neighbours)}
}

func stencilOf(sites []int) fused.Stencil {
	return fused.NewStencil(len(sites), func(i int) int { return sites[i] })
}
