// Package stats estimates values, errors and the diagnostics that say whether to trust them.
//
// It uses no function whose last bit depends on the CPU, and it sums in a fixed order.
package stats

import "math"

// Value is an estimate with its standard error.
type Value struct {
	Value, Error float64
}

// MeanVariance returns the mean and the unbiased variance of x.
func MeanVariance(x []float64) (mean, variance float64) {
	for _, v := range x {
		mean += v
	}
	mean /= float64(len(x))
	for _, v := range x {
		variance += (v - mean) * (v - mean)
	}
	return mean, variance / float64(len(x)-1)
}

// Blocks holds the weighted sums of some columns over consecutive blocks of a sample.
type Blocks struct {
	sums  [][]float64 // for each block, its columns and then its weight
	total []float64
}

// Block cuts a sample into n blocks. Nil weights are ones. A value of weight zero is not looked at.
func Block(columns [][]float64, weights []float64, n int) Blocks {
	size, width := len(columns[0]), len(columns)
	b := Blocks{make([][]float64, min(n, size)), make([]float64, width+1)}
	for i := range b.sums {
		sum := make([]float64, width+1)
		for j := i * size / len(b.sums); j < (i+1)*size/len(b.sums); j++ {
			w := 1.0
			if weights != nil {
				w = weights[j]
			}
			for c := 0; c < width && w != 0; c++ {
				sum[c] += w * columns[c][j]
			}
			sum[width] += w
		}
		for c, s := range sum {
			b.total[c] += s
		}
		b.sums[i] = sum
	}
	return b
}

// Means returns the weighted mean of each column.
func (b Blocks) Means() []float64 { return b.meansWithout(make([]float64, len(b.total))) }

func (b Blocks) meansWithout(block []float64) []float64 {
	means := make([]float64, len(block)-1)
	weight := b.total[len(means)] - block[len(means)]
	for c := range means {
		means[c] = (b.total[c] - block[c]) / weight
	}
	return means
}

// Jackknife evaluates a function of the means, with the error from leaving out one block at a time.
func (b Blocks) Jackknife(f func(means []float64) float64) Value {
	partial := make([]float64, len(b.sums))
	for i, block := range b.sums {
		partial[i] = f(b.meansWithout(block))
	}
	_, variance := MeanVariance(partial)
	n := float64(len(partial))
	return Value{f(b.Means()), (n - 1) * math.Sqrt(variance/n)}
}

// Mean returns the weighted mean of x, with its error from n blocks.
func Mean(x, weights []float64, n int) Value {
	return Block([][]float64{x}, weights, n).Jackknife(func(means []float64) float64 { return means[0] })
}
