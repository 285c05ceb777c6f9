package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// swendsenWang updates the signs of the field at fixed magnitudes, as an embedded Ising model (Brower and Tamayo, 1989;
// Swendsen and Wang, 1987). Neighbours of equal sign are bonded with the probability 1 - exp(-4 kappa phi phi'), and
// every cluster is flipped with the probability 1/2. The update is its own time reverse.
//
// The clusters are labelled in two passes, after Hoshen and Kopelman (1976). A kernel hands labels on along the bonds,
// and leaves few clashes, where two labels meet. Those are then joined one by one.
func (g *geometry) swendsenWang(t *phase.Tile, phi []kernels.Row, kappa float64) {
	defer t.Arena.Release(t.Arena.Mark())
	t.Forces++
	labels := ownLabels(t, g.sites)
	clusters := forest(kernels.Flat(labels))
	if g.pairs > 0 {
		clusters.join(g.drawBonds(t, labels, phi, kappa))
	}
	clusters.flip(t, phi)
}

// ownLabels returns labels with which every site is a cluster of its own, in every lane.
func ownLabels(t *phase.Tile, sites int) []kernels.Row {
	labels := t.Arena.Rows(sites)
	for l := range labels[0] {
		labels[0][l] = fused.FirstLabel + float64(l)
	}
	for done := 1; done < sites; {
		n := min(done, sites-done, maxBlockSites)
		t.Kernels.Poly(labels[done:done+n], &kernels.Quartic{float64(done * kernels.Lanes), 1}, labels[:n])
		done += n
	}
	return labels
}

// blockBonds are drawn at a time. In every dimension that is a whole number of sites, and half of it is a whole number
// of the groups of six rows that the generator makes. Results depend on it.
const blockBonds = 192

// drawBonds makes the first pass of the labelling, and returns its clashes in the form of [fused.Set.Bonds].
func (g *geometry) drawBonds(t *phase.Tile, labels, phi []kernels.Row, kappa float64) []float64 {
	buffer := t.Arena.Rows(blockBonds)
	clashes, count := kernels.Flat(t.Arena.Rows((g.pairs-1)*g.sites+1)), 0
	for first := 0; first < g.below.Len(); first += blockBonds {
		end := min(first+blockBonds, g.below.Len())
		bonds := buffer[:end-first]
		t.Kernels.CoarseUniform(bonds, &t.Random)
		t.Kernels.Bonds(labels, bonds, phi, first/g.pairs, g.pairs, g.below.Slice(first, end), 4*kappa)

		// A site's first bond leads to an earlier site, and so cannot clash. Only site 0 has no such bond.
		if first == 0 {
			count += keepClashes(clashes, bonds[:1], 1)
		}
		for bond := 1; bond < g.pairs; bond++ {
			count += keepClashes(clashes[count:], bonds[bond:], g.pairs)
		}
	}
	return clashes[:count]
}

// keepClashes copies the words that are not 0 from every stride-th row, and returns their number. It does not branch
// on them, since they are random. The compiler unrolls no loops, so the loop over lanes is written out.
func keepClashes(clashes []float64, bonds []kernels.Row, stride int) (count int) {
	for i := 0; i < len(bonds); i += stride {
		to, row := (*kernels.Row)(clashes[count:]), &bonds[i]
		kept := keep(to, 0, row[0])
		kept = keep(to, kept, row[1])
		kept = keep(to, kept, row[2])
		kept = keep(to, kept, row[3])
		kept = keep(to, kept, row[4])
		kept = keep(to, kept, row[5])
		kept = keep(to, kept, row[6])
		count += keep(to, kept, row[7])
	}
	return count
}

// keep writes a word after those that are kept, and counts it if it is not 0.
func keep(to *kernels.Row, kept int, word float64) int {
	to[kept&(kernels.Lanes-1)] = word // the mask only saves the bounds check
	return kept + isPositive(math.Float64bits(word))
}

// isPositive returns 1 or 0, for a word below 2^63.
func isPositive(word uint64) int { return int(-word >> 63) }

// forest is a disjoint-set forest, whose nodes are numbered site * Lanes + lane. The low 32 bits of an entry are the
// node's parent, which never has a higher number. A root is its own parent.
type forest []float64

func (f forest) parent(node uint32) uint32     { return uint32(math.Float64bits(f[node])) }
func (f forest) setParent(node, parent uint32) { f[node] = math.Float64frombits(uint64(parent)) }

// join unites the trees of the two nodes of each clash, and overwrites the list.
//
// A search for the roots would mispredict a branch at nearly every clash. So this hangs the higher parent under the
// lower one at once, as Komura (2015) does on GPUs. If that was no root, its old parent is left to join in the next
// round. The higher node of a clash falls in each round, so the rounds end.
func (f forest) join(clashes []float64) {
	for len(clashes) > 0 {
		left := 0
		for _, clash := range clashes {
			word := math.Float64bits(clash)
			a, b := f.parent(uint32(word>>32)), f.parent(uint32(word))
			low, high := ordered(a, b)
			old := f.parent(high)
			lower, higher := ordered(old, low)
			f.setParent(high, lower)
			clashes[left] = math.Float64frombits(uint64(higher)<<32 | uint64(lower))
			left += isPositive(uint64(old^high)) & isPositive(uint64(a^b)) & isPositive(uint64(old^low))
		}
		clashes = clashes[:left]
	}
}

// ordered is min and max in arithmetic. The compiler would branch, because the results are used as addresses.
func ordered(a, b uint32) (low, high uint32) {
	difference := int32(a - b)
	shift := uint32(difference & (difference >> 31))
	return b + shift, a - shift
}

// flip changes the sign of each tree's part of phi with the probability 1/2, and overwrites the forest.
func (f forest) flip(t *phase.Tile, phi []kernels.Row) {
	const sitesPerNumber = 4 // a uniform number gives them 32 coins
	const sitesPerRow = sitesPerNumber * kernels.Lanes
	random := kernels.Flat(t.Uniform((len(phi) + sitesPerRow - 1) / sitesPerRow))
	signs := kernels.Rows(f)
	var coins uint64
	for site := range signs {
		if site%sitesPerNumber == 0 {
			coins = uint64(int64(random[site/sitesPerNumber] * (1 << (sitesPerNumber * kernels.Lanes))))
		}
		row := &signs[site]
		f.inherit(&row[0], coins)
		f.inherit(&row[1], coins>>1)
		f.inherit(&row[2], coins>>2)
		f.inherit(&row[3], coins>>3)
		f.inherit(&row[4], coins>>4)
		f.inherit(&row[5], coins>>5)
		f.inherit(&row[6], coins>>6)
		f.inherit(&row[7], coins>>7)
		coins >>= kernels.Lanes
	}
	t.Kernels.Mul(phi, phi, signs)
}

// inherit replaces a node's entry by its root's sign, 1 or -1, if all lower nodes have theirs. The node first takes a
// sign from the lowest bit of coin, and then its parent's. So a root keeps its own, without a branch.
func (f forest) inherit(entry *float64, coin uint64) {
	const oneBits = 0x3FF << 52
	parent := uint32(math.Float64bits(*entry))
	*entry = math.Float64frombits(oneBits | coin<<63)
	*entry = f[parent]
}
