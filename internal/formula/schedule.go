package formula

import (
	"cmp"
	"iter"
	"slices"
)

// blockTime is the length of a block on the clock of the graph, which counts the nodes of the expansion. Regrouping
// leaves fewer, and the rows of those that are alive together fit the first cache, which holds 512.
const blockTime = 512

// step is a node with its place in the order of evaluation.
type step struct {
	node  id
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
	e := newEmitter(g, uses, outputs)
	for _, s := range order(g, uses) {
		e.emit(s)
	}
	return e.finish(result)
}

// holder returns the node whose row has the number of n. A composite has no row of its own.
func (g *graph) holder(n id) id {
	for g.nodes[n].kind == compositeNode {
		n = g.nodes[n].args[0]
	}
	return n
}

// rowsRead yields the holders of the operands that must be evaluated before a node.
func (g *graph) rowsRead(n id) iter.Seq[id] {
	return func(yield func(id) bool) {
		if g.nodes[n].kind == cosineNode {
			yield(g.nodes[n].args[1])
			return
		}
		for operand := range g.operands(n) {
			if !yield(g.holder(operand)) {
				return
			}
		}
	}
}

// order returns the steps for the nodes that are used.
func order(g *graph, uses []int32) []step {
	var steps []step
	depths := make([]int32, len(g.nodes))
	for i, n := range g.nodes {
		if uses[i] == 0 || n.kind == leafNode {
			continue
		}
		block := n.time / blockTime
		for operand := range g.rowsRead(id(i)) {
			if g.nodes[operand].time/blockTime == block {
				depths[i] = max(depths[i], depths[operand])
			}
		}
		if n.kind != cosineNode { // which comes with its sine
			depths[i]++
			steps = append(steps, step{id(i), block, depths[i], g.shapeOf(id(i))})
		}
	}
	slices.SortFunc(steps, func(s, t step) int {
		return int(cmp.Or(s.block-t.block, s.depth-t.depth, s.shape.compare(t.shape), int32(s.node-t.node)))
	})
	return steps
}
