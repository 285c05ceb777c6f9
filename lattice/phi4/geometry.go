package phi4

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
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
	pairs    int // of neighbours of a site: the axes with an extent above 1
	selfAxes int // the axes of extent 1
	siteLists
	bonds bondLists
}

// siteLists cover a lattice, or a slab of it.
type siteLists struct {
	colours   [][]siteBlock // every site once, in the order of a sweep. No colour of a lattice is empty
	stretches []stretch     // every site once, in order. There is one, unless the lattice is large
}

// siteBlock is sites of one colour. No two of them are neighbours, so they can be updated together.
type siteBlock struct {
	origin     int // the site from which the lists count
	sites      fused.Stencil
	neighbours fused.Stencil // for each site and each of the pairs, the neighbour above and the one below
}

// stretch is consecutive sites.
type stretch struct {
	origin     int // the site from which all its numbers count
	first, end int
	neighbours fused.Stencil // for each site and each axis, the neighbour above and the one below
}

const (
	// maxBlockSites is 8 KiB of rows, so that the temporaries of a block stay in cache. It sets the order of sums and
	// of random draws, so results depend on it.
	maxBlockSites = 128

	// blocksPerPart are the part of a colour that one worker takes. They span twice as many sites as they have.
	blocksPerPart = phase.PartRows / (2 * maxBlockSites)
)

// isLarge reports whether all workers share the work on one tile of so many sites.
func isLarge(sites int) bool { return sites > phase.LargeRows }

// bondedAxes leaves out the axes of extent 1. That does not change the number of any site.
func bondedAxes(shape lattice.Shape) lattice.Shape {
	return slices.DeleteFunc(slices.Clone(shape), func(extent int) bool { return extent == 1 })
}

// newGeometry lists the sites slab by slab. A slab is consecutive planes across the first axis, and a small lattice is
// one slab. Those between the first and the last are translations of the second, and use its lists from another origin.
// So the lists of a large lattice take little memory, and stay in cache.
func newGeometry(shape lattice.Shape) *geometry {
	bonded := bondedAxes(shape)
	g := &geometry{sites: shape.Sites(), pairs: len(bonded), selfAxes: len(shape) - len(bonded)}
	g.bonds = newBondLists(bonded)
	slabSites, stretchSites := listedSlabSites(shape), g.sites
	if isLarge(g.sites) {
		stretchSites = phase.PartRows
	}
	g.colours = make([][]siteBlock, checkerboard.MaxColours)
	var slab siteLists
	for first := 0; first < g.sites; first += slabSites {
		end := min(first+slabSites, g.sites)
		if first > slabSites && end < g.sites {
			g.add(slab, first-slabSites)
			continue
		}
		slab = siteLists{listColours(bonded, first, end), listStretches(shape, first, end, stretchSites)}
		g.add(slab, 0)
	}
	g.colours = slices.DeleteFunc(g.colours, func(blocks []siteBlock) bool { return len(blocks) == 0 })
	return g
}

// listedSlabSites returns the size of the slabs of [newGeometry].
func listedSlabSites(shape lattice.Shape) int {
	if !isLarge(shape.Sites()) {
		return shape.Sites()
	}
	twoPlanes := 2 * bondedAxes(shape)[1:].Sites() // after which the colours repeat
	return ceilDiv(phase.PartRows, twoPlanes) * twoPlanes
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// add appends the lists of a slab, with another origin.
func (l *siteLists) add(slab siteLists, origin int) {
	for colour, blocks := range slab.colours {
		for _, b := range blocks {
			b.origin = origin
			l.colours[colour] = append(l.colours[colour], b)
		}
	}
	for _, s := range slab.stretches {
		s.origin = origin
		l.stretches = append(l.stretches, s)
	}
}

// listColours returns the blocks of each colour for the sites first to end-1.
func listColours(shape lattice.Shape, first, end int) [][]siteBlock {
	var sites [checkerboard.MaxColours][]int
	for site := first; site < end; site++ {
		colour := checkerboard.Colour(shape, site, checkerboard.NoAxis)
		sites[colour] = append(sites[colour], site)
	}
	blocks := make([][]siteBlock, len(sites))
	var neighbours []int
	for colour := range sites {
		for chunk := range slices.Chunk(sites[colour], maxBlockSites) {
			neighbours = neighbours[:0]
			for _, site := range chunk {
				neighbours = appendNeighbours(neighbours, shape, site)
			}
			b := siteBlock{sites: stencilOf(chunk), neighbours: stencilOf(neighbours)}
			blocks[colour] = append(blocks[colour], b)
		}
	}
	return blocks
}

// listStretches cuts the sites first to end-1 into stretches of at most a length.
func listStretches(shape lattice.Shape, first, end, length int) (stretches []stretch) {
	var neighbours []int
	for ; first < end; first += length {
		s := stretch{first: first, end: min(first+length, end)}
		neighbours = neighbours[:0]
		for site := s.first; site < s.end; site++ {
			neighbours = appendNeighbours(neighbours, shape, site)
		}
		s.neighbours = stencilOf(neighbours)
		stretches = append(stretches, s)
	}
	return stretches
}

// appendNeighbours appends for each axis the neighbour above a site and the one below.
func appendNeighbours(list []int, shape lattice.Shape, site int) []int {
	period := shape.Sites()
	for _, extent := range shape {
		stride, place := period/extent, site%period
		above, below := site+stride, site-stride
		if place+stride >= period {
			above -= period
		}
		if place < stride {
			below += period
		}
		list = append(list, above, below)
		period = stride
	}
	return list
}

// blocksOfPart returns the blocks of a colour that make one of its [partsOf].
func blocksOfPart(blocks []siteBlock, part int) []siteBlock {
	return blocks[part*blocksPerPart : min(len(blocks), (part+1)*blocksPerPart)]
}

// partsOf returns into how many parts the work on a colour of a large lattice is cut.
func partsOf(blocks []siteBlock) int { return ceilDiv(len(blocks), blocksPerPart) }

func stencilOf(sites []int) fused.Stencil {
	return fused.NewStencil(len(sites), func(i int) int { return sites[i] })
}
