package autodiff

// Invertible is the learned matrix exp(B), which starts as the identity. Its inverse is exp(-B), and the log of its
// determinant is tr B.
type Invertible struct {
	Matrix, Inverse *Matrix
	LogDet          Param
	n, from         int
}

// Invertible adds a matrix of n by n parameters.
func (l *Layout) Invertible(n int) *Invertible {
	matrix := func() *Matrix { return &Matrix{n, n, l.reserve(n * n), l.reserve(n * n)} }
	v := &Invertible{matrix(), matrix(), l.reserve(1), n, len(l.initial)}
	l.initial, l.sources = append(l.initial, make([]float64, n*n)...), append(l.sources, v)
	return v
}

func (v *Invertible) expand(params, coef []float64) {
	n, b := v.n, params[v.from:][:v.n*v.n]
	for i, m := range []*Matrix{v.Matrix, v.Inverse} {
		for e, w := range MatrixExp(n, float64(1-2*i), b) {
			coef[m.weights.at+e], coef[m.transposed.at+e%n*n+e/n] = w, w
		}
	}
	coef[v.LogDet.at] = 0
	for i := range n {
		coef[v.LogDet.at] += b[i*(n+1)]
	}
}

// pull reads the derivative of the exponential from the corner of that of ((B^T, G), (0, B^T)).
func (v *Invertible) pull(params, coefGradient, gradient []float64) {
	n := v.n
	for i, m := range []*Matrix{v.Matrix, v.Inverse} {
		block := make([]float64, 4*n*n)
		for e, b := range params[v.from:][:n*n] {
			block[e%n*2*n+e/n], block[(n+e%n)*2*n+n+e/n], block[e/n*2*n+n+e%n] = b, b, coefGradient[m.weights.at+e]
		}
		block = MatrixExp(2*n, float64(1-2*i), block)
		for e := range n * n {
			gradient[v.from+e] += block[e/n*2*n+n+e%n]
		}
	}
	for i := range n {
		gradient[v.from+i*(n+1)] += coefGradient[v.LogDet.at]
	}
}

// MatrixExp returns exp(h a) for an n by n matrix whose eigenvalues are below about 50, by scaling and squaring. It
// is not gonum's, whose sums depend on the CPU.
func MatrixExp(n int, h float64, a []float64) []float64 {
	const halvings, terms = 6, 16
	product := func(a, b []float64, h float64) []float64 {
		c := make([]float64, n*n)
		for e, v := range a {
			for j, w := range b[e%n*n:][:n] {
				c[e/n*n+j] += h * v * w
			}
		}
		return c
	}
	sum := make([]float64, n*n)
	for k := terms; k > 0; k-- {
		sum = product(a, sum, h/float64(k<<halvings))
		for i := range n {
			sum[i*(n+1)]++
		}
	}
	for range halvings {
		sum = product(sum, sum, 1)
	}
	return sum
}
