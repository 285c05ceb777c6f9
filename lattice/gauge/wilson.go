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
			a.addPlaquettes(t, energy, -beta, x)
		}
	}
	if force != nil {
		a.setForce(t, force, beta, x)
	}
}

// setForce sets the force on each link U to beta Re tr(T_a U A) / N, where A is the sum of its staples.
func (g *geometry) setForce(t *phase.Tile, force []kernels.Row, beta float64, x []kernels.Row) {
	t.Forces++
	pass(g, t, g.bricks, x, false, nil, forceWork{force: force, beta: beta, weight: periodic})
}

type forceWork struct {
	force        []kernels.Row
	beta, weight float64
}

func (f forceWork) on(t *phase.Tile, at blockAt, _ []kernels.Row) {
	at.sumStaples(t, f.weight)
	at.multiplyByLinks(t)
	t.Kernels.Project(at.Link, at.scratch, -f.beta*at.Overlap(), at.sums)
	generators := at.Link.Generators()
	for i := range at.list.Len() {
		copy(f.force[at.linkOf(at.linkBlock, i)*generators:][:generators], at.scratch[i*generators:])
	}
}

// multiplyByLinks replaces each A in at.sums by U A.
func (at *blockAt) multiplyByLinks(t *phase.Tile) {
	a := fused.Links{Rows: at.sums}
	t.Kernels.LinkMul(at.Link, 0, a, at.ownLinks(), a)
}

// addTraces adds Re tr(U A) / N to a sum, for each A in at.sums, which it overwrites.
func (at *blockAt) addTraces(t *phase.Tile, sum *kernels.Row) {
	at.multiplyByLinks(t)
	t.Kernels.SumProducts(sum, at.Overlap(), at.sums, at.identities)
}

// addPlaquettes adds to sum a factor times the sum of Re tr / N over all plaquettes.
func (g *geometry) addPlaquettes(t *phase.Tile, sum *kernels.Row, factor float64, x []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	traces := t.Arena.Zeros(1)
	pass(g, t, g.bricks, x, false, traces, plaquetteWork{})
	t.Kernels.Axpy(sum.One(), factor, traces)
}

// plaquetteWork counts each plaquette once: by its link along its first axis, with the staple above that.
type plaquetteWork struct{}

func (plaquetteWork) on(t *phase.Tile, at blockAt, traces []kernels.Row) {
	if laterAxes := at.dimensions() - 1 - at.direction(); laterAxes > 0 {
		t.Kernels.SumStaples(at.Link, at.sums, at.x, at.staples.FirstAbove(laterAxes), at.scratch)
		at.addTraces(t, &traces[0])
	}
}
