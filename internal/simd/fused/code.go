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
	OpExp                       // exp(factor a)
	OpLog                       // log(a)
	OpSinCos                    // sin(factor a). The scratch row b is not read, but gets the cosine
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

// HasFactor reports whether the operation multiplies a by a number first.
func (op Operation) HasFactor() bool { return op == OpExp || op == OpSinCos }

// Sum is Constant + the sum of Factor A over Linear + the sum of Factor (A B) over Products, added in that order.
type Sum struct {
	Constant         float64
	Linear, Products []Term

	// Uniform asks for a run whose steps all have the same numbers, which then stay in registers. That pays from a few
	// steps on. Such a sum has from 1 to MaxUniformTerms linear terms, and no products.
	Uniform bool
}

// MaxUniformTerms is the most terms for which the assembly has a loop over a uniform run.
const MaxUniformTerms = 4

// heldNumbers are those of a uniform run: the constant, and then the factors.
type heldNumbers [1 + MaxUniformTerms]float64

func (s *Sum) held() (numbers heldNumbers) {
	if n := len(s.Linear); n == 0 || n > MaxUniformTerms || len(s.Products) > 0 {
		panic("fused: this sum cannot be uniform")
	}
	numbers[0] = s.Constant
	for k, term := range s.Linear {
		numbers[1+k] = term.Factor
	}
	return numbers
}

// Term is a term of a [Sum]. A and B are the numbers of rows.
type Term struct {
	Factor float64
	A, B   int
}

// Code is a program without branches for [Set.Interpret]. Each step reads some of the scratch rows and writes one,
// which may be among those that it reads. The first rows start as copies of the first inputs. A step may instead
// read all its operands from the inputs themselves, which need then not be copied.
//
// Consecutive steps of the same shape form a run. In words of 32 bits, with two for a number and with each row as its
// offset in bytes, the layout is:
//
//	run          operation, steps, linear terms, products, whether it is uniform, whether it reads the inputs,
//	             any held numbers, and then the steps
//	sum          constant, then factor and a of each linear term, then factor, a and b of each product, then result.
//	             In a uniform run it has no numbers
//	other step   result, a, and then b, c and factor if the operation has them
type Code struct {
	words       []uint32
	runs        int
	lastRun     int         // where its head is
	held        heldNumbers // of the last uniform run
	readsInputs uint32      // 1 if the next steps do

	copied int // the number of inputs that are copied to scratch rows
	value  int // the scratch row that holds the value at the end

	inputs, outputs, rows int // how many of each the steps reach
}

// The words of the head of a run.
const (
	headOperation = iota
	headSteps
	headLinear
	headProducts
	headUniform
	headReadsInputs
	headWords
)

type runHead [headWords]uint32

// maxCodeRows is the number of rows whose offsets fit a word.
const maxCodeRows = 1 << 32 / rowBytes

// NewCode returns a program without steps, which copies so many inputs.
func NewCode(copied int) *Code { return &Code{copied: copied, inputs: copied, rows: max(copied, 1)} }

// ReadInputs says whether the operands of the next steps are inputs, or else scratch rows.
func (c *Code) ReadInputs(yes bool) {
	c.readsInputs = 0
	if yes {
		c.readsInputs = 1
	}
}

// Finish names the scratch row that holds the value at the end.
func (c *Code) Finish(value uint32) {
	c.value = int(value)
	c.rows = max(c.rows, c.value+1)
}

// Rows returns the number of scratch rows that the code needs.
func (c *Code) Rows() int { return c.rows }

// Runs returns the number of runs.
func (c *Code) Runs() int { return c.runs }

// Apply appends a step that is not a sum. It ignores the operands and the factor that the operation does not have.
func (c *Code) Apply(op Operation, result int, operands [3]int, factor float64) {
	if op < OpAdd || op > OpSelect {
		panic("fused: not an operation for Apply")
	}
	c.startStep(runHead{headOperation: uint32(op)}, true)
	c.putRow(result, &c.rows)
	for i, row := range operands[:op.Operands()] {
		if op == OpSinCos && i == 1 {
			c.putRow(row, &c.rows)
		} else {
			c.putOperand(row)
		}
	}
	if op.HasFactor() {
		c.putNumber(factor)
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
	head := runHead{headOperation: uint32(op), headLinear: uint32(len(sum.Linear)),
		headProducts: uint32(len(sum.Products))}
	putOwn := c.putNumber
	if sum.Uniform {
		c.startUniformStep(head, sum.held())
		putOwn = func(float64) {}
	} else {
		c.startStep(head, true)
	}
	putOwn(sum.Constant)
	for _, term := range sum.Linear {
		putOwn(term.Factor)
		c.putOperand(term.A)
	}
	for _, term := range sum.Products {
		c.putNumber(term.Factor)
		c.putOperand(term.A)
		c.putOperand(term.B)
	}
}

func (c *Code) startUniformStep(head runHead, numbers heldNumbers) {
	head[headUniform] = 1
	isNewRun := c.startStep(head, numbers == c.held)
	if isNewRun {
		c.held = numbers
		for _, x := range numbers {
			c.putNumber(x)
		}
	}
}

// startStep counts a step in the last run, if it may join that and their heads agree. Otherwise it starts a run.
func (c *Code) startStep(head runHead, mayJoin bool) (isNewRun bool) {
	head[headReadsInputs] = c.readsInputs
	if mayJoin && c.runs > 0 {
		last := (*runHead)(c.words[c.lastRun:])
		head[headSteps] = last[headSteps]
		if head == *last {
			last[headSteps]++
			return false
		}
	}
	head[headSteps] = 1
	c.runs++
	c.lastRun = len(c.words)
	c.words = append(c.words, head[:]...)
	return true
}

func (c *Code) putOperand(row int) {
	if c.readsInputs != 0 {
		c.putRow(row, &c.inputs)
	} else {
		c.putRow(row, &c.rows)
	}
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
