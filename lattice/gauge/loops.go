package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// A Wilson loop lies in one two-dimensional slice of the lattice. So the loops are measured patch by patch: the links
// of a rectangle in a slice are copied side by side, and all sizes of loop are made from that copy while it is in
// cache.

// maxPatchRows holds the links of one direction on 16x16 sites of SU(3). Four such arrays are 1.1 MiB.
const maxPatchRows = 16 * 16 * int(fused.Matrix)

// planeLoops is the sum of Re tr / N over the square loops that extend along the axes mu < nu, with one sum for each
// size. If the theory has a geometric charge, that follows them.
type planeLoops struct {
	*geometry
	mu, nu  int
	patches []patch // that cover one slice
}

// span is the part of an axis that a patch covers.
type span struct {
	first   int
	corners int // the sites at which its loops start
	sites   int // those, and the ones beyond that the loops reach
}

// patch is a rectangle in a slice. Its copy has nu as the faster axis.
type patch struct {
	alongMu, alongNu span
	loops            []patchLoops // by size, from 1
}

// patchLoops lists the links of the loops of one size, in the copy of a patch. A side is a straight line of links, and
// is stored in the place of its last link. Mu points to the right, and nu up.
type patchLoops struct {
	firstMu, firstNu         fused.Stencil // for each site, the first link of the side that is stored there
	bottom, right, left, top fused.Stencil // for each lower left corner
}

func newPlaneLoops(g *geometry, mu, nu int) *planeLoops {
	p := &planeLoops{geometry: g, mu: mu, nu: nu}
	bySize := map[[2]int][]patchLoops{} // patches of one size have the same lists
	for _, alongMu := range g.spans(g.shape[mu]) {
		for _, alongNu := range g.spans(g.shape[nu]) {
			size := [2]int{alongMu.corners, alongNu.corners}
			if bySize[size] == nil {
				bySize[size] = g.listLoops(alongMu, alongNu)
			}
			p.patches = append(p.patches, patch{alongMu, alongNu, bySize[size]})
		}
	}
	return p
}

// spans cuts an axis into nearly equal parts. A short one stays whole, and its loops wrap round within the patch.
func (g *geometry) spans(extent int) (spans []span) {
	maxSites := int(math.Sqrt(float64(maxPatchRows / g.linkRows)))
	if extent <= maxSites {
		return []span{{first: 0, corners: extent, sites: extent}}
	}
	count := ceilDiv(extent, maxSites-g.maxLoopSize())
	for i := range count {
		first, end := i*extent/count, (i+1)*extent/count
		spans = append(spans, span{first: first, corners: end - first, sites: end - first + g.maxLoopSize()})
	}
	return spans
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// listLoops treats a patch as periodic. Where it is not, the sides that wrap round belong to none of its loops.
func (g *geometry) listLoops(alongMu, alongNu span) (loops []patchLoops) {
	shifted := func(muCount, nuCount, muSteps, nuSteps int) fused.Stencil {
		return fused.NewStencil(muCount*nuCount, func(n int) int {
			i := (n/nuCount + muSteps + alongMu.sites) % alongMu.sites
			j := (n%nuCount + nuSteps + alongNu.sites) % alongNu.sites
			return (i*alongNu.sites + j) * g.linkRows
		})
	}
	for size := 1; size <= g.maxLoopSize(); size++ {
		last := size - 1
		loops = append(loops, patchLoops{
			firstMu: shifted(alongMu.sites, alongNu.sites, -last, 0),
			firstNu: shifted(alongMu.sites, alongNu.sites, 0, -last),
			bottom:  shifted(alongMu.corners, alongNu.corners, last, 0),
			right:   shifted(alongMu.corners, alongNu.corners, size, last),
			left:    shifted(alongMu.corners, alongNu.corners, 0, last),
			top:     shifted(alongMu.corners, alongNu.corners, last, size),
		})
	}
	return loops
}

func (p *planeLoops) pieces() (count, rows int) {
	slices := p.shape.Sites() / (p.shape[p.mu] * p.shape[p.nu])
	first := &p.patches[0]
	return slices * len(p.patches), 2 * first.alongMu.corners * first.alongNu.corners * p.linkRows
}

func (p *planeLoops) addPiece(t *phase.Tile, sums, x []kernels.Row, piece int) {
	patch := &p.patches[piece%len(p.patches)]
	muLinks, nuLinks := p.copyPatch(t, x, p.sliceOrigin(piece/len(p.patches)), patch)
	muSides, nuSides := muLinks, nuLinks
	muBuffer, nuBuffer := t.Arena.Rows(len(muLinks)), t.Arena.Rows(len(nuLinks))
	for i := range patch.loops {
		loops := &patch.loops[i]
		if i > 0 {
			p.prependLinks(t, muBuffer, muLinks, loops.firstMu, muSides)
			p.prependLinks(t, nuBuffer, nuLinks, loops.firstNu, nuSides)
			muSides, nuSides = muBuffer, nuBuffer
		}
		var charge *kernels.Row
		if i == 0 && p.hasGeometricCharge() {
			charge = &sums[len(patch.loops)]
		}
		p.addLoops(t, &sums[i], charge, loops, muSides, nuSides)
	}
}

// sliceOrigin returns the site of a slice at which the coordinates along mu and nu are 0.
func (p *planeLoops) sliceOrigin(slice int) (site int) {
	stride := 1
	for axis := p.dimensions() - 1; axis >= 0; axis-- {
		if axis != p.mu && axis != p.nu {
			site += slice % p.shape[axis] * stride
			slice /= p.shape[axis]
		}
		stride *= p.shape[axis]
	}
	return site
}

// copyPatch returns a patch's links along mu, and those along nu.
func (p *planeLoops) copyPatch(t *phase.Tile, x []kernels.Row, origin int, patch *patch) (mus, nus []kernels.Row) {
	rows := patch.alongMu.sites * patch.alongNu.sites * p.linkRows
	mus, nus = t.Arena.Rows(rows), t.Arena.Rows(rows)
	siteRows := p.dimensions() * p.linkRows
	muStride, nuStride := p.shape[p.mu+1:].Sites()*siteRows, p.shape[p.nu+1:].Sites()*siteRows
	place := 0
	for i := range patch.alongMu.sites {
		line := x[origin*siteRows+(patch.alongMu.first+i)%p.shape[p.mu]*muStride:]
		j := patch.alongNu.first
		for range patch.alongNu.sites {
			site := line[j*nuStride:]
			copy(mus[place:place+p.linkRows], site[p.mu*p.linkRows:])
			copy(nus[place:place+p.linkRows], site[p.nu*p.linkRows:])
			place += p.linkRows
			j++
			if j == p.shape[p.nu] {
				j = 0
			}
		}
	}
	return mus, nus
}

// prependLinks sets longer, which may be sides itself, to the listed links times the sides.
func (p *planeLoops) prependLinks(t *phase.Tile, longer, links []kernels.Row, list fused.Stencil, sides []kernels.Row) {
	for first := 0; first < list.Len(); first += p.blockSize {
		end := min(first+p.blockSize, list.Len())
		t.Kernels.LinkMul(p.Link, 0,
			fused.Links{Rows: longer[first*p.linkRows : end*p.linkRows]},
			fused.Links{Rows: links, At: list.Slice(first, end)},
			fused.Links{Rows: sides[first*p.linkRows : end*p.linkRows]})
	}
}

// addLoops adds the loops' Re tr / N to traces, and their angles over 2 pi to charge unless that is nil. It multiplies
// along the two ways from the start of a loop to its far corner. The whole loop is lower times the dagger of upper.
func (p *planeLoops) addLoops(t *phase.Tile, traces, charge *kernels.Row, loops *patchLoops, mus, nus []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	lowerBuffer, upperBuffer := t.Arena.Rows(p.blockSize*p.linkRows), t.Arena.Rows(p.blockSize*p.linkRows)
	angles := newAngleSum()
	for first := 0; first < loops.bottom.Len(); first += p.blockSize {
		end := min(first+p.blockSize, loops.bottom.Len())
		side := func(sides []kernels.Row, list fused.Stencil) fused.Links {
			return fused.Links{Rows: sides, At: list.Slice(first, end)}
		}
		lower := fused.Links{Rows: lowerBuffer[:(end-first)*p.linkRows]}
		upper := fused.Links{Rows: upperBuffer[:(end-first)*p.linkRows]}
		t.Kernels.LinkMul(p.Link, 0, lower, side(mus, loops.bottom), side(nus, loops.right))
		t.Kernels.LinkMul(p.Link, 0, upper, side(nus, loops.left), side(mus, loops.top))
		t.Kernels.SumProducts(traces, p.Overlap(), lower.Rows, upper.Rows)
		if charge != nil {
			t.Kernels.LinkMul(fused.Complex, fused.DaggerLeft, lower, upper, lower)
			angles.add(lower.Rows)
		}
	}
	if charge != nil {
		angles.addTurnsTo(charge)
	}
}
