package formula

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
)

// rule names a function that is made of several operations, and whose derivatives have a closed form. That is cheaper
// than differentiating the operations, and right at the edges where those meet 0 times infinity.
type rule uint8

const (
	heldRule rule = iota // no derivative
	powerRule
	logAddExpRule
	atan2Rule
	asinRule
	acosRule
	sinhRule
	coshRule
	tanhRule
	erfRule
	erfcRule
)

// derivatives returns those of the function f at (x, y). A function of one argument has none by y.
func (r rule) derivatives(g *graph, f, x, y value) (byX, byY value) {
	zero := constant(0)
	switch r {
	case powerRule:
		// x^0 does not change with x, nor 0^y with y.
		byX = g.choose(y, g.mul(y, g.pow(x, g.shift(-1, y))), zero)
		byY = g.choose(f, g.mul(f, g.apply(fused.OpLog, g.abs(x))), zero)
		return byX, byY
	case logAddExpRule:
		ratio := g.smallerOverLarger(x, y)
		larger := g.recip(g.shift(1, ratio))
		smaller := g.mul(ratio, larger)
		return g.choose(g.less(x, y), smaller, larger), g.choose(g.less(x, y), larger, smaller)
	case atan2Rule:
		inverse := g.recip(g.add(g.square(x), g.square(y)))
		return g.mul(y, inverse), negative(g.mul(x, inverse))
	case asinRule:
		return g.recip(g.otherLeg(x)), zero
	case acosRule:
		return negative(g.recip(g.otherLeg(x))), zero
	case sinhRule:
		return g.cosh(x), zero
	case coshRule:
		return g.sinh(x), zero
	case tanhRule:
		return g.square(g.sech(x)), zero
	case erfRule:
		return g.scale(2/math.SqrtPi, g.exp(negative(g.square(x)))), zero
	case erfcRule:
		return g.scale(-2/math.SqrtPi, g.exp(negative(g.square(x)))), zero
	}
	return zero, zero
}
