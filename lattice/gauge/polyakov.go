package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// polyakovLines is the sum of tr / N over the lines that wind round the time axis: its real and its imaginary part.
// Time is the last axis, so the sites of a line lie side by side. A piece is a block of consecutive lines.
type polyakovLines struct {
	*geometry
	fullBlock, lastBlock fused.Stencil // the first row of each line, from that of the block
}

func newPolyakovLines(g *geometry) *polyakovLines {
	lineStart := func(line int) int { return line * g.timeLineRows() }
	return &polyakovLines{
		geometry:  g,
		fullBlock: fused.NewStencil(g.blockSize, lineStart),
		lastBlock: fused.NewStencil((g.spatialSites()-1)%g.blockSize+1, lineStart),
	}
}

func (th theory) timeAxis() int     { return th.dimensions() - 1 }
func (th theory) times() int        { return th.shape[th.timeAxis()] }
func (th theory) spatialSites() int { return th.shape.Sites() / th.times() }

// timeLineRows returns the rows of all links at one place in space.
func (th theory) timeLineRows() int { return th.times() * th.dimensions() * th.Rows() }

func (p *polyakovLines) pieces() (count, rows int) {
	return ceilDiv(p.spatialSites(), p.blockSize), p.blockSize * p.times() * p.linkRows
}

func (p *polyakovLines) addPiece(t *phase.Tile, sums, x []kernels.Row, piece int) {
	first := piece * p.blockSize
	block := p.fullBlock
	if first+p.blockSize >= p.spatialSites() {
		block = p.lastBlock
	}
	linksAt := func(time int) fused.Links {
		return fused.Links{Rows: x[p.linkAt(first*p.times()+time, p.timeAxis())*p.linkRows:], At: block}
	}

	// The lines grow from their ends, because a product may overwrite only its right factor.
	lines := fused.Links{Rows: t.Arena.Rows(block.Len() * p.linkRows)}
	later := linksAt(p.times() - 1)
	for time := p.times() - 2; time >= 0; time-- {
		t.Kernels.LinkMul(p.Link, 0, lines, linksAt(time), later)
		later = lines
	}
	for i := range block.Len() {
		for lane := range kernels.Lanes {
			trace := p.Trace(lines.Rows[i*p.linkRows:], lane)
			sums[0][lane] += real(trace)
			sums[1][lane] += imag(trace)
		}
	}
}
