package autodiff

import "github.com/nhmc-batch/nhmc/kernels"

// Scale sets y = h*x.
func (t *Tape) Scale(y Var, h float64, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(scaleRule), Y: y, X: x, H: h})
	}
	t.Kernels.Scale(y.Value, h, x.Value)
}

func scaleRule(t *Tape, n *Node) { t.Kernels.Axpy(n.X.Adjoint, n.H, t.Take(n.Y)) }

// Axpy adds h*x to y, which must be another variable.
func (t *Tape) Axpy(y Var, h float64, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(axpyRule), Y: y, X: x, H: h})
	}
	t.Kernels.Axpy(y.Value, h, x.Value)
}

func axpyRule(t *Tape, n *Node) { t.Kernels.Axpy(n.X.Adjoint, n.H, n.Y.Adjoint) }

// AddParam adds h*a[i] to every lane of y[i].
func (t *Tape) AddParam(y Var, h float64, a Param) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(addParamRule), Y: y, A: a, H: h})
	}
	for i, v := range t.Values(a) {
		for l := range kernels.Lanes {
			y.Value[i][l] += float64(h * v)
		}
	}
}

func addParamRule(t *Tape, n *Node) {
	// Every coefficient gains h times the sum over lanes of its row's adjoint.
	h := t.Arena.Row()
	*h = kernels.Fill(n.H)
	t.Kernels.Dots(t.Gradient(n.A), n.Y.Adjoint, h.One(), 1, 0)
}

// Filter sets y[i] = a[i]*x[i].
func (t *Tape) Filter(y Var, a Param, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(filterRule), Y: y, X: x, A: a, Old: t.Save(x.Value)})
	}
	t.Shared().Filter(y.Value, t.Values(a), x.Value)
}

func filterRule(t *Tape, n *Node) { t.throughFilter(t.Take(n.Y), n.A, n.X, n.Old) }

// throughFilter passes the adjoint of a[i]*x[i] on to both factors. value is what x held at the time.
func (t *Tape) throughFilter(adjoint []kernels.Row, a Param, x Var, value []kernels.Row) {
	t.Shared().AddFilter(x.Adjoint, 1, t.Values(a), adjoint)
	t.Shared().AddDots(t.Gradient(a), adjoint, value)
}

// AddFilter adds h*a[i]*x[i] to y[i], which must be another variable.
func (t *Tape) AddFilter(y Var, h float64, a Param, x Var) {
	t.recordAddFilter(y, h, a, x)
	t.Shared().AddFilter(y.Value, h, t.Values(a), x.Value)
}

// AddFilters adds h*(a[i]*x[i] + b[i]*z[i]) to y[i], which must be another variable.
func (t *Tape) AddFilters(y Var, h float64, a Param, x Var, b Param, z Var) {
	if t.Recording() {
		t.recordAddFilter(y, h, a, x)
		t.recordAddFilter(y, h, b, z)
	}
	t.Shared().AddFilters(y.Value, h, t.Values(a), x.Value, t.Values(b), z.Value)
}

func (t *Tape) recordAddFilter(y Var, h float64, a Param, x Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(addFilterRule), Y: y, X: x, A: a, H: h, Old: t.Save(x.Value)})
	}
}

func addFilterRule(t *Tape, n *Node) {
	adjoint := n.Y.Adjoint
	if n.H != 1 {
		adjoint = t.Arena.Rows(len(adjoint))
		t.Shared().Scale(adjoint, n.H, n.Y.Adjoint)
	}
	t.throughFilter(adjoint, n.A, n.X, n.Old)
}

// Orthogonal is a linear map that keeps lengths, so that its adjoint is its inverse.
type Orthogonal interface {
	// Rotate applies the map, or its inverse, to x in place.
	Rotate(t *Tape, x []kernels.Row, inverse bool)
}

// Rotation applies an orthogonal map to variables.
type Rotation struct {
	Map Orthogonal
}

// Apply applies the map, or its inverse, to x in place.
func (r *Rotation) Apply(t *Tape, x Var, inverse bool) {
	if t.Recording() {
		n := Node{Rule: r, X: x, H: 1} // H is the power of the map
		if inverse {
			n.H = -1
		}
		t.Push(n)
	}
	r.Map.Rotate(t, x.Value, inverse)
}

// Backward implements [Rule]. It rotates the adjoints the other way.
func (r *Rotation) Backward(t *Tape, n *Node) { r.Map.Rotate(t, n.X.Adjoint, n.H > 0) }
