package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Transform is a step of Winograd's minimal filtering algorithm F(4, 3), in the form of Lavin and Gray (2015),
// arXiv:1509.09308. That makes four outputs of a filter of three taps with six products in place of twelve:
// Collect(filter * Spread(inputs)). Nested along two axes, it saves three products in four.
//
// The products are those of two polynomials at six evaluation points: 0, 1, -1, 2, -2 and infinity.
type Transform int

const (
	// Spread takes six inputs to the six points. It is the matrix B^T of Lavin and Gray.
	Spread Transform = iota
	// Collect takes the six products to four outputs. It is their A^T.
	Collect
	// Uncollect is the transpose of Collect, which gradients need.
	Uncollect
)

// WinogradFilter returns the share of a tap in the filter at a point. It is an entry of the matrix G of Lavin and Gray.
func WinogradFilter(point, tap int) float64 {
	return [6][3]float64{{6, 0, 0}, {-4, -4, -4}, {-4, 4, -4}, {1, 2, 4}, {1, -2, 4}, {0, 0, 24}}[point][tap] / 24
}

// Shape returns how many numbers the transform makes, and from how many.
func (t Transform) Shape() (outputs, inputs int) {
	outputs = [...]int{Spread: 6, Collect: 4, Uncollect: 6}[t]
	inputs = [...]int{Spread: 6, Collect: 6, Uncollect: 4}[t]
	return outputs, inputs
}

// apply returns the transform of v. Opposite points share an even and an odd part: even1 and odd1 serve the points
// 1 and -1, and even2 and odd2 serve 2 and -2.
func (t Transform) apply(v *[6]float64) [6]float64 {
	switch t {
	case Spread:
		even1, odd1 := math.FMA(-4, v[2], v[4]), math.FMA(-4, v[1], v[3])
		even2, odd2 := v[4]-v[2], v[3]-v[1]
		return [6]float64{
			math.FMA(4, v[0]-v[2], even2),
			even1 + odd1, even1 - odd1,
			math.FMA(2, odd2, even2), math.FMA(-2, odd2, even2),
			math.FMA(-4, odd2, v[5]-v[3]),
		}
	case Collect:
		even1, odd1 := v[1]+v[2], v[1]-v[2]
		even2, odd2 := v[3]+v[4], v[3]-v[4]
		return [6]float64{
			v[0] + even1 + even2,
			math.FMA(2, odd2, odd1),
			math.FMA(4, even2, even1),
			math.FMA(8, odd2, odd1+v[5]),
		}
	default:
		even1, odd1 := v[0]+v[2], v[1]+v[3]
		even2, odd2 := math.FMA(4, v[2], v[0]), math.FMA(4, v[3], v[1])
		return [6]float64{
			v[0],
			even1 + odd1, even1 - odd1,
			math.FMA(2, odd2, even2), math.FMA(-2, odd2, even2),
			v[3],
		}
	}
}

// Winograd applies a transform along lines. For one line after another, lines.From lists where its inputs start in x,
// and lines.To where its outputs start in y. Each input and output is run consecutive rows, which are all treated
// alike. A line may overwrite its own inputs.
func (s Set) Winograd(t Transform, y, x []kernels.Row, lines *Routes, run int) {
	outputs, inputs := t.Shape()
	n := lines.To.Len() / outputs
	if !s.plain(n * run) {
		var args abi.Args
		args.P[0] = abi.Out(y, lines.To.last+run)
		args.P[1] = abi.In(x, lines.From.last+run)
		args.P[2] = abi.In(lines.To.offsets, n*outputs)
		args.P[3] = abi.In(lines.From.offsets, n*inputs)
		args.N[0] = n
		args.N[1] = run
		args.S = [5]float64{2, 4, 8} // the factors in the transforms
		asm.Call([...]abi.Entry{s.native.Spread, s.native.Collect, s.native.Uncollect}[t], &args)
		return
	}
	for line := range n {
		for i := range run * kernels.Lanes {
			row, l := i/kernels.Lanes, i%kernels.Lanes
			var v [6]float64
			for j := range inputs {
				v[j] = x[lines.From.Row(line*inputs+j)+row][l]
			}
			v = t.apply(&v)
			for j := range outputs {
				y[lines.To.Row(line*outputs+j)+row][l] = v[j]
			}
		}
	}
}
