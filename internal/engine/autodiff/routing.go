package autodiff

import (
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Routing is a fixed linear map that adds rows of one variable to rows of another.
type Routing struct {
	Width  int // how many consecutive rows each route carries; 0 means 1
	routes fused.Routes
}

// Route makes the map add row from to row to.
func (r *Routing) Route(to, from int) { r.routes.Add(to, from) }

// Add adds the map of x to y, which must be another variable.
func (r *Routing) Add(t *Tape, y, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: r, Y: y, X: x})
	}
	t.Kernels.AddRows(y.Value, x.Value, &r.routes, max(1, r.Width))
}

// Backward implements [Rule]. The transpose of a routing runs each route the other way.
func (r *Routing) Backward(t *Tape, n *Node) {
	reversed := fused.Routes{To: r.routes.From, From: r.routes.To}
	t.Kernels.AddRows(n.X.Adjoint, n.Y.Adjoint, &reversed, max(1, r.Width))
}

// AddStrided adds x[i*xStep] to y[i*yStep], for i below n.
func (t *Tape) AddStrided(y Var, yStep int, x Var, xStep, n int) {
	if t.Recording() {
		// No coefficients are read, so A and B carry the steps and the count. That keeps every node small.
		t.Push(Node{Rule: RuleFunc(stridedRule), Y: y, X: x, A: Param{at: yStep, n: n}, B: Param{at: xStep, n: n}})
	}
	for i := range n {
		addRow(&y.Value[i*yStep], &x.Value[i*xStep])
	}
}

func stridedRule(_ *Tape, n *Node) {
	yStep, xStep := n.A.at, n.B.at
	for i := range n.A.n {
		addRow(&n.X.Adjoint[i*xStep], &n.Y.Adjoint[i*yStep])
	}
}

// addRow adds x to y. The lanes are written out, because the compiler does not unroll loops.
func addRow(y, x *kernels.Row) {
	*y = kernels.Row{
		y[0] + x[0], y[1] + x[1], y[2] + x[2], y[3] + x[3],
		y[4] + x[4], y[5] + x[5], y[6] + x[6], y[7] + x[7],
	}
}
