// Package autodiff differentiates computations on tiles in reverse mode.
//
// The adjoint of a number is the derivative of the objective by it. While a [Tape] records, each operation pushes a
// [Node] with a [Rule] that passes the adjoints of its output on to its inputs. [Tape.Backward] runs those in reverse.
//
// Variables are updated in place, so that code which only samples keeps its few buffers in cache. An operation that is
// recorded therefore saves a copy of whatever its rule will need.
//
// Operations read coefficients, which a [Layout] computes from the parameters that are trained.
package autodiff

import (
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// Var is a tile of numbers. While the tape records, it has a tile of adjoints too.
type Var struct {
	Value, Adjoint []kernels.Row
}

// Len returns the number of rows.
func (v Var) Len() int { return len(v.Value) }

// Slice returns the rows first to end-1, which share their memory with v.
func (v Var) Slice(first, end int) Var {
	if v.Adjoint == nil {
		return Var{Value: v.Value[first:end]}
	}
	return Var{Value: v.Value[first:end], Adjoint: v.Adjoint[first:end]}
}

// Tape computes on one worker, and can record in order to run backwards.
type Tape struct {
	Kernels fused.Set
	Arena   *sched.Arena
	Coef    []float64 // the values of every Param; see Layout
	Team    Team      // may be nil

	gradient []float64 // by coefficient; nil unless the tape records
	nodes    []Node
}

// Node is one recorded operation. Its rule gives the other fields their meaning.
type Node struct {
	Rule       Rule
	Y, X, Z    Var           // the output and the inputs
	Old, Other []kernels.Row // values saved for the rule, such as the inputs as they were
	A, B       Param         // the coefficients that the operation read
	H          float64       // a constant factor
}

// Rule adds the adjoints of a node's outputs to those of its inputs.
type Rule interface {
	Backward(t *Tape, n *Node)
}

// RuleFunc is a rule without data of its own.
type RuleFunc func(t *Tape, n *Node)

// Backward calls f.
func (f RuleFunc) Backward(t *Tape, n *Node) { f(t, n) }

// Record starts recording. Backward will add to gradient, which has one number for each coefficient.
func (t *Tape) Record(gradient []float64) {
	t.gradient = gradient
	t.nodes = t.nodes[:0]
}

// Recording reports whether operations must push their nodes.
func (t *Tape) Recording() bool { return t.gradient != nil }

// Push records an operation.
func (t *Tape) Push(n Node) { t.nodes = append(t.nodes, n) }

// Backward runs the recorded operations in reverse, and stops recording.
func (t *Tape) Backward() {
	for i := len(t.nodes) - 1; i >= 0; i-- {
		mark := t.Arena.Mark()
		t.nodes[i].Rule.Backward(t, &t.nodes[i])
		t.Arena.Release(mark)
	}
	t.Record(nil)
}

// New returns a variable of n rows whose values are undefined. Its adjoints, if it has them, are zero.
func (t *Tape) New(n int) Var {
	if t.Recording() {
		return Var{Value: t.Arena.Rows(n), Adjoint: t.Arena.Zeros(n)}
	}
	return Var{Value: t.Arena.Rows(n)}
}

// Zeros returns a variable of n rows of zeros.
func (t *Tape) Zeros(n int) Var {
	v := t.New(n)
	clear(v.Value)
	return v
}

// Release frees the variables made since the mark, unless the tape needs them to run backwards.
func (t *Tape) Release(mark sched.Mark) {
	if !t.Recording() {
		t.Arena.Release(mark)
	}
}

// Save returns a copy of x in the arena.
func (t *Tape) Save(x []kernels.Row) []kernels.Row {
	saved := t.Arena.Rows(len(x))
	t.Shared().Copy(saved, x)
	return saved
}

// Take returns the adjoint of a variable that an operation overwrote, and clears it, because the value that the
// variable held before has no effect through that operation.
func (t *Tape) Take(y Var) []kernels.Row {
	adjoint := t.Save(y.Adjoint)
	clear(y.Adjoint)
	return adjoint
}

// Values returns the coefficients of p.
func (t *Tape) Values(p Param) []float64 { return p.of(t.Coef) }

// Gradient returns where the adjoints of p's coefficients are summed.
func (t *Tape) Gradient(p Param) []float64 { return p.of(t.gradient) }
