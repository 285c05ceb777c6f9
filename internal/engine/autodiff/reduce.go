package autodiff

import "github.com/nhmc-batch/nhmc/kernels"

// The operations in this file sum over rows, and add to a total of one row.

// AddSum adds h times the sum of x to total.
func (t *Tape) AddSum(total Var, h float64, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(sumRule), Y: total, X: x, H: h})
	}
	t.Shared().Sum(&total.Value[0], h, x.Value)
}

func sumRule(t *Tape, n *Node) {
	for i := range n.X.Adjoint {
		t.Kernels.Axpy(n.X.Adjoint[i:i+1], n.H, n.Y.Adjoint)
	}
}

// AddSquares adds h times the sum of x^2 to total.
func (t *Tape) AddSquares(total Var, h float64, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(squaresRule), Y: total, X: x, H: 2 * h, Old: t.Save(x.Value)})
	}
	t.Kernels.SumProducts(&total.Value[0], h, x.Value, x.Value)
}

func squaresRule(t *Tape, n *Node) { t.Kernels.AddLanes(n.X.Adjoint, t.laneFactor(n), n.Old) }

// laneFactor returns the node's factor H times the adjoint of its total.
func (t *Tape) laneFactor(n *Node) *kernels.Row {
	factor := t.Arena.Row()
	t.Kernels.Scale(factor.One(), n.H, n.Y.Adjoint)
	return factor
}

// AddWeightedSquares adds h times the sum of (a[i]*x[i])^2 to total.
func (t *Tape) AddWeightedSquares(total Var, h float64, a Param, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(weightedSquaresRule), Y: total, X: x, A: a, H: 2 * h, Old: t.Save(x.Value)})
	}
	t.Shared().WeightedSquares(&total.Value[0], h, t.Values(a), x.Value)
}

func weightedSquaresRule(t *Tape, n *Node) {
	// The adjoint of a[i]*x[i] is 2 h a[i] x[i] times that of the total.
	adjoint := t.Arena.Zeros(len(n.Old))
	t.Shared().AddLanes(adjoint, t.laneFactor(n), n.Old)
	t.Shared().Filter(adjoint, t.Values(n.A), adjoint)
	t.throughFilter(adjoint, n.A, n.X, n.Old)
}
