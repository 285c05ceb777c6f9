package gauge

import (
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
)

// This file has the operations on links that a tape can differentiate in reverse mode. The adjoint of a link is a
// matrix of the same form as the link.

// linkProduct multiplies the listed matrices of one field by those of another, entry by entry of the two lists.
type linkProduct struct {
	*geometry
	form        fused.Form // which factor has a dagger, if any
	left, right fused.Stencil
}

// addTo adds the products to y. Neither factor may change afterwards.
func (p *linkProduct) addTo(t *autodiff.Tape, y, left, right autodiff.Var) {
	if t.Recording() {
		t.Push(autodiff.Node{Rule: p, Y: y, X: left, Z: right})
	}
	for first := 0; first < p.left.Len(); first += p.blockSize {
		a := p.listedBlockFrom(left.Value, p.left, first)
		b := p.listedBlockFrom(right.Value, p.right, first)
		t.Kernels.LinkMul(p.Link, p.form|fused.Accumulate, p.blockFrom(y.Value, first), a, b)
	}
}

// of returns the products.
func (p *linkProduct) of(t *autodiff.Tape, left, right autodiff.Var) autodiff.Var {
	y := t.Zeros(p.left.Len() * p.linkRows)
	p.addTo(t, y, left, right)
	return y
}

// Backward implements [autodiff.Rule].
func (p *linkProduct) Backward(t *autodiff.Tape, node *autodiff.Node) {
	const add = fused.Accumulate
	k := t.Kernels
	for first := 0; first < p.left.Len(); first += p.blockSize {
		a := p.listedBlockFrom(node.X.Value, p.left, first)
		b := p.listedBlockFrom(node.Z.Value, p.right, first)
		aAdjoint := p.listedBlockFrom(node.X.Adjoint, p.left, first)
		bAdjoint := p.listedBlockFrom(node.Z.Adjoint, p.right, first)
		yAdjoint := p.blockFrom(node.Y.Adjoint, first)
		switch p.form {
		case fused.DaggerLeft: // y = a^dagger b
			k.LinkMul(p.Link, add|fused.DaggerRight, aAdjoint, b, yAdjoint)
			k.LinkMul(p.Link, add, bAdjoint, a, yAdjoint)
		case fused.DaggerRight: // y = a b^dagger
			k.LinkMul(p.Link, add, aAdjoint, yAdjoint, b)
			k.LinkMul(p.Link, add|fused.DaggerLeft, bAdjoint, yAdjoint, a)
		default: // y = a b
			k.LinkMul(p.Link, add|fused.DaggerRight, aAdjoint, yAdjoint, b)
			k.LinkMul(p.Link, add|fused.DaggerLeft, bAdjoint, a, yAdjoint)
		}
	}
}

// projectToAlgebra returns the coordinates of each matrix's part in the Lie algebra. That part is anti-Hermitian, and
// for SU(N) traceless.
func (g *geometry) projectToAlgebra(t *autodiff.Tape, x autodiff.Var) autodiff.Var {
	y := t.New(x.Len() / g.linkRows * g.Link.Generators())
	if t.Recording() {
		t.Push(autodiff.Node{Rule: projectionRule{g}, Y: y, X: x})
	}
	t.Kernels.Project(g.Link, y.Value, g.inverseGeneratorSquare(), x.Value)
	return y
}

type projectionRule struct{ *geometry }

// Backward implements [autodiff.Rule].
func (r projectionRule) Backward(t *autodiff.Tape, node *autodiff.Node) {
	embedded := t.Arena.Rows(node.X.Len())
	t.Kernels.Embed(r.Link, embedded, r.inverseGeneratorSquare(), node.Y.Adjoint)
	t.Kernels.Axpy(node.X.Adjoint, 1, embedded)
}

// groupDrift replaces each link U by exp(X) U, where X is a learned step times the momentum.
type groupDrift struct {
	*geometry
	step autodiff.Param
}

// Drift implements [moves.Drifter].
func (d *groupDrift) Drift(t *phase.Tile, p autodiff.Var) {
	defer t.Release(t.Arena.Mark())
	exponent := t.New(p.Len())
	t.Filter(exponent, d.step, p)
	d.driftLinks(t, t.X.Value, 1, exponent.Value)
	if t.Recording() {
		t.Push(autodiff.Node{Rule: d, Y: t.X, X: exponent, Old: t.Save(t.X.Value)})
	}
}

// Gauss-Legendre quadrature on eight nodes is exact to rounding for steps of up to a radian.
var duhamelNodes, duhamelWeights = func() (nodes, weights [8]float64) {
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	return nodes, weights
}()

// Backward implements [autodiff.Rule], with Duhamel's formula for the derivative of a matrix exponential:
//
//	d exp(X) = (the integral over s from 0 to 1 of exp(sX) dX exp(-sX)) exp(X)
//
// The node's Old holds the links after the drift.
func (d *groupDrift) Backward(t *autodiff.Tape, node *autodiff.Node) {
	k := t.Kernels
	generators := d.Link.Generators()
	size := d.blockRows()
	buffers := t.Arena.Rows(5 * size) // four temporaries, and the kernels' scratch
	scratch := buffers[4*size:]
	for first := 0; first < d.links(); first += d.blockSize {
		end := min(first+d.blockSize, d.links())
		exponent := node.X.Slice(first*generators, end*generators)
		adjoint := d.blockFrom(node.Y.Adjoint, first)

		temporary := func(i int) fused.Links { return fused.Links{Rows: buffers[i*size:][:len(adjoint.Rows)]} }
		torque := temporary(0)     // the adjoint times U^dagger
		rewind := temporary(1)     // exp(-sX)
		halfTurned := temporary(2) // exp(-sX) torque
		turned := temporary(3)     // exp(-sX) torque exp(sX)

		k.LinkMul(d.Link, fused.DaggerRight, torque, adjoint, d.blockFrom(node.Old, first))
		for i, s := range &duhamelNodes {
			k.LinkExp(d.Link, rewind.Rows, -s, exponent.Value, scratch)
			k.LinkMul(d.Link, 0, halfTurned, rewind, torque)
			k.LinkMul(d.Link, fused.DaggerRight, turned, halfTurned, rewind)
			k.Project(d.Link, scratch, duhamelWeights[i], turned.Rows)
			k.Axpy(exponent.Adjoint, 1, scratch)
		}

		// The links before the drift have exp(-X) times the adjoint of those after it.
		k.LinkExp(d.Link, rewind.Rows, -1, exponent.Value, scratch)
		k.LinkMul(d.Link, 0, adjoint, rewind, adjoint)
	}
}
