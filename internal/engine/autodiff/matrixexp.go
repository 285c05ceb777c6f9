package autodiff

// MatrixExp returns exp(h a) for an n by n matrix, by scaling and squaring a Taylor series. The eigenvalues of h a must
// be below about 50. It is not gonum's, whose sums depend on the CPU.
func MatrixExp(n int, h float64, a []float64) []float64 {
	// The halvings bring such eigenvalues below 0.8, where the terms that are left out are as small as rounding errors.
	const halvings, terms = 6, 16

	// Horner's rule: exp(X) = 1 + X (1 + X/2 (1 + X/3 ...)).
	sum := make([]float64, n*n)
	for k := terms; k > 0; k-- {
		sum = scaledProduct(n, h/float64(k<<halvings), a, sum)
		for i := range n {
			sum[i*n+i]++
		}
	}
	for range halvings {
		sum = scaledProduct(n, 1, sum, sum)
	}
	return sum
}

// scaledProduct returns h a b for n by n matrices.
func scaledProduct(n int, h float64, a, b []float64) []float64 {
	c := make([]float64, n*n)
	for e, v := range a {
		i, k := e/n, e%n
		for j, w := range b[k*n:][:n] {
			c[i*n+j] += h * v * w
		}
	}
	return c
}
