package fused

import "math"

// Operation is what a step of a [Code] does, lane by lane, to its operands a, b and c.
type Operation uint32

// The operations, in the order of kernels/asm/interpret.h. A comparison with a NaN is false.
const (
	OpSum      Operation = iota // a [Sum]
	OpOutput                    // a [Sum] whose result is an output
	OpAdd                       // a + b
	OpSubtract                  // a - b
	OpMultiply                  // a b
	OpRecip                     // 1 / a
	OpExp                       // exp(a)
	OpLog                       // log(a)
	OpSinCos                    // sin(a). The row b is not read, but gets cos(a)
	OpSqrt                      // sqrt(a)
	OpAbs                       // |a|
	OpFloor                     // the largest whole number that is not above a
	OpDivide                    // a / b
	OpLess                      // 1 if a < b, and otherwise 0
	OpMin                       // a if a < b, and otherwise b
	OpMax                       // b if a < b, and otherwise a
	OpSelect                    // c if a is 0, and otherwise b
)

// Operands returns how many rows a step names beside its result. It is not for sums.
func (op Operation) Operands() int {
	switch op {
	case OpRecip, OpExp, OpLog, OpSqrt, OpAbs, OpFloor:
		return 1
	case OpSelect:
		return 3
	}
	return 2
}

// Sum is Constant + the sum of Factor A over Linear + the sum of Factor (A B) over Products, added in that order.
type Sum struct {
	Constant         float64
	Linear, Products []Term
}

// Term is a term of a [Sum]. A and B are the numbers of rows.
type Term struct {
	Factor float64
	A, B   int
}

// Code is a program without branches for [Set.Interpret]. Each step reads some of the scratch rows and writes one,
// which may be among those that it reads. The first rows start as copies of the inputs.
//
// Consecutive steps of the same shape form a run. In words of 32 bits, with two for a number and with each row as its
// offset in bytes, the layout is:
//
//	run          operation, steps, linear terms, products, and then the steps
//	sum          constant, then factor and a of each linear term, then factor, a and b of each product, then result
//	other step   result, a, and b and c if the operation has them
type Code struct {
	words                 []uint32
	runs                  int
	lastRun               int // where its head is
	inputs, outputs, rows int
}

// The words of the head of a run.
const (
	headOperation = iota
	headSteps
	headLinear
	headProducts
	headWords
)

// maxCodeRows is the number of rows whose offsets fit a word.
const maxCodeRows = 1 << 32 / rowBytes

// NewCode returns a program without steps.
func NewCode(inputs int) *Code { return &Code{inputs: inputs, rows: inputs} }

// Rows returns the number of scratch rows that the code needs.
func (c *Code) Rows() int { return c.rows }

// Runs returns the number of runs.
func (c *Code) Runs() int { return c.runs }

// Apply appends a step that is not a sum. It ignores the operands that the operation does not have.
func (c *Code) Apply(op Operation, result int, operands [3]int) {
	if op < OpAdd || op > OpSelect {
		panic("fused: not an operation for Apply")
	}
	c.startStep(op, 0, 0)
	c.putRow(result, &c.rows)
	for _, row := range operands[:op.Operands()] {
		c.putRow(row, &c.rows)
	}
}

// Sum appends a step that sets a scratch row to a sum.
func (c *Code) Sum(result int, sum Sum) {
	c.putSum(OpSum, sum)
	c.putRow(result, &c.rows)
}

// Output appends a step that sets an output to a sum.
func (c *Code) Output(output int, sum Sum) {
	c.putSum(OpOutput, sum)
	c.putRow(output, &c.outputs)
}

func (c *Code) putSum(op Operation, sum Sum) {
	c.startStep(op, uint32(len(sum.Linear)), uint32(len(sum.Products)))
	c.putNumber(sum.Constant)
	for _, term := range sum.Linear {
		c.putNumber(term.Factor)
		c.putRow(term.A, &c.rows)
	}
	for _, term := range sum.Products {
		c.putNumber(term.Factor)
		c.putRow(term.A, &c.rows)
		c.putRow(term.B, &c.rows)
	}
}

// startStep counts a step in the last run if it has that shape, and in a new run otherwise.
func (c *Code) startStep(op Operation, linear, products uint32) {
	head := c.words[c.lastRun:]
	if c.runs > 0 && head[headOperation] == uint32(op) && head[headLinear] == linear && head[headProducts] == products {
		head[headSteps]++
		return
	}
	c.runs++
	c.lastRun = len(c.words)
	c.words = append(c.words, uint32(op), 1, linear, products)
}

// putRow appends a row, and raises the count of its kind to cover it. The assembly relies on those counts.
func (c *Code) putRow(row int, count *int) {
	if row < 0 || row >= maxCodeRows {
		panic("fused: a row is out of range")
	}
	*count = max(*count, row+1)
	c.words = append(c.words, uint32(row)*rowBytes)
}

// putNumber appends the low word first, as both architectures with assembly store a number.
func (c *Code) putNumber(x float64) {
	bits := math.Float64bits(x)
	c.words = append(c.words, uint32(bits), uint32(bits>>32))
}
