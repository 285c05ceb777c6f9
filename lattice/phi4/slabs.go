package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

// slabs cut a large lattice across its first axis, so that workers can label its clusters side by side.
//
// Each slab has a forest of its own. That begins with two faces: a copy of the slab's last plane, and then one of the
// plane below its first. A root is the lowest node of its tree, so every cluster that leaves the slab has its root in a
// face. The plane that two slabs have in common is a seam, and a forest of all seams joins those clusters.
type slabs struct {
	extent    int // of the first axis
	plane     int // the sites that have the same coordinate along it
	thickness int // in planes. The last slab may have fewer
}

const faces = 2

// maxSlabRows keeps the nodes of a slab's forest below 2^31, as [ordered] needs.
const maxSlabRows = 1 << 31 / kernels.Lanes

// cutIntoSlabs takes a shape without extents of 1.
func cutIntoSlabs(shape lattice.Shape) slabs {
	// Thin slabs are more, but their faces and seams add 3 planes to the work and the memory of each.
	const wantedSlabs, minPlanes, maxPlanes = 8, 4, 8
	s := slabs{extent: shape[0], plane: shape[1:].Sites()}
	planes := min(max(s.extent/wantedSlabs, minPlanes), maxPlanes)
	s.thickness = min(s.extent, max(planes, phase.PartRows/s.plane))
	return s
}

func (s slabs) count() int     { return ceilDiv(s.extent, s.thickness) }
func (s slabs) faceSites() int { return faces * s.plane }

// forestRows returns the size of the forest of a whole slab.
func (s slabs) forestRows() int { return s.faceSites() + s.thickness*s.plane }

// seamRows returns the size of the forest of all seams in one lane.
func (s slabs) seamRows() int { return ceilDiv(s.count()*s.plane, kernels.Lanes) }

// sitesOf returns the first site of a slab, and the one after its last.
func (s slabs) sitesOf(slab int) (first, end int) {
	return slab * s.thickness * s.plane, min(s.extent, (slab+1)*s.thickness) * s.plane
}

// labelsOf returns a slab's own rows among those of all the slabs' forests.
func (s slabs) labelsOf(all []kernels.Row, slab int) []kernels.Row {
	first, end := s.sitesOf(slab)
	return all[slab*s.forestRows():][:s.faceSites()+end-first]
}

// seamsOf returns where a slab's upper and lower face begin in the forest of all seams.
func (s slabs) seamsOf(slab int) [faces]int {
	return [faces]int{(slab + 1) % s.count() * s.plane, slab * s.plane}
}

// flipBySlabs is the cluster update of a large lattice. Its slabs are independent in the first and the last pass, and
// its lanes in the one between them.
func (b *bondLists) flipBySlabs(t *phase.Tile, phi []kernels.Row, kappa float64) {
	labels := t.Arena.Rows(b.count() * b.forestRows())
	var seams [kernels.Lanes][]kernels.Row
	for lane := range seams {
		seams[lane] = t.Arena.Rows(b.seamRows())
	}
	t.Share(b.count(), nil, func(t *phase.Tile, slab int, _ []kernels.Row) {
		b.labelSlab(t, b.labelsOf(labels, slab), b.withFaces(t, phi, slab), kappa)
	})
	t.Share(kernels.Lanes, nil, func(t *phase.Tile, lane int, _ []kernels.Row) {
		b.joinSeams(t, seams[lane], labels, lane).drawSigns(t, 0)
	})
	t.Share(b.count(), nil, func(t *phase.Tile, slab int, _ []kernels.Row) {
		first, end := b.sitesOf(slab)
		signs := b.labelsOf(labels, slab)
		b.signFaces(signs, &seams, slab)
		forest(kernels.Flat(signs)).drawSigns(t, b.faceSites())
		t.Kernels.Mul(phi[first:end], phi[first:end], signs[b.faceSites():])
	})
}

// withFaces returns the field in the order of a slab's forest. No bond leads to the upper face, whose rows mean
// nothing.
func (s slabs) withFaces(t *phase.Tile, phi []kernels.Row, slab int) []kernels.Row {
	first, end := s.sitesOf(slab)
	if slab > 0 {
		return phi[first-s.faceSites() : end]
	}
	field := t.Arena.Rows(s.faceSites() + end)
	copy(field[s.plane:], phi[len(phi)-s.plane:])
	copy(field[s.faceSites():], phi)
	return field
}

// labelSlab draws the bonds within a slab and those to the plane below it, and makes the labels their forest.
func (b *bondLists) labelSlab(t *phase.Tile, labels, phi []kernels.Row, kappa float64) {
	clusters := newForest(t, labels)
	clusters.join(b.draw(t, labels, phi, kappa))
	copies := kernels.Flat(t.Arena.Rows(b.plane))
	lastPlane := len(clusters) - len(copies)
	for node := range copies {
		copies[node] = clashOf(uint32(lastPlane+node), uint32(node))
	}
	clusters.join(copies)
}

// joinSeams makes some rows the forest of all seams in one lane. Its nodes are sites, so lanes share no cache lines.
func (s slabs) joinSeams(t *phase.Tile, rows, labels []kernels.Row, lane int) forest {
	seams := newForest(t, rows)
	clashes := kernels.Flat(t.Arena.Rows(ceilDiv(s.faceSites(), kernels.Lanes)))
	plane := uint32(s.plane)
	for slab := 0; slab < s.count() && !t.Stopped(); slab++ {
		clusters, starts := forest(kernels.Flat(s.labelsOf(labels, slab))), s.seamsOf(slab)
		shifts := [faces]uint32{uint32(starts[0]), uint32(starts[1]) - plane}
		inSeam := func(site uint32) uint32 { return site + shifts[(plane-1-site)>>31] } // by face, without a branch
		count := 0
		for site := range faces * plane {
			parent := clusters.parent(site*kernels.Lanes+uint32(lane)) / kernels.Lanes
			clashes[count] = clashOf(inSeam(site), inSeam(parent))
			count += isPositive(uint64(site ^ parent))
		}
		seams.join(clashes[:count])
	}
	return seams
}

// signFaces copies the signs that each lane has drawn for its seams to the faces of a slab.
func (s slabs) signFaces(signs []kernels.Row, seams *[kernels.Lanes][]kernels.Row, slab int) {
	for face, start := range s.seamsOf(slab) {
		for site := range s.plane {
			row := &signs[face*s.plane+site]
			for lane := range row {
				row[lane] = kernels.Flat(seams[lane])[start+site]
			}
		}
	}
}
