package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// wilsonAction is the Wilson action at targetBeta. It is also the interpolation that leads there from baseBeta, along
// which beta is linear in the annealing parameter alpha.
type wilsonAction struct {
	*geometry
	baseBeta, targetBeta float64
}

func (a *wilsonAction) beta(alpha float64) float64 {
	return a.baseBeta + alpha*(a.targetBeta-a.baseBeta)
}

// startingAt returns the interpolation to the same target from another coupling.
func (a *wilsonAction) startingAt(baseBeta float64) *wilsonAction {
	return &wilsonAction{geometry: a.geometry, baseBeta: baseBeta, targetBeta: a.targetBeta}
}

// Energy implements [phase.Target].
func (a *wilsonAction) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	a.EnergyAt(t, 1, x, energy, force)
}

// EnergyAt implements [phase.Interpolation].
func (a *wilsonAction) EnergyAt(
	t *phase.Tile, alpha float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row,
) {
	beta := a.beta(alpha)
	if energy != nil {
		*energy = kernels.Fill(beta * float64(a.plaquettes()))
		if beta != 0 {
			a.addLoopTraces(t, energy, -beta, x, a.plaquetteLoops)
		}
	}
	if force != nil {
		a.setForce(t, force, beta, x)
	}
}

// setForce sets the force on each link U to beta Re tr(T_a U A) / N, where A is the sum of its staples.
func (g *geometry) setForce(t *phase.Tile, force []kernels.Row, beta float64, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	t.Forces++
	generators := g.Link.Generators()
	staples := t.Arena.Rows(g.blockRows())
	scratch := t.Arena.Rows(g.blockRows())
	for _, b := range g.blocks {
		a := fused.Links{Rows: staples[:len(b.numbers)*g.linkRows]}
		g.sumStaples(t.Kernels, a.Rows, scratch, x, b)
		t.Kernels.LinkMul(g.Link, 0, a, fused.Links{Rows: x, At: b.links}, a) // a now holds U A
		t.Kernels.Project(g.Link, scratch, -beta*g.Overlap(), a.Rows)
		for i, link := range b.numbers {
			copy(force[link*generators:][:generators], scratch[i*generators:])
		}
	}
}

// sumStaples sets sum to the staple sums A of a block's links U, so that Re tr(U A) / N is the sum of the plaquettes
// that contain U:
//
//	A = sum over nu of U_nu(x+mu) [U_nu(x) U_mu(x+nu)]^dagger + [U_mu(x-nu) U_nu(x+mu-nu)]^dagger U_nu(x-nu)
func (g *geometry) sumStaples(k fused.Set, sum, scratch, x []kernels.Row, b *linkBlock) {
	links := func(list fused.Stencil) fused.Links { return fused.Links{Rows: x, At: list} }
	a := fused.Links{Rows: sum}
	corner := fused.Links{Rows: scratch[:len(sum)]}
	var accumulate fused.Form // the first staple overwrites the sum
	for i := range b.staples {
		above, below := &b.staples[i].above, &b.staples[i].below
		k.LinkMul(g.Link, 0, corner, links(above.atStart), links(above.parallel))
		k.LinkMul(g.Link, fused.DaggerRight|accumulate, a, links(above.atEnd), corner)
		accumulate = fused.Accumulate
		k.LinkMul(g.Link, 0, corner, links(below.parallel), links(below.atEnd))
		k.LinkMul(g.Link, fused.DaggerLeft|accumulate, a, corner, links(below.atStart))
	}
}

// addLoopTraces adds to sum a factor times the sum of Re tr / N over square loops. The field lines holds, in the place
// of each link, the side that starts with it. For plaquettes that is the configuration itself.
func (g *geometry) addLoopTraces(
	t *phase.Tile, sum *kernels.Row, factor float64, lines []kernels.Row, planes []squareLoops,
) {
	defer t.Arena.Release(t.Arena.Mark())
	lower := t.Arena.Rows(g.blockRows())
	upper := t.Arena.Rows(g.blockRows())
	sites := g.shape.Sites()
	for i := range planes {
		for first := 0; first < sites; first += g.blockSize {
			end := min(first+g.blockSize, sites)
			rows := (end - first) * g.linkRows
			g.halfLoops(t.Kernels, lower[:rows], upper[:rows], lines, &planes[i], first, end)
			t.Kernels.SumProducts(sum, factor*g.Overlap(), lower[:rows], upper)
		}
	}
}

// halfLoops multiplies along the two ways from the start of a loop to its far corner, for the loops first to end-1. The
// whole loop is lower times the dagger of upper.
func (g *geometry) halfLoops(k fused.Set, lower, upper, lines []kernels.Row, loops *squareLoops, first, end int) {
	side := func(list fused.Stencil) fused.Links { return fused.Links{Rows: lines, At: list.Slice(first, end)} }
	k.LinkMul(g.Link, 0, fused.Links{Rows: lower}, side(loops.bottom), side(loops.right))
	k.LinkMul(g.Link, 0, fused.Links{Rows: upper}, side(loops.left), side(loops.top))
}
