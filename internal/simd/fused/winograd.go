package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Transform is a step of Winograd's F(4, 3), which makes four outputs of a filter of three taps with six products in
// place of twelve: Collect(filter * Spread(inputs)). Nested along two axes, it saves three products in four.
type Transform int

const (
	// Spread takes six inputs to the six points where they are multiplied.
	Spread Transform = iota
	// Collect takes the six products to four outputs.
	Collect
	// Uncollect is the transpose of Collect.
	Uncollect
)

// WinogradFilter returns the share of a tap in the filter at a point.
func WinogradFilter(point, tap int) float64 {
	return [6][3]float64{{6, 0, 0}, {-4, -4, -4}, {-4, 4, -4}, {1, 2, 4}, {1, -2, 4}, {0, 0, 24}}[point][tap] / 24
}

// Shape returns how many numbers the transform makes, and from how many.
func (t Transform) Shape() (outputs, inputs int) {
	return [...]int{6, 4, 6}[t], [...]int{6, 6, 4}[t]
}

func (t Transform) of(v *[6]float64) [6]float64 {
	switch t {
	case Spread:
		a, b, c, e := math.FMA(-4, v[2], v[4]), math.FMA(-4, v[1], v[3]), v[4]-v[2], v[3]-v[1]
		return [6]float64{math.FMA(4, v[0]-v[2], c), a + b, a - b, math.FMA(2, e, c), math.FMA(-2, e, c), math.FMA(-4, e, v[5]-v[3])}
	case Collect:
		a, b, c, e := v[1]+v[2], v[1]-v[2], v[3]+v[4], v[3]-v[4]
		return [6]float64{v[0] + a + c, math.FMA(2, e, b), math.FMA(4, c, a), math.FMA(8, e, b+v[5])}
	default:
		a, b, c, e := v[0]+v[2], v[1]+v[3], math.FMA(4, v[2], v[0]), math.FMA(4, v[3], v[1])
		return [6]float64{v[0], a + b, a - b, math.FMA(2, e, c), math.FMA(-2, e, c), v[3]}
	}
}

// Winograd transforms runs of that many rows along each line of outputs and inputs that is listed.
// A line may overwrite its own inputs.
func (s Set) Winograd(t Transform, y, x []kernels.Row, lines *Routes, run int) {
	outputs, inputs := t.Shape()
	n := lines.To.Len() / outputs
	if !s.plain(n * run) {
		var c abi.Args
		c.N[0], c.N[1], c.S = n, run, [5]float64{2, 4, 8}
		c.P[0], c.P[1] = abi.Out(y, lines.To.last+run), abi.In(x, lines.From.last+run)
		c.P[2], c.P[3] = abi.In(lines.To.offsets, n*outputs), abi.In(lines.From.offsets, n*inputs)
		asm.Call([...]abi.Entry{s.native.Spread, s.native.Collect, s.native.Uncollect}[t], &c)
		return
	}
	for line := range n {
		for i := range run * kernels.Lanes {
			var v [6]float64
			for j := range inputs {
				v[j] = x[lines.From.row(line*inputs+j)+i/kernels.Lanes][i%kernels.Lanes]
			}
			v = t.of(&v)
			for j := range outputs {
				y[lines.To.row(line*outputs+j)+i/kernels.Lanes][i%kernels.Lanes] = v[j]
			}
		}
	}
}
