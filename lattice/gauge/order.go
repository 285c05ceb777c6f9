package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/lattice"
)

// Any fixed order of the links is a valid sweep. This file chooses one that suits the machine, from the lattice alone.
//
// A large lattice is cut into bricks, which workers update side by side. Each is cut into cells, whose links stay in
// cache while all their directions and colours are updated. So a sweep reads the lattice two or three times, counting
// the bricks' surroundings, and not once for each direction and colour.

// box is the sites whose coordinates lie from low up to, but not including, high.
type box struct{ low, high [maxDimensions]int }

func wholeLattice(shape lattice.Shape) (b box) {
	copy(b.high[:], shape)
	return b
}

// cut returns the boxes that come from cutting each axis into so many nearly equal pieces, with the last axis fastest.
func (b box) cut(pieces lattice.Shape) []box {
	boxes := make([]box, pieces.Sites())
	for i := range boxes {
		for axis, n := range pieces {
			place, extent := pieces.Coordinate(i, axis), b.high[axis]-b.low[axis]
			boxes[i].low[axis] = b.low[axis] + place*extent/n
			boxes[i].high[axis] = b.low[axis] + (place+1)*extent/n
		}
	}
	return boxes
}

// sites returns those of a box, in ascending order.
func (b box) sites(shape lattice.Shape) []int {
	sites := []int{0}
	for axis, extent := range shape {
		var longer []int
		for _, site := range sites {
			for x := b.low[axis]; x < b.high[axis]; x++ {
				longer = append(longer, site*extent+x)
			}
		}
		sites = longer
	}
	return sites
}

func (th theory) siteRows() int { return th.dimensions() * th.Rows() }

// brickWaves returns the bricks, in waves. Those of a wave are a brick apart along some axis, so none reads a link that
// another writes.
func (th theory) brickWaves() [][]box {
	const minThickness = 2

	// An axis is left whole, or cut into at least four: two pieces would touch on both sides, and never run together.
	pieces := lattice.Shape(slices.Repeat([]int{1}, th.dimensions()))
	finer := func(axis int) int { return max(4, 2*pieces[axis]) }
	for th.shape.Sites()*th.siteRows() > phase.LargeRows*pieces.Sites() {
		thickest := -1
		for axis, extent := range th.shape {
			thicker := thickest < 0 || extent*pieces[thickest] > th.shape[thickest]*pieces[axis]
			if thicker && extent >= minThickness*finer(axis) {
				thickest = axis
			}
		}
		if thickest < 0 {
			break
		}
		pieces[thickest] = finer(thickest)
	}

	waves := make([][]box, 1<<th.dimensions())
	for i, brick := range wholeLattice(th.shape).cut(pieces) {
		wave := 0
		for axis := range pieces {
			wave = 2*wave + pieces.Coordinate(i, axis)%2
		}
		waves[wave] = append(waves[wave], brick)
	}
	return slices.DeleteFunc(waves, func(wave []box) bool { return wave == nil })
}

// cachedRows is 1.2 MiB, about the second cache of a core.
const cachedRows = 20000

// cells returns those of a brick. A lattice that fits the cache is one cell.
func (th theory) cells(brick box) []box {
	// A cell of SU(3) in four dimensions is 2x2x2x4. That is one block for each direction and colour, and with the
	// links round it takes 0.7 MiB.
	const cellRows = 2304
	if th.shape.Sites()*th.siteRows() <= cachedRows {
		return []box{brick}
	}

	// The sides double in turn, from the last axis, along which sites are neighbours in memory.
	sides := lattice.Shape(slices.Repeat([]int{1}, th.dimensions()))
	for turn := 0; 2*sides.Sites()*th.siteRows() <= cellRows; turn++ {
		sides[len(sides)-1-turn%len(sides)] *= 2
	}
	pieces := make(lattice.Shape, len(sides))
	for axis, side := range sides {
		pieces[axis] = max(1, (brick.high[axis]-brick.low[axis])/side)
	}
	return brick.cut(pieces)
}

// earlyFetches returns, for each staple of a brick, a link to fetch from memory while that staple is multiplied. It
// returns nil where that would not pay.
//
// The first links of a cell need nearly all that is new in it, and memory cannot deliver that so fast. So links are
// fetched at an even pace, in the order of their first use, and each as late as that allows.
func (g *geometry) earlyFetches(staples []fused.Staple) []int {
	const (
		minLead = 8   // staples, which take several times as long as a read from memory
		haste   = 1.5 // over the mean pace, so that no link comes so early that it is gone again
	)
	if g.Link != fused.Matrix || g.Rows() <= phase.LargeRows {
		return nil
	}
	type firstUse struct{ row, staple int }
	var firstUses []firstUse
	used := make(map[uint32]bool, len(staples))
	early := make([]int, len(staples))
	for i, staple := range staples {
		early[i] = staple[0] // which is fetched anyway
		for _, row := range staple {
			if !used[uint32(row)] {
				used[uint32(row)] = true
				firstUses = append(firstUses, firstUse{row, i})
			}
		}
	}
	spacing := max(1, float64(len(staples))/float64(len(firstUses))/haste)
	slot := float64(len(staples))
	for _, use := range slices.Backward(firstUses) {
		slot = min(slot-spacing, float64(use.staple-minLead))
		if slot < 0 {
			break
		}
		early[int(slot)] = use.row
	}
	return early
}
