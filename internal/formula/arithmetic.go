package formula

import (
	"cmp"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/simd/elementary"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
)

// The methods in this file add the operations of the kernel to a graph, or do them at once if the operands are
// constant.

// isModerate reports whether a factor is so far from overflow and underflow that it may move out of a product.
func isModerate(factor float64) bool { return 1e-100 < math.Abs(factor) && math.Abs(factor) < 1e100 }

// row returns a node that has the value, with its factor.
func (g *graph) row(v value) id {
	if v.factor == 1 && !v.isConstant() {
		return v.node
	}
	return g.intern(node{kind: sumNode}, []product{v.term()})
}

// valueOf undoes [graph.row] for a constant.
func (g *graph) valueOf(n id) value {
	if terms := g.termsOf(n); len(terms) == 1 && terms[0].degree() == 0 {
		return constant(terms[0].factor)
	}
	return n.value()
}

// collect brings terms into a fixed order, by degree, and adds up those that are alike. It overwrites its argument.
func collect(terms []product) []product {
	for i, term := range terms {
		terms[i].a, terms[i].b = max(term.a, term.b), min(term.a, term.b)
	}
	slices.SortStableFunc(terms, func(p, q product) int {
		return cmp.Or(p.degree()-q.degree(), int(p.a-q.a), int(p.b-q.b))
	})
	collected := terms[:0]
	for _, term := range terms {
		if last := len(collected) - 1; last >= 0 && collected[last].a == term.a && collected[last].b == term.b {
			collected[last].factor += term.factor
		} else {
			collected = append(collected, term)
		}
	}
	return slices.DeleteFunc(collected, func(term product) bool { return term.factor == 0 })
}

// sum returns the sum of terms, which it overwrites.
func (g *graph) sum(terms []product) value {
	terms = collect(terms)
	switch {
	case len(terms) == 0:
		return constant(0)
	case len(terms) > 1:
		return g.intern(node{kind: sumNode}, terms).value()
	case terms[0].degree() < 2:
		return value{terms[0].factor, terms[0].a}
	}
	return value{terms[0].factor, g.intern(node{kind: sumNode}, []product{{1, terms[0].a, terms[0].b}})}
}

func (g *graph) add(a, b value) value {
	if a.isConstant() && b.isConstant() {
		return constant(a.factor + b.factor)
	}
	return g.sum([]product{a.term(), b.term()})
}

func (g *graph) sub(a, b value) value { return g.add(a, negative(b)) }

func negative(v value) value { return value{0 - v.factor, v.node} } // 0 - 0 is 0, where -0 would print with a sign

// mul returns a b. A factor that is the constant 0 removes the other, whatever the variables make of that.
func (g *graph) mul(a, b value) value {
	if a.isConstant() {
		a, b = b, a
	}
	factor := float64(a.factor * b.factor)
	switch {
	case a.isConstant():
		return constant(factor)
	case b == constant(0):
		return b
	case isModerate(factor):
		return g.sum([]product{{factor, a.node, b.node}})
	case b.isConstant():
		return value{b.factor, g.row(a)}
	}
	return g.sum([]product{{1, g.row(a), g.row(b)}})
}

func (g *graph) scale(c float64, v value) value { return g.mul(constant(c), v) }
func (g *graph) shift(c float64, v value) value { return g.add(constant(c), v) }
func (g *graph) square(v value) value           { return g.mul(v, v) }

func (g *graph) recip(v value) value {
	if v.isConstant() || !isModerate(v.factor) {
		return g.apply(fused.OpRecip, v)
	}
	return value{1 / v.factor, g.apply(fused.OpRecip, v.node.value()).node}
}

// div multiplies by the reciprocal, which the terms of a sum can share and the force needs anyway.
func (g *graph) div(a, b value) value {
	if a.isConstant() && b.isConstant() {
		return constant(a.factor / b.factor)
	}
	return g.mul(a, g.recip(b))
}

// apply returns op(args).
func (g *graph) apply(op fused.Operation, args ...value) value {
	if !slices.ContainsFunc(args, func(v value) bool { return !v.isConstant() }) {
		var x arguments
		copy(x[:], args)
		return constant(op.Of(x[0].factor, x[1].factor, x[2].factor))
	}
	n := node{kind: stepNode, op: op}
	for i, arg := range args {
		n.args[i] = g.row(arg)
	}
	return g.intern(n, nil).value()
}

func (g *graph) exp(x value) value     { return g.apply(fused.OpExp, x) }
func (g *graph) sin(x value) value     { return g.apply(fused.OpSinCos, x) }
func (g *graph) sqrt(x value) value    { return g.apply(fused.OpSqrt, x) }
func (g *graph) abs(x value) value     { return g.apply(fused.OpAbs, x) }
func (g *graph) floor(x value) value   { return g.apply(fused.OpFloor, x) }
func (g *graph) less(a, b value) value { return g.apply(fused.OpLess, a, b) }
func (g *graph) min(a, b value) value  { return g.apply(fused.OpMin, a, b) }
func (g *graph) max(a, b value) value  { return g.apply(fused.OpMax, a, b) }

func (g *graph) cos(x value) value {
	if x.isConstant() {
		_, cos := elementary.SinCos(x.factor)
		return constant(cos)
	}
	return g.intern(node{kind: cosineNode, args: [3]id{g.row(x), g.sin(x).node}}, nil).value()
}

// choose returns no where the condition is 0, and yes elsewhere.
func (g *graph) choose(condition, yes, no value) value {
	switch {
	case condition == constant(0):
		return no
	case condition.isConstant() || yes == no:
		return yes
	}
	return g.apply(fused.OpSelect, condition, yes, no)
}

// composite marks a result as a function of x and y, whose derivatives come from a rule and not from its operations.
func (g *graph) composite(r rule, result, x, y value) value {
	if result.isConstant() {
		return result
	}
	return g.intern(node{kind: compositeNode, rule: r, args: [3]id{g.row(result), g.row(x), g.row(y)}}, nil).value()
}

// hold returns v as a number of its own: it has no derivative, and is rounded before it enters a sum.
func (g *graph) hold(v value) value { return g.composite(heldRule, v, constant(0), constant(0)) }
