package formula

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/simd/fused"
)

// The functions in this file have no kernel. Those of package math change their last bits with the CPU and take one
// lane at a time, so these are built from the operations of the graph.

// seriesLimit is the size of x below which sinh, tanh and erf come from a series, because their closed forms cancel.
const seriesLimit = 0.5

// polynomial evaluates by Horner's rule. The coefficients start with that of the highest power.
func (g *graph) polynomial(coefficients []float64, x value) value {
	p := constant(coefficients[0])
	for _, c := range coefficients[1:] {
		p = g.shift(c, g.mul(p, x))
	}
	return p
}

// oddSeries returns x times a polynomial of x^2.
func (g *graph) oddSeries(coefficients []float64, x value) value {
	return g.mul(x, g.polynomial(coefficients, g.square(x)))
}

// sign returns -1 where x is negative, and 1 elsewhere.
func (g *graph) sign(x value) value { return g.shift(1, g.scale(-2, g.less(x, constant(0)))) }

func (g *graph) isSmall(x value) value { return g.less(g.abs(x), constant(seriesLimit)) }

// atanTerms is the Taylor series, as far as it counts up to tan(pi/16).
var atanTerms = []float64{1. / 21, -1. / 19, 1. / 17, -1. / 15, 1. / 13, -1. / 11, 1. / 9, -1. / 7, 1. / 5, -1. / 3, 1}

func (g *graph) atan2(y, x value) value {
	// Reflect the point into the first octant. At the origin the tangent is 0.
	height, width := g.abs(y), g.abs(x)
	larger := g.max(g.max(width, height), constant(math.SmallestNonzeroFloat64))
	tangent := g.apply(fused.OpDivide, g.min(width, height), larger)

	// Halve the angle twice, by tan(a/2) = tan a / (1 + sqrt(1 + tan^2 a)).
	for range 2 {
		tangent = g.div(tangent, g.shift(1, g.sqrt(g.shift(1, g.square(tangent)))))
	}
	angle := g.scale(4, g.oddSeries(atanTerms, tangent))

	// Undo the reflections.
	angle = g.choose(g.less(width, height), g.shift(math.Pi/2, negative(angle)), angle)
	angle = g.choose(g.less(x, constant(0)), g.shift(math.Pi, negative(angle)), angle)
	return g.composite(atan2Rule, g.mul(g.sign(y), angle), y, x)
}

// otherLeg returns sqrt(1 - x^2), in a form that stays exact near 1 and -1.
func (g *graph) otherLeg(x value) value { return g.sqrt(g.mul(g.shift(1, negative(x)), g.shift(1, x))) }

func (g *graph) asin(x value) value { return g.composite(asinRule, g.atan2(x, g.otherLeg(x)), x, x) }
func (g *graph) acos(x value) value { return g.composite(acosRule, g.atan2(g.otherLeg(x), x), x, x) }

// sinhTerms is the Taylor series, as far as it counts up to seriesLimit.
var sinhTerms = []float64{1. / 6227020800, 1. / 39916800, 1. / 362880, 1. / 5040, 1. / 120, 1. / 6, 1}

func (g *graph) sinh(x value) value {
	closed := g.scale(0.5, g.sub(g.exp(x), g.exp(negative(x))))
	return g.composite(sinhRule, g.choose(g.isSmall(x), g.oddSeries(sinhTerms, x), closed), x, x)
}

func (g *graph) cosh(x value) value {
	return g.composite(coshRule, g.scale(0.5, g.add(g.exp(x), g.exp(negative(x)))), x, x)
}

// sech returns 1 / cosh(x) in a form that does not overflow.
func (g *graph) sech(x value) value {
	decay := g.exp(negative(g.abs(x)))
	return g.div(g.scale(2, decay), g.shift(1, g.square(decay)))
}

func (g *graph) tanh(x value) value {
	decay := g.square(g.exp(negative(g.abs(x))))
	closed := g.mul(g.sign(x), g.div(g.shift(1, negative(decay)), g.shift(1, decay)))
	series := g.mul(g.oddSeries(sinhTerms, x), g.sech(x))
	return g.composite(tanhRule, g.choose(g.isSmall(x), series, closed), x, x)
}

// erfTerms is the Taylor series of erf(x) sqrt(pi) / 2, with the terms (-1)^n / (n! (2n + 1)), as far as it counts up
// to seriesLimit.
var erfTerms = []float64{
	-1. / 918086400, 1. / 76204800, -1. / 6894720, 1. / 685440, -1. / 75600, 1. / 9360, -1. / 1320, 1. / 216,
	-1. / 42, 1. / 10, -1. / 3, 1,
}

// erfcTerms interpolates (1 + 2x) exp(x^2) erfc(x) at Chebyshev nodes of t = (x - erfcCentre) / (x + erfcCentre), for x
// from 0 to erfcEnd, to 7e-17. The form is that of Shepherd and Laframboise (1981).
var erfcTerms = []float64{
	-8.906208663934622e-09, -9.456271524915692e-09, 1.0181247475149971e-07, 5.883230632914435e-08,
	-8.187662562915786e-07, 3.0994402010831546e-07, 5.706827475068264e-06, -1.1232086023404734e-05,
	-2.4398609353512906e-05, 0.00015062567141369432, -0.00019925669640425623, -0.0007577743061693371,
	0.005031969952329153, -0.016197733895959854, 0.03716751554242076, -0.06633036582729279,
	0.09373283499798463, -0.10103906603558063, 0.06809705425470212, 0.015379652102606133,
	-0.13962111684056255, 1.2329951186255526,
}

const (
	erfcCentre = 4
	erfcEnd    = 28 // from here on, erfc underflows to 0
)

// gaussianTail returns erfc(|x|).
func (g *graph) gaussianTail(x value) value {
	size := g.min(constant(erfcEnd), g.abs(x))
	t := g.div(g.shift(-erfcCentre, size), g.shift(erfcCentre, size))
	scaled := g.div(g.polynomial(erfcTerms, t), g.shift(1, g.scale(2, size)))
	return g.mul(scaled, g.exp(negative(g.square(x))))
}

func (g *graph) erf(x value) value {
	closed := g.mul(g.sign(x), g.shift(1, negative(g.gaussianTail(x))))
	series := g.scale(2/math.SqrtPi, g.oddSeries(erfTerms, x))
	return g.composite(erfRule, g.choose(g.isSmall(x), series, closed), x, x)
}

func (g *graph) erfc(x value) value {
	tail := g.gaussianTail(x)
	return g.composite(erfcRule, g.choose(g.less(x, constant(0)), g.shift(2, negative(tail)), tail), x, x)
}

// stirlingTerms are B_2n / (2n (2n - 1)), with the Bernoulli numbers. They are enough from stirlingStart on.
var stirlingTerms = []float64{1. / 156, -691. / 360360, 1. / 1188, -1. / 1680, 1. / 1260, -1. / 360, 1. / 12}

const stirlingStart = 10

// lgamma returns log |Gamma(x)|. Its derivative is that of its operations.
func (g *graph) lgamma(x value) value {
	// Euler's reflection formula takes a negative x to 1 - x. The sine's argument is exactly 0 at the poles.
	isNegative := g.less(x, constant(0))
	positive := g.positiveLgamma(g.choose(isNegative, g.shift(1, negative(x)), x))
	fromWhole := g.abs(g.sub(x, g.floor(g.shift(0.5, x))))
	sine := g.scale(1/math.Pi, g.sin(g.scale(math.Pi, fromWhole)))
	return g.choose(isNegative, negative(g.add(g.log(sine), positive)), positive)
}

func (g *graph) positiveLgamma(x value) value {
	// Gamma(x) = Gamma(x + n) / (x (x + 1) ... (x + n - 1)) takes a small x to where Stirling's series holds.
	rising := x
	for k := 1.0; k < stirlingStart; k++ {
		rising = g.mul(rising, g.shift(k, x))
	}
	isSmall := g.less(x, constant(stirlingStart))
	z := g.choose(isSmall, g.shift(stirlingStart, x), x)
	const halfLogTwoPi = 0.91893853320467274178
	leading := g.shift(halfLogTwoPi, g.sub(g.mul(g.shift(-0.5, z), g.apply(fused.OpLog, z)), z))
	stirling := g.add(leading, g.oddSeries(stirlingTerms, g.recip(z)))
	return g.sub(stirling, g.apply(fused.OpLog, g.choose(isSmall, rising, constant(1))))
}
