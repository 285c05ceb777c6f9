package fused

import "github.com/nhmc-batch/nhmc/kernels"

// Shift sets y = x + c. The two may be the same rows.
func (s Set) Shift(y []kernels.Row, c float64, x []kernels.Row) { s.ScaleShift(y, 1, c, x) }

// ScaleShift sets y = a x + c, with one rounding. An infinite x gives NaN.
func (s Set) ScaleShift(y []kernels.Row, a, c float64, x []kernels.Row) {
	s.Poly(y, &kernels.Quartic{c, a}, x)
}
