package formula

import "github.com/nhmc-batch/nhmc/internal/simd/fused"

// isExponential reports whether a node is an exponential, or a sum whose terms, but for a constant, each have such a
// node as a factor.
func (g *graph) isExponential(n id) bool {
	if g.nodes[n].kind != sumNode {
		return g.nodes[n].kind == stepNode && g.nodes[n].op == fused.OpExp
	}
	found := false
	for _, term := range g.termsOf(n) {
		found = g.nodes[term.a].exponential || g.nodes[term.b].exponential
		if !found && term.degree() > 0 {
			return false
		}
	}
	return found
}

// log returns the logarithm. That of a sum of exponentials is taken as in log-sum-exp, with the largest exponent m:
//
//	log(sum of w exp(a)) = m + log(sum of w exp(a - m))
//
// So the energy of a mixture is finite however far a point lies from its components.
func (g *graph) log(x value) value {
	if !g.nodes[x.node].exponential {
		return g.apply(fused.OpLog, x)
	}
	argument := g.row(x)
	if known, ok := g.logs[argument]; ok {
		return known
	}
	var exponents []value
	shifted := g.findExponents(argument, &exponents)
	m := exponents[0]
	if len(exponents) > 1 {
		const lowest = -1e300 // keeps a - m a number where all exponents are -Inf
		m = g.hold(g.largest(append(exponents, constant(lowest))))
	}
	result := g.add(m, g.apply(fused.OpLog, shifted(m)))
	g.logs[argument] = result
	return result
}

// findExponents appends the exponents in a node to a list, and returns a function that builds the node times exp(-m).
// It takes no sum apart twice, so that the graph cannot grow by more than its own size.
func (g *graph) findExponents(n id, exponents *[]value) (shifted func(m value) value) {
	if !g.nodes[n].exponential || g.shifted[n] {
		*exponents = append(*exponents, constant(0))
		return func(m value) value { return g.mul(n.value(), g.exp(negative(m))) }
	}
	if g.nodes[n].kind == stepNode {
		exponent := g.nodes[n].args[0].value()
		*exponents = append(*exponents, exponent)
		return func(m value) value { return g.exp(g.sub(exponent, m)) }
	}
	g.shifted[n] = true
	var weights []value
	var parts []func(m value) value
	for _, term := range g.termsOf(n) {
		if g.nodes[term.b].exponential {
			term.a, term.b = term.b, term.a
		}
		weights = append(weights, value{term.factor, term.b})
		parts = append(parts, g.findExponents(term.a, exponents))
	}
	return func(m value) value {
		terms := make([]product, len(parts))
		for i, part := range parts {
			terms[i] = g.mul(weights[i], part(m)).term()
		}
		return g.sum(terms)
	}
}

// largest returns the maximum as a balanced tree, whose branches the CPU can work on at once.
func (g *graph) largest(values []value) value {
	if len(values) == 1 {
		return values[0]
	}
	half := len(values) / 2
	return g.max(g.largest(values[:half]), g.largest(values[half:]))
}
