package autodiff

// Invertible is the learned matrix exp(B), which starts as the identity. Its inverse is exp(-B), and the log of its
// determinant is tr B.
type Invertible struct {
	Matrix, Inverse *Matrix
	LogDet          Param

	n              int
	firstParameter int // of B, which is stored row after row
}

// Invertible adds a matrix of n by n parameters.
func (l *Layout) Invertible(n int) *Invertible {
	matrix := func() *Matrix {
		return &Matrix{In: n, Out: n, weights: l.reserve(n * n), transposed: l.reserve(n * n)}
	}
	v := &Invertible{
		Matrix:         matrix(),
		Inverse:        matrix(),
		LogDet:         l.reserve(1),
		n:              n,
		firstParameter: l.addParameters(make([]float64, n*n)),
	}
	l.sources = append(l.sources, v)
	return v
}

func (v *Invertible) expand(params, coef []float64) {
	n := v.n
	b := params[v.firstParameter:][:n*n]
	v.Matrix.set(coef, MatrixExp(n, 1, b))
	v.Inverse.set(coef, MatrixExp(n, -1, b))
	coef[v.LogDet.at] = 0
	for i := range n {
		coef[v.LogDet.at] += b[i*n+i]
	}
}

func (v *Invertible) pull(params, coefGradient, gradient []float64) {
	n := v.n
	b := params[v.firstParameter:][:n*n]
	bGradient := gradient[v.firstParameter:][:n*n]
	pullExp(bGradient, n, 1, b, v.Matrix.weights.of(coefGradient))
	pullExp(bGradient, n, -1, b, v.Inverse.weights.of(coefGradient))
	for i := range n {
		bGradient[i*n+i] += coefGradient[v.LogDet.at]
	}
}

// pullExp adds to bGradient the gradient by B, given the gradient G by exp(h B). That is the upper right block of the
// exponential of h ((B^T, G), (0, B^T)), by the identity for block triangular matrices of Van Loan (1978).
func pullExp(bGradient []float64, n int, h float64, b, expGradient []float64) {
	at := func(row, column int) int { return row*2*n + column }
	block := make([]float64, 4*n*n)
	for i := range n {
		for j := range n {
			block[at(j, i)] = b[i*n+j]
			block[at(n+j, n+i)] = b[i*n+j]
			block[at(i, n+j)] = expGradient[i*n+j]
		}
	}
	block = MatrixExp(2*n, h, block)
	for i := range n {
		for j := range n {
			bGradient[i*n+j] += block[at(i, n+j)]
		}
	}
}
