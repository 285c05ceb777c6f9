package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// pairGraph is the complete graph on a cluster's particles. It moves values between the particles and their pairs by
// operations that a tape can differentiate. A list of vectors has three consecutive rows for each.
type pairGraph struct {
	*target
	pairs   [][2]int
	vectors pairRouting
}

// pairRouting copies items between particles and pairs. It has one map for each end of the pairs.
type pairRouting struct {
	gather  [2]autodiff.Routing // adds to each pair the item of the particle at that end
	scatter [2]autodiff.Routing // adds the item of each pair to the particle at that end
}

func newPairGraph(s *target) *pairGraph {
	g := &pairGraph{target: s}
	for i := range s.particles() {
		for j := range i {
			g.pairs = append(g.pairs, [2]int{i, j})
		}
	}
	g.vectors = g.routing(3)
	return g
}

// routing returns the maps for items that take so many rows each.
func (g *pairGraph) routing(rows int) (r pairRouting) {
	for end := range 2 {
		r.gather[end].Width = rows
		r.scatter[end].Width = rows
		for i, pair := range g.pairs {
			r.gather[end].Route(i*rows, pair[end]*rows)
			r.scatter[end].Route(pair[end]*rows, i*rows)
		}
	}
	return r
}

// separations returns, for each pair, the displacement of its first particle from its second, and the square of that.
func (g *pairGraph) separations(t *phase.Tile) (displacements, squares autodiff.Var) {
	displacements = t.Zeros(3 * len(g.pairs))
	g.vectors.gather[1].Add(&t.Tape, displacements, t.X)
	t.Scale(displacements, -1, displacements)
	g.vectors.gather[0].Add(&t.Tape, displacements, t.X)
	return displacements, dotProducts(t, displacements, displacements)
}

// addOpposite adds the vector of each pair to its first particle in y, and subtracts it from its second, as with a
// force and its reaction. It overwrites pairVectors.
func (g *pairGraph) addOpposite(t *phase.Tile, y, pairVectors autodiff.Var) {
	g.vectors.scatter[0].Add(&t.Tape, y, pairVectors)
	t.Scale(pairVectors, -1, pairVectors)
	g.vectors.scatter[1].Add(&t.Tape, y, pairVectors)
}

// dotProducts returns the scalar product of each vector of a with the same vector of b.
func dotProducts(t *phase.Tile, a, b autodiff.Var) autodiff.Var {
	products := t.New(a.Len())
	sums := t.Zeros(a.Len() / 3)
	t.Mul(products, a, b)
	for axis := range 3 {
		t.AddStrided(sums, 1, products.Slice(axis, a.Len()), 3, sums.Len())
	}
	return sums
}

// scaleVectors returns each vector times a factor of its own. The factors lie stride rows apart.
func scaleVectors(t *phase.Tile, factors autodiff.Var, stride int, vectors autodiff.Var) autodiff.Var {
	y := repeatForAxes(t, factors, stride, vectors.Len()/3)
	t.Mul(y, y, vectors)
	return y
}

// repeatForAxes returns n vectors, each with one of the numbers on all three axes. The numbers lie stride rows apart.
func repeatForAxes(t *phase.Tile, numbers autodiff.Var, stride, n int) autodiff.Var {
	y := t.Zeros(3 * n)
	for axis := range 3 {
		t.AddStrided(y.Slice(axis, 3*n), 3, numbers, stride, n)
	}
	return y
}
