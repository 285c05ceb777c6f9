package formula

// minShared is how many terms must share a factor before it is worth a sum of their own.
const minShared = 8

// maxFactorsOut is how many factors are taken from a term. It keeps the work in proportion to the number of terms.
const maxFactorsOut = 4

// factoring writes a term as rest times a node, or times the square of that.
type factoring struct {
	common commonFactor
	rest   product
}

type commonFactor struct {
	node    id
	squared bool
}

// isProduct reports whether a node is just the product of two others.
func (g *graph) isProduct(n id) bool {
	terms := g.termsOf(n)
	return len(terms) == 1 && terms[0].degree() == 2 && terms[0].factor == 1
}

// factorOut takes a factor that many terms share out of their sum, such as the 1 / s^2 of every (r / s)^2.
func (r *regrouper) factorOut(terms []product, factorsOut int) []product {
	counts := map[commonFactor]int{}
	for _, term := range terms {
		if ways, ok := r.factorings(term); ok {
			counts[ways[0].common]++
			counts[ways[1].common]++
		}
	}
	var result []product
	var factors []commonFactor // in the order of their first terms, since that of a map is random
	rests := map[commonFactor][]product{}
	for _, term := range terms {
		ways, ok := r.factorings(term)
		best := ways[0]
		if counts[ways[1].common] > counts[best.common] {
			best = ways[1]
		}
		if !ok || counts[best.common] < minShared {
			result = append(result, term)
			continue
		}
		if rests[best.common] == nil {
			factors = append(factors, best.common)
		}
		rests[best.common] = append(rests[best.common], best.rest)
	}
	for _, common := range factors {
		factor := common.node.value()
		if common.squared {
			factor = r.square(factor)
		}
		rest := r.longSum(r.simplify(rests[common], factorsOut+1))
		result = append(result, product{rest.factor, factor.node, rest.node})
	}
	return result
}

// factorings returns the two ways to take a factor from a product, or from the square of one.
func (r *regrouper) factorings(term product) (ways [2]factoring, ok bool) {
	if term.degree() < 2 {
		return ways, false
	}
	if term.a != term.b {
		ways[0] = factoring{commonFactor{node: term.a}, r.termFor(term.factor, term.b)}
		ways[1] = factoring{commonFactor{node: term.b}, r.termFor(term.factor, term.a)}
		return ways, true
	}
	if !r.isProduct(term.a) {
		return ways, false
	}
	inner := r.termsOf(term.a)[0]
	ways[0] = factoring{commonFactor{inner.a, true}, product{term.factor, inner.b, inner.b}}
	ways[1] = factoring{commonFactor{inner.b, true}, product{term.factor, inner.a, inner.a}}
	return ways, true
}

// termFor returns a factor times a node. A product that nothing else needs goes into the term.
func (r *regrouper) termFor(factor float64, n id) product {
	if !r.lone[n] {
		return product{factor, n, one}
	}
	inner := r.termsOf(n)[0]
	return product{factor, inner.a, inner.b}
}
