package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice/internal/checkerboard"
)

// geometry is a theory with the lists of links that the kernels work through.
type geometry struct {
	theory
	linkRows  int // the rows of one link
	blockSize int // how many links go into one call of a kernel

	// waves has every link once, in the order of a sweep. The bricks of a wave can be updated at the same time.
	waves  [][]brick
	bricks []brick // the same, all in one list

	identities []kernels.Row // a block of unit matrices

	weighted map[int]weightedLink // by link; nil without an open defect
}

// brick is the blocks that one worker updates in turn.
type brick []linkBlock

// linkBlock is links of one direction and colour. No two of them share a plaquette, so they can be updated together.
type linkBlock struct {
	class   int           // direction * maxColours + colour
	list    fused.Stencil // of the links
	staples fused.Staples // the planes are in the order of falling nu

	weightedLinks []weightedLink // those that an open defect touches
}

func (b *linkBlock) direction() int { return b.class / maxColours }

// maxBlockRows is 18 KiB, so that the temporaries of a block stay in cache. It sets the order of sums and of random
// draws, so results depend on it.
const maxBlockRows = 288

const maxColours = checkerboard.MaxColours

func newGeometry(th theory) *geometry {
	g := &geometry{theory: th, linkRows: th.Rows(), blockSize: min(fused.Block, maxBlockRows/th.Rows())}
	g.setWaves(g.wavesOf(func(int) bool { return true }))
	g.identities = make([]kernels.Row, g.blockRows())
	for matrix := range slices.Chunk(g.identities, g.linkRows) {
		const diagonalStep = 8 // rows from one entry on the diagonal of SU(3) to the next
		for row := 0; row < len(matrix); row += diagonalStep {
			matrix[row] = kernels.Fill(1)
		}
	}
	return g
}

func (g *geometry) setWaves(waves [][]brick) { g.waves, g.bricks = waves, slices.Concat(waves...) }

// wavesOf returns the links that are wanted, in the order of a sweep.
func (g *geometry) wavesOf(wanted func(link int) bool) (waves [][]brick) {
	unwanted := func(link int) bool { return !wanted(link) }
	for _, boxes := range g.brickWaves() {
		var wave []brick
		for _, box := range boxes {
			var cells [][]int
			for _, cell := range g.cells(box) {
				cells = append(cells, slices.DeleteFunc(g.linksAt(cell.sites(g.shape)), unwanted))
			}
			if b := g.newBrick(cells); b != nil {
				wave = append(wave, b)
			}
		}
		if wave != nil {
			waves = append(waves, wave)
		}
	}
	return waves
}

// linksAt returns the links that leave some sites.
func (th theory) linksAt(sites []int) (links []int) {
	for _, site := range sites {
		for mu := range th.shape {
			links = append(links, th.linkAt(site, mu))
		}
	}
	return links
}

// newBrick lists some links for a sweep: cell after cell, and those of a cell by direction and colour. All its blocks
// share one list of staples, so that the kernel can fetch ahead from one into the next.
func (g *geometry) newBrick(cells [][]int) (b brick) {
	var links, ends []int
	for _, cell := range cells {
		byClass := make([][]int, g.dimensions()*maxColours)
		for _, link := range cell {
			// Parallel links share a plaquette if they are neighbours along another axis than their own.
			site, mu := g.siteAndDirection(link)
			class := mu*maxColours + checkerboard.Colour(g.shape, site, mu)
			byClass[class] = append(byClass[class], link)
		}
		for class, members := range byClass {
			for block := range slices.Chunk(members, g.blockSize) {
				links = append(links, block...)
				ends = append(ends, len(links))
				b = append(b, linkBlock{class: class})
			}
		}
	}
	list := g.stencil(len(links), func(i int) int { return links[i] })
	planes := g.dimensions() - 1
	terms := make([]fused.Staple, 2*planes*len(links))
	for i, link := range links {
		g.staplesOf(link, terms[2*i*planes:], terms[(2*i+1)*planes:])
	}
	staples := fused.NewStaples(planes, planes, terms, g.earlyFetches(terms))
	first := 0
	for i, end := range ends {
		b[i].list, b[i].staples = list.Slice(first, end), staples.Slice(first, end)
		if g.weighted != nil {
			g.mark(&b[i])
		}
		first = end
	}
	return b
}

// staplesOf sets those of a link U_mu(x), towards +nu and towards -nu, for each other direction nu from the last.
func (g *geometry) staplesOf(link int, above, below []fused.Staple) {
	site, mu := g.siteAndDirection(link)
	up, down := g.steps(site)
	row := func(site, direction int) int { return g.linkAt(site, direction) * g.linkRows }
	plane := 0
	for nu := range slices.Backward(g.shape) {
		if nu == mu {
			continue
		}
		above[plane] = fused.Staple{row(site+up[mu], nu), row(site+up[nu], mu), row(site, nu)}
		lower := site + down[nu]
		below[plane] = fused.Staple{row(lower+up[mu], nu), row(lower, mu), row(lower, nu)}
		plane++
	}
}

// steps returns what a step up or down each axis adds to the number of a site.
func (th theory) steps(site int) (up, down [maxDimensions]int) {
	stride := 1
	for axis, extent := range slices.Backward(th.shape) {
		up[axis], down[axis] = stride, -stride
		switch site % extent {
		case extent - 1:
			up[axis] -= extent * stride
		case 0:
			down[axis] += extent * stride
		}
		site /= extent
		stride *= extent
	}
	return up, down
}

// linkOf returns the number of link i of a block.
func (g *geometry) linkOf(b *linkBlock, i int) int { return b.list.Row(i) / g.linkRows }

// stencil lists n matrices of a field, given the number of each.
func (g *geometry) stencil(n int, number func(i int) int) fused.Stencil {
	return fused.NewStencil(n, func(i int) int { return number(i) * g.linkRows })
}

// shifted returns the site that lies some steps along mu and along nu from another.
func (g *geometry) shifted(site, mu, muSteps, nu, nuSteps int) int {
	return g.shape.Shift(g.shape.Shift(site, mu, muSteps), nu, nuSteps)
}

// blockRows is how many rows a temporary needs to hold one matrix for each link of a block.
func (g *geometry) blockRows() int { return g.blockSize * g.linkRows }

// blockFrom returns the block of consecutive links of x that starts with the link first.
func (g *geometry) blockFrom(x []kernels.Row, first int) fused.Links {
	start := first * g.linkRows
	return fused.Links{Rows: x[start:min(start+g.blockRows(), len(x))]}
}

// listedBlockFrom returns the block of listed links of x that starts with the entry first of the list.
func (g *geometry) listedBlockFrom(x []kernels.Row, list fused.Stencil, first int) fused.Links {
	return fused.Links{Rows: x, At: list.Slice(first, min(first+g.blockSize, list.Len()))}
}
