package formula

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
)

// blockTime is the length of a block on the clock of the graph, which counts the nodes of the expansion. With their
// share of the force, the rows of a block then about fit the first cache, which holds 512.
const blockTime = 256

// step is a node with its place in the order of evaluation.
type step struct {
	node id
	place
}

type place struct {
	block int32
	depth int32 // the length of the longest chain of operands within the block
	shape shape
}

// schedule returns the program that evaluates root and the outputs.
//
// It cuts the nodes into blocks by their times, so a long sum goes a stretch of its index at a time, and each stretch
// makes its share of the force while its rows are in the cache. Within a block the nodes go by depth, and those
// of one shape together. They then form long runs of steps that do not wait for each other.
func schedule(g *graph, root value, outputs []id) *program {
	g.clock = 0
	result := g.row(root)
	uses := make([]int32, len(g.nodes))
	for _, n := range append([]id{result}, outputs...) {
		uses[g.holder(n)]++
	}
	for n := id(len(g.nodes) - 1); n > one; n-- {
		if uses[n] > 0 {
			for operand := range g.rowsRead(n) {
				uses[operand]++
			}
		}
	}
	steps := order(g, uses)
	e := newEmitter(g, uses, outputs, countCopied(g, steps, result))
	for _, s := range steps {
		e.emit(s)
	}
	return e.finish(result)
}

// countCopied returns how many of the first coordinates must be copied to scratch rows, for the result and for the
// steps that read both kinds of operand.
func countCopied(g *graph, steps []step, result id) int {
	last := one
	note := func(n id) {
		if g.nodes[n].kind == leafNode {
			last = max(last, n)
		}
	}
	note(g.holder(result))
	for _, s := range steps {
		if s.shape.scratchOperands != 0 {
			for operand := range g.rowsRead(s.node) {
				note(operand)
			}
		}
	}
	return int(last + 1 - inputNode(0))
}

// holder returns the node whose row has the number of n. A composite has no row of its own.
func (g *graph) holder(n id) id {
	for g.nodes[n].kind == compositeNode {
		n = g.nodes[n].args[0]
	}
	return n
}

// scaledOperand returns the first operand of a step as a factor times a row. The operation must have a factor,
// which saves the step of the x / 2 in cos(x / 2).
func (g *graph) scaledOperand(n id) value {
	operand := g.nodes[n].args[0]
	if terms := g.termsOf(operand); len(terms) == 1 && terms[0].degree() == 1 {
		return value{terms[0].factor, terms[0].a}
	}
	return operand.value()
}

// rowsRead yields the holders of the operands that must be evaluated before a node.
func (g *graph) rowsRead(n id) iter.Seq[id] {
	return func(yield func(id) bool) {
		if g.nodes[n].kind == cosineNode {
			yield(g.nodes[n].args[1])
			return
		}
		if g.nodes[n].op.HasFactor() {
			yield(g.holder(g.scaledOperand(n).node))
			return
		}
		for operand := range g.operands(n) {
			if !yield(g.holder(operand)) {
				return
			}
		}
	}
}

// assignBlocks returns the block of each node that is used. One that could be done at the very start waits for the
// block of its first use, because its row would lie idle until then.
func assignBlocks(g *graph, uses []int32) []int32 {
	const unused = math.MaxInt32
	blocks := slices.Repeat([]int32{unused}, len(g.nodes))
	for n := id(len(g.nodes) - 1); n > one; n-- {
		if uses[n] == 0 {
			continue
		}
		if g.nodes[n].time > 0 || blocks[n] == unused {
			blocks[n] = g.nodes[n].time / blockTime
		}
		for operand := range g.rowsRead(n) {
			blocks[operand] = min(blocks[operand], blocks[n])
		}
	}
	return blocks
}

// order returns the steps for the nodes that are used.
func order(g *graph, uses []int32) []step {
	var steps []step
	blocks := assignBlocks(g, uses)
	depths := make([]int32, len(g.nodes))
	for i, n := range g.nodes {
		if uses[i] == 0 || n.kind == leafNode {
			continue
		}
		block := blocks[i]
		for operand := range g.rowsRead(id(i)) {
			if blocks[operand] == block {
				depths[i] = max(depths[i], depths[operand])
			}
		}
		if n.kind != cosineNode { // which comes with its sine
			depths[i]++
			steps = append(steps, step{id(i), place{block, depths[i], g.shapeOf(id(i))}})
		}
	}
	sortSteps(steps)
	for _, run := range groups(steps, func(s step) place { return s.place }) {
		markUniform(g, run)
	}
	return steps
}

func sortSteps(steps []step) {
	slices.SortFunc(steps, func(s, t step) int {
		return int(cmp.Or(s.block-t.block, s.depth-t.depth, s.shape.compare(t.shape), int32(s.node-t.node)))
	})
}

// minUniform is how many sums must have the same numbers before it pays to load those into registers once.
const minUniform = 4

// markUniform splits a run of sums, so that those which differ only in their operands, as the sites of a lattice do,
// make runs of their own.
func markUniform(g *graph, run []step) {
	shape := run[0].shape
	if len(run) < minUniform || shape.products > 0 || shape.linear == 0 || shape.linear > fused.MaxUniformTerms {
		return
	}
	counts := map[uint64]int{}
	for i := range run {
		var numbers []product
		for _, term := range g.termsOf(run[i].node) {
			numbers = append(numbers, constant(term.factor).term())
		}
		run[i].shape.numbers = hashOf(&node{kind: sumNode}, numbers)
		counts[run[i].shape.numbers]++
	}
	for i := range run {
		if counts[run[i].shape.numbers] < minUniform {
			run[i].shape.numbers = 0
		}
	}
	sortSteps(run)
}
