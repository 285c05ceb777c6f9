package gauge

import (
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The operations on links that a tape can run backwards. Adjoints of links are matrices like them.

// product multiplies listed links of two fields.
type product struct {
	*geometry
	form        fused.Form
	left, right fused.Stencil
}

// add adds the products to y. Neither factor may change afterwards.
func (p *product) add(t *autodiff.Tape, y, a, b autodiff.Var) autodiff.Var {
	if t.Recording() {
		t.Push(autodiff.Node{Rule: p, Y: y, X: a, Z: b})
	}
	for first := 0; first < p.left.Len(); first += p.block {
		t.Kernels.LinkMul(p.Link, p.form|fused.Accumulate, p.run(y.Value, first), p.listed(a.Value, p.left, first), p.listed(b.Value, p.right, first))
	}
	return y
}

// of returns the products.
func (p *product) of(t *autodiff.Tape, a, b autodiff.Var) autodiff.Var {
	return p.add(t, t.Zeros(p.left.Len()*p.rowsEach), a, b)
}

// run returns the block of consecutive links that starts at one.
func (g *geometry) run(x []kernels.Row, first int) fused.Links {
	return fused.Links{Rows: x[first*g.rowsEach : min(len(x), (first+g.block)*g.rowsEach)]}
}

func (g *geometry) listed(x []kernels.Row, at fused.Stencil, first int) fused.Links {
	return fused.Links{Rows: x, At: at.Slice(first, min(at.Len(), first+g.block))}
}

func (p *product) Backward(t *autodiff.Tape, n *autodiff.Node) {
	const add, left, right = fused.Accumulate, fused.DaggerLeft, fused.DaggerRight
	for first, k := 0, t.Kernels; first < p.left.Len(); first += p.block {
		y, a, b := p.run(n.Y.Adjoint, first), p.listed(n.X.Value, p.left, first), p.listed(n.Z.Value, p.right, first)
		toA, toB := p.listed(n.X.Adjoint, p.left, first), p.listed(n.Z.Adjoint, p.right, first)
		switch p.form {
		case left:
			k.LinkMul(p.Link, add|right, toA, b, y)
			k.LinkMul(p.Link, add, toB, a, y)
		case right:
			k.LinkMul(p.Link, add, toA, y, b)
			k.LinkMul(p.Link, add|left, toB, y, a)
		default:
			k.LinkMul(p.Link, add|right, toA, y, b)
			k.LinkMul(p.Link, add|left, toB, a, y)
		}
	}
}

// algebra returns the coordinates in the algebra of the anti-Hermitian traceless part of each link.
func (g *geometry) algebra(t *autodiff.Tape, x autodiff.Var) autodiff.Var {
	y := t.New(x.Len() / g.rowsEach * g.Link.Generators())
	if t.Recording() {
		t.Push(autodiff.Node{Rule: algebraRule{g}, Y: y, X: x})
	}
	t.Kernels.Project(g.Link, y.Value, g.inverseGeneratorSquare(), x.Value)
	return y
}

type algebraRule struct{ *geometry }

func (r algebraRule) Backward(t *autodiff.Tape, n *autodiff.Node) {
	embedded := t.Arena.Rows(n.X.Len())
	t.Kernels.Embed(r.Link, embedded, r.inverseGeneratorSquare(), n.Y.Adjoint)
	t.Kernels.Axpy(n.X.Adjoint, 1, embedded)
}

// groupDrift is U <- exp(step p) U.
type groupDrift struct {
	*geometry
	step autodiff.Param
}

func (d *groupDrift) Drift(t *phase.Tile, p autodiff.Var) {
	defer t.Release(t.Arena.Mark())
	x := t.New(p.Len())
	t.Filter(x, d.step, p)
	d.drift(t, t.X.Value, 1, x.Value)
	if t.Recording() {
		t.Push(autodiff.Node{Rule: d, Y: t.X, X: x, Old: t.Save(t.X.Value)})
	}
}

// Gauss-Legendre on these nodes is exact to rounding for steps of up to a radian.
var driftNodes, driftWeights = func() (nodes, weights [8]float64) {
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	return nodes, weights
}()

// Backward uses d exp(X) = (the integral over s from 0 to 1 of exp(sX) dX exp(-sX)) exp(X).
func (d *groupDrift) Backward(t *autodiff.Tape, n *autodiff.Node) {
	k, generators, size := t.Kernels, d.Link.Generators(), d.block*d.rowsEach
	buffers := t.Arena.Rows(5 * size)
	for first := 0; first < d.links(); first += d.block {
		adjoint := d.run(n.Y.Adjoint, first)
		rows := len(adjoint.Rows)
		buffer := func(i int) fused.Links { return fused.Links{Rows: buffers[i*size:][:rows]} }
		torque, back, half, turned, scratch := buffer(0), buffer(1), buffer(2), buffer(3), buffers[4*size:]
		x := n.X.Slice(first*generators, first*generators+rows/d.rowsEach*generators)
		k.LinkMul(d.Link, fused.DaggerRight, torque, adjoint, d.run(n.Old, first))
		for i, s := range &driftNodes {
			k.LinkExp(d.Link, back.Rows, -s, x.Value, scratch)
			k.LinkMul(d.Link, 0, half, back, torque)
			k.LinkMul(d.Link, fused.DaggerRight, turned, half, back)
			k.Project(d.Link, scratch, driftWeights[i], turned.Rows)
			k.Axpy(x.Adjoint, 1, scratch)
		}
		k.LinkExp(d.Link, back.Rows, -1, x.Value, scratch)
		k.LinkMul(d.Link, 0, adjoint, back, adjoint)
	}
}
