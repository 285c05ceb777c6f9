package fused

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/abi"
	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/kernels/asm"
)

// Interpret runs code on the scratch rows, and sets the value and the outputs. No two of its operands may overlap.
func (s Set) Interpret(value *kernels.Row, outputs, scratch []kernels.Row, code *Code, inputs []kernels.Row) {
	if !s.plain(code.runs) {
		var args abi.Args
		args.P[0] = abi.Out(scratch, code.rows)
		args.P[1] = abi.InAll(code.words)
		if code.inputs > 0 {
			args.P[2] = abi.In(inputs, code.inputs)
		}
		if code.outputs > 0 {
			args.P[3] = abi.Out(outputs, code.outputs)
		}
		args.P[4] = abi.Out(value.One(), 1)
		args.P[5] = abi.InAll(elementary.Table)
		args.N[0] = code.copied
		args.N[1] = code.runs
		args.N[2] = code.value * rowBytes
		asm.Call(s.native.Interpret, &args)
		return
	}
	copy(scratch[:code.copied], inputs[:code.copied])
	r := codeReader{words: code.words}
	for range code.runs {
		r.startRun()
		op := Operation(r.head[headOperation])
		operands := scratch
		if r.head[headReadsInputs] != 0 {
			operands = inputs
		}
		for range r.head[headSteps] {
			switch op {
			case OpSum:
				r.sum(scratch, operands)
			case OpOutput:
				r.sum(outputs, operands)
			default:
				r.apply(op, scratch, operands)
			}
		}
	}
	*value = scratch[code.value]
}

// Of returns the operation's result for one lane, with a factor of 1. It is not for sums.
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
	head  runHead     // of the current run
	held  heldNumbers // if that is uniform
}

func (r *codeReader) startRun() {
	r.head = runHead(r.take(headWords))
	if r.head[headUniform] != 0 {
		for i := range r.held {
			r.held[i] = r.number()
		}
	}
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

// numberOfSum returns the held number at a place if the run is uniform, and otherwise reads one.
func (r *codeReader) numberOfSum(place int) float64 {
	if r.head[headUniform] != 0 {
		return r.held[place]
	}
	return r.number()
}

// sum runs one step of a run of sums.
func (r *codeReader) sum(results, operands []kernels.Row) {
	total := kernels.Fill(r.numberOfSum(0))
	for k := range int(r.head[headLinear]) {
		factor := r.numberOfSum(1 + k)
		a := r.row(operands)
		for l := range total {
			total[l] = math.FMA(a[l], factor, total[l])
		}
	}
	for range r.head[headProducts] {
		factor := r.number()
		a := r.row(operands)
		b := r.row(operands)
		for l := range total {
			total[l] = math.FMA(a[l]*b[l], factor, total[l])
		}
	}
	*r.row(results) = total
}

// apply runs one step of any other run.
func (r *codeReader) apply(op Operation, scratch, operands []kernels.Row) {
	result := r.row(scratch)
	a := r.row(operands)
	b, c, factor := a, a, 1.0 // for the operations that do not have them
	if op == OpSinCos {
		b = r.row(scratch)
	} else if op.Operands() > 1 {
		b = r.row(operands)
	}
	if op.Operands() > 2 {
		c = r.row(operands)
	}
	if op.HasFactor() {
		factor = r.number()
	}
	for l := range result {
		x := float64(factor * a[l])
		if op == OpSinCos {
			sin, cos := elementary.SinCos(x)
			b[l] = cos
			result[l] = sin // last, as in the assembly, for the two rows may be one
		} else {
			result[l] = op.Of(x, b[l], c[l])
		}
	}
}
