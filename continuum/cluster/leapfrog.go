package cluster

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// This file has the kick and the drift of the neural proposal's leapfrog stages.

// minSquaredDistance is the paper's floor under r^2, which keeps the force of overlapping particles finite. It holds
// only in the proposal's force. The target's energy has no floor, so the weights stay exact.
const minSquaredDistance = 0.49

// proposalForce returns a force that a tape can differentiate, from the result of [pairGraph.separations].
//
// At alpha = 1 it is the target's force, apart from the floor. Below that, the trap is nearer to the base's and the
// pairs are weaker by alpha^4. At full strength, the overlaps in a draw of the base would release a work of thousands.
func (g *pairGraph) proposalForce(t *phase.Tile, alpha float64, displacements, squares autodiff.Var) autodiff.Var {
	t.Forces++
	depth := g.depth * alpha * alpha * alpha * alpha
	u := t.New(squares.Len())
	factor := t.New(squares.Len())
	force := t.New(g.Rows())

	// With u = 1 / r^2, the force of a pair is 12 depth (u^3 - 1) u^4 times its displacement.
	t.AtLeast(u, minSquaredDistance, squares)
	t.Power(u, u, -1)
	t.Poly(factor, &kernels.Quartic{0: -12 * depth, 3: 12 * depth}, u)
	t.Poly(u, &kernels.Quartic{4: 1}, u)
	t.Mul(factor, factor, u)

	t.Scale(force, -g.trapAt(alpha), t.X)
	g.addOpposite(t, force, scaleVectors(t, factor, 1, displacements))
	return force
}

// forceKick changes the momentum by the proposal's force at one stage's alpha.
type forceKick struct {
	*pairGraph
	stepSize autodiff.Param
	alpha    float64
}

// Add adds a fraction of a whole kick to the momentum p.
func (k *forceKick) Add(t *phase.Tile, p autodiff.Var, fraction float64) {
	defer t.Release(t.Arena.Mark())
	displacements, squares := k.separations(t)
	force := k.proposalForce(t, k.alpha, displacements, squares)
	t.AddFilter(p, fraction, k.stepSize, force)
}

// centredDrift moves the particles, but leaves their centre of mass at zero. The momentum of the centre of mass is
// carried along unused, and both momentum distributions account for it.
type centredDrift struct {
	stepSize autodiff.Param
}

// Drift moves the tile's configurations by one step with the momentum p.
func (d *centredDrift) Drift(t *phase.Tile, p autodiff.Var) {
	defer t.Release(t.Arena.Mark())
	velocity := t.New(p.Len())
	t.Kernels.Centre(velocity.Value, 1, p.Value)
	if t.Recording() {
		t.Push(autodiff.Node{Rule: d, Y: velocity, X: p})
	}
	t.AddFilter(t.X, 1, d.stepSize, velocity)
}

// Backward implements [autodiff.Rule] for the centring. That is an orthogonal projection, and so its own adjoint.
func (*centredDrift) Backward(t *autodiff.Tape, n *autodiff.Node) {
	t.Kernels.Centre(n.Y.Adjoint, 1, n.Y.Adjoint)
	t.Kernels.Axpy(n.X.Adjoint, 1, n.Y.Adjoint)
}
