package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// graph has the operations between particles and their pairs that a tape can run backwards.
type graph struct {
	*target
	pairs [][2]int

	toPairs, toParticles [2]autodiff.Routing // of vectors, at each end of the pairs
}

func newGraph(s *target) *graph {
	g := &graph{target: s}
	for i := range s.particles() {
		for j := range i {
			g.pairs = append(g.pairs, [2]int{i, j})
		}
	}
	g.toPairs, g.toParticles = g.ends(3)
	return g
}

// ends returns the maps between particles and pairs, for items of some rows.
func (g *graph) ends(rows int) (toPairs, toParticles [2]autodiff.Routing) {
	for end := range 2 {
		toPairs[end].Width, toParticles[end].Width = rows, rows
		for i, pair := range g.pairs {
			toPairs[end].Route(i*rows, pair[end]*rows)
			toParticles[end].Route(pair[end]*rows, i*rows)
		}
	}
	return toPairs, toParticles
}

// separations returns each pair's displacement and its square.
func (g *graph) separations(t *phase.Tile) (displacements, squares autodiff.Var) {
	displacements = t.Zeros(3 * len(g.pairs))
	g.toPairs[1].Add(&t.Tape, displacements, t.X)
	t.Scale(displacements, -1, displacements)
	g.toPairs[0].Add(&t.Tape, displacements, t.X)
	return displacements, dots(t, displacements, displacements)
}

// dots returns the scalar product of each vector of a with that of b.
func dots(t *phase.Tile, a, b autodiff.Var) autodiff.Var {
	products, sums := t.New(a.Len()), t.Zeros(a.Len()/3)
	t.Mul(products, a, b)
	for axis := range 3 {
		t.AddStrided(sums, 1, products.Slice(axis, a.Len()), 3, sums.Len())
	}
	return sums
}

// times returns each vector times a factor, of which there is one in every step rows.
func times(t *phase.Tile, factors autodiff.Var, step int, vectors autodiff.Var) autodiff.Var {
	y := spread(t, factors, step, vectors.Len()/3)
	t.Mul(y, y, vectors)
	return y
}

// spread repeats each of n numbers, which lie step rows apart, for three axes.
func spread(t *phase.Tile, numbers autodiff.Var, step, n int) autodiff.Var {
	y := t.Zeros(3 * n)
	for axis := range 3 {
		t.AddStrided(y.Slice(axis, 3*n), 3, numbers, step, n)
	}
	return y
}

// push adds a vector on each pair to its first particle, and takes it from its second.
func (g *graph) push(t *phase.Tile, y, vectors autodiff.Var) {
	g.toParticles[0].Add(&t.Tape, y, vectors)
	t.Scale(vectors, -1, vectors)
	g.toParticles[1].Add(&t.Tape, y, vectors)
}

// force is the target's at alpha 1, with the paper's floor under r^2. Below that the pairs are weaker, and the trap is
// nearer to the base's.
func (g *graph) force(t *phase.Tile, alpha float64, displacements, squares autodiff.Var) autodiff.Var {
	t.Forces++
	depth := g.depth * alpha * alpha * alpha * alpha
	inverse, factor, force := t.New(squares.Len()), t.New(squares.Len()), t.New(g.Rows())
	t.AtLeast(inverse, forceFloor, squares)
	t.Power(inverse, inverse, -1)
	t.Poly(factor, &kernels.Quartic{0: -12 * depth, 3: 12 * depth}, inverse)
	t.Poly(inverse, &kernels.Quartic{4: 1}, inverse)
	t.Mul(factor, factor, inverse)
	t.Scale(force, -g.trapAt(alpha), t.X)
	g.push(t, force, times(t, factor, 1, displacements))
	return force
}
