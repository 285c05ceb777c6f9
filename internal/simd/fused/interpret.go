package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Interpret runs code on the scratch rows. The outputs may be the inputs, but neither may overlap the scratch.
func (s Set) Interpret(outputs, scratch []kernels.Row, code *Code, inputs []kernels.Row) {
	if !s.plain(code.runs) {
		var args abi.Args
		args.P[0] = abi.Out(scratch, max(code.rows, 1))
		args.P[1] = abi.InAll(code.words)
		if code.inputs > 0 {
			args.P[2] = abi.In(inputs, code.inputs)
		}
		if code.outputs > 0 {
			args.P[3] = abi.Out(outputs, code.outputs)
		}
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = code.inputs
		args.N[1] = code.runs
		asm.Call(s.native.Interpret, &args)
		return
	}
	copy(scratch[:code.inputs], inputs[:code.inputs])
	r := codeReader{words: code.words}
	for range code.runs {
		head := r.take(headWords)
		op := Operation(head[headOperation])
		for range head[headSteps] {
			switch op {
			case OpSum:
				r.sum(scratch, head, scratch)
			case OpOutput:
				r.sum(outputs, head, scratch)
			default:
				r.apply(op, scratch)
			}
		}
	}
}

// Of returns the operation's result for one lane. It is not for sums.
func (op Operation) Of(a, b, c float64) float64 {
	switch op {
	case OpAdd:
		return a + b
	case OpSubtract:
		return a - b
	case OpMultiply:
		return float64(a * b)
	case OpRecip:
		return 1 / a
	case OpExp:
		return elementary.Exp(a)
	case OpLog:
		return elementary.Log(a)
	case OpSinCos:
		sin, _ := elementary.SinCos(a)
		return sin
	case OpSqrt:
		return math.Sqrt(a)
	case OpAbs:
		return math.Abs(a)
	case OpFloor:
		return math.Floor(a)
	case OpDivide:
		return a / b
	case OpLess:
		return choose(a < b, 1, 0)
	case OpMin:
		return choose(a < b, a, b)
	case OpMax:
		return choose(a < b, b, a)
	case OpSelect:
		return choose(a == 0, c, b)
	}
	panic("fused: not an operation for Of")
}

func choose(condition bool, yes, no float64) float64 {
	if condition {
		return yes
	}
	return no
}

// codeReader steps through the words of a [Code], for the twin.
type codeReader struct {
	words []uint32
	next  int
}

func (r *codeReader) take(n int) []uint32 {
	r.next += n
	return r.words[r.next-n : r.next]
}

func (r *codeReader) row(rows []kernels.Row) *kernels.Row { return &rows[r.take(1)[0]/rowBytes] }

func (r *codeReader) number() float64 {
	halves := r.take(2)
	return math.Float64frombits(uint64(halves[0]) | uint64(halves[1])<<32)
}

// sum runs one step of a run of sums.
func (r *codeReader) sum(results []kernels.Row, head []uint32, scratch []kernels.Row) {
	total := kernels.Fill(r.number())
	for range head[headLinear] {
		factor := r.number()
		a := r.row(scratch)
		for l := range total {
			total[l] = math.FMA(a[l], factor, total[l])
		}
	}
	for range head[headProducts] {
		factor := r.number()
		a := r.row(scratch)
		b := r.row(scratch)
		for l := range total {
			total[l] = math.FMA(a[l]*b[l], factor, total[l])
		}
	}
	*r.row(results) = total
}

// apply runs one step of any other run.
func (r *codeReader) apply(op Operation, scratch []kernels.Row) {
	result := r.row(scratch)
	operands := [3]*kernels.Row{result, result, result} // those that the operation does not have are ignored
	for i := range op.Operands() {
		operands[i] = r.row(scratch)
	}
	a, b, c := operands[0], operands[1], operands[2]
	for l := range result {
		if op == OpSinCos {
			sin, cos := elementary.SinCos(a[l])
			b[l] = cos
			result[l] = sin
		} else {
			result[l] = op.Of(a[l], b[l], c[l])
		}
	}
}
