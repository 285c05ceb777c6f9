package autodiff

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The operations in this file act number by number. Their output may be one of their inputs.

// slope records y = f(x), and returns the rows that the caller must fill with f'(x).
func (t *Tape) slope(y, x Var) []kernels.Row {
	slope := t.Arena.Rows(x.Len())
	t.Push(Node{Rule: RuleFunc(slopeRule), Y: y, X: x, Old: slope})
	return slope
}

func slopeRule(t *Tape, n *Node) { t.Kernels.MulAdd(n.X.Adjoint, n.Old, t.Take(n.Y)) }

// Mul sets y = x*z.
func (t *Tape) Mul(y, x, z Var) {
	if t.Recording() {
		t.Push(Node{Rule: RuleFunc(mulRule), Y: y, X: x, Z: z, Old: t.Save(x.Value), Other: t.Save(z.Value)})
	}
	t.Shared().Mul(y.Value, x.Value, z.Value)
}

func mulRule(t *Tape, n *Node) {
	adjoint := t.Take(n.Y)
	t.Kernels.MulAdd(n.X.Adjoint, n.Other, adjoint)
	t.Kernels.MulAdd(n.Z.Adjoint, n.Old, adjoint)
}

// Poly sets y = p(x).
func (t *Tape) Poly(y Var, p *kernels.Quartic, x Var) {
	if t.Recording() {
		derivative := p.Derivative()
		t.Kernels.Poly(t.slope(y, x), &derivative, x.Value)
	}
	t.Kernels.Poly(y.Value, p, x.Value)
}

// Exp sets y = exp(x).
func (t *Tape) Exp(y, x Var) {
	t.Shared().Exp(y.Value, x.Value)
	if t.Recording() {
		copy(t.slope(y, x), y.Value)
	}
}

// Logistic sets y = 1 / (1 + exp(-x)).
func (t *Tape) Logistic(y, x Var) {
	t.Kernels.Logistic(y.Value, x.Value)
	if t.Recording() {
		t.Kernels.Poly(t.slope(y, x), &kernels.Quartic{0, 1, -1}, y.Value) // y - y^2
	}
}

// SiLU sets y = x / (1 + exp(-x)).
func (t *Tape) SiLU(y, x Var) {
	var slope []kernels.Row
	if t.Recording() {
		slope = t.slope(y, x)
	}
	t.Kernels.SiLU(y.Value, slope, x.Value, fused.Affine{})
}

// Softplus sets y = log(1 + exp(x)).
func (t *Tape) Softplus(y, x Var) {
	k := t.Kernels
	if t.Recording() {
		k.Logistic(t.slope(y, x), x.Value)
	}

	// The form max(x, 0) - log(logistic(|x|)) cannot overflow.
	defer t.Arena.Release(t.Arena.Mark())
	scratch := t.Arena.Rows(x.Len())
	magnitudes, ys := kernels.Flat(scratch), kernels.Flat(y.Value)
	for i, v := range kernels.Flat(x.Value) {
		magnitudes[i] = math.Abs(v)
		ys[i] = (v + magnitudes[i]) / 2
	}
	k.Logistic(scratch, scratch)
	k.Log(scratch, scratch)
	k.Axpy(y.Value, -1, scratch)
}

// AddExp sets total = log(exp(total) + exp(x)), as total + softplus(x - total).
func (t *Tape) AddExp(total, x Var) {
	defer t.Release(t.Arena.Mark())
	difference := t.New(x.Len())
	t.Scale(difference, 1, x)
	t.Axpy(difference, -1, total)
	t.Softplus(difference, difference)
	t.Axpy(total, 1, difference)
}

// Power sets y = x^exponent, for positive x.
func (t *Tape) Power(y, x Var, exponent float64) {
	k := t.Kernels
	k.Log(y.Value, x.Value)
	if t.Recording() {
		slope := t.slope(y, x) // exponent x^(exponent - 1)
		k.Scale(slope, exponent-1, y.Value)
		k.Exp(slope, slope)
		k.Scale(slope, exponent, slope)
	}
	k.Scale(y.Value, exponent, y.Value)
	k.Exp(y.Value, y.Value)
}

// AtLeast sets y = max(x, floor).
func (t *Tape) AtLeast(y Var, floor float64, x Var) {
	if t.Recording() {
		slope := kernels.Flat(t.slope(y, x))
		for i, v := range kernels.Flat(x.Value) {
			slope[i] = (1 + math.Copysign(1, v-floor)) / 2 // 1 from the floor up, and 0 below it
		}
	}
	ys := kernels.Flat(y.Value)
	for i, v := range kernels.Flat(x.Value) {
		ys[i] = max(v, floor)
	}
}

// SinCos sets sin and cos to the sine and the cosine of x, which must be another variable.
func (t *Tape) SinCos(sin, cos, x Var) {
	t.Kernels.SinCos(sin.Value, cos.Value, x.Value)
	if t.Recording() {
		copy(t.slope(sin, x), cos.Value)
		t.Kernels.Scale(t.slope(cos, x), -1, sin.Value)
	}
}

// Shift sets y = x + c.
func (t *Tape) Shift(y Var, c float64, x Var) { t.ScaleShift(y, 1, c, x) }

// ScaleShift sets y = a x + c.
func (t *Tape) ScaleShift(y Var, a, c float64, x Var) { t.Poly(y, &kernels.Quartic{c, a}, x) }
