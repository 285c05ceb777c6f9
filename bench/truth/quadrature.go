package main

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/nhmc-batch/nhmc/kernels"
)

// rule returns the nodes and weights of Gauss-Legendre quadrature on an interval.
func rule(n int, from, to float64) (nodes, weights []float64) {
	nodes, weights = make([]float64, n), make([]float64, n)
	quad.Legendre{}.FixedLocations(nodes, weights, from, to)
	return nodes, weights
}

// line is a distribution of one variable on an interval, whose weight is measure(x) exp(-energy(x)).
type line struct {
	from, to float64
	energy   func(x float64) float64
	measure  func(x float64) float64 // nil for 1
}

// integral returns that of f times the weight.
func (l line) integral(f func(x float64) float64) (sum float64) {
	const n = 2000 // resolves a peak of a hundredth of the interval
	nodes, weights := rule(n, l.from, l.to)
	for i, x := range nodes {
		weight := weights[i] * kernels.Exp(-l.energy(x))
		if l.measure != nil {
			weight *= l.measure(x)
		}
		if weight > 0 { // f may be infinite where there is no weight
			sum += weight * f(x)
		}
	}
	return sum
}

// power has the same last bit on every CPU, which math.Pow has not.
func power(x float64, n int) float64 {
	product := 1.0
	for range n {
		product *= x
	}
	return product
}

func one(float64) float64 { return 1 }

func (l line) logZ() float64 { return math.Log(l.integral(one)) }

func (l line) mean(f func(x float64) float64) float64 { return l.integral(f) / l.integral(one) }
