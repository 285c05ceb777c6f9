package formula

import (
	"math"
	"slices"
)

// maxColumns is the most terms that the residuals of a fit may have. Folding a row takes the square of it in time.
const maxColumns = 64

// fit is squares whose residuals are sums of the same columns, and differ only in their numbers.
type fit struct{ squares []product }

type fitKey struct {
	columns  uint64 // a hash of them
	negative bool   // the sign of the squares
}

// foldSquares does the work of a linear least-squares fit on its data once. The sum over many rows of
// (y[i] - a - b t[i])^2 is |A z|^2, where z = (a, b, 1) and A holds numbers alone. With the QR decomposition of A that
// is |R z|^2, which has only as many squares as A has columns. Unlike multiplying the squares out, this loses no digits
// where the residuals are small beside the data.
func (r *regrouper) foldSquares(terms []product) []product {
	var result []product
	var fits []*fit
	byKey := map[fitKey]*fit{}
	for _, term := range terms {
		columns, ok := r.columnsOf(term)
		key := fitKey{hashOf(&node{}, columns), term.factor < 0}
		if ok && byKey[key] == nil {
			byKey[key] = &fit{}
			fits = append(fits, byKey[key])
		}
		if ok && r.belongs(columns, byKey[key]) {
			byKey[key].squares = append(byKey[key].squares, term)
		} else {
			result = append(result, term)
		}
	}
	for _, f := range fits {
		result = append(result, r.fold(f)...)
	}
	return result
}

// residual returns the terms of what is squared, with any constant first.
func (r *regrouper) residual(square product) []product {
	if terms := r.wide[square.a]; terms != nil {
		return terms
	}
	return r.termsOf(square.a)
}

// columnsOf returns the terms of a square's residual without their numbers, and then the constant 1. It reports false
// for any other term, and for one with numbers whose products might overflow.
func (r *regrouper) columnsOf(term product) (columns []product, ok bool) {
	if term.a != term.b || r.nodes[term.a].kind != sumNode || !isModerate(term.factor) {
		return nil, false
	}
	for _, part := range r.residual(term) {
		if !isModerate(part.factor) {
			return nil, false
		}
		if part.degree() > 0 {
			columns = append(columns, product{1, part.a, part.b})
		}
	}
	return append(columns, constant(1).term()), true
}

// belongs reports whether columns are those of a fit, which their hash alone does not prove.
func (r *regrouper) belongs(columns []product, f *fit) bool {
	if len(f.squares) == 0 {
		return true
	}
	theirs, _ := r.columnsOf(f.squares[0])
	return slices.Equal(columns, theirs)
}

// fold returns the squares of a fit, or those of its triangle R if they are fewer.
func (r *regrouper) fold(f *fit) (squares []product) {
	columns, _ := r.columnsOf(f.squares[0])
	n := len(columns)
	if len(f.squares) <= n {
		return f.squares
	}
	triangle := make([]float64, n*n)
	row := make([]float64, n)
	for _, square := range f.squares {
		weight := math.Sqrt(math.Abs(square.factor))
		row[n-1] = 0
		next := 0
		for _, part := range r.residual(square) {
			if part.degree() == 0 {
				row[n-1] = weight * part.factor
			} else {
				row[next] = weight * part.factor
				next++
			}
		}
		addRow(triangle, row)
	}
	sign := math.Copysign(1, f.squares[0].factor)
	for numbers := range slices.Chunk(triangle, n) {
		terms := slices.Clone(columns)
		for j := range terms {
			terms[j].factor = numbers[j]
		}
		residual := r.longSum(terms)
		squares = append(squares, product{sign * residual.factor * residual.factor, residual.node, residual.node})
	}
	return squares
}

// addRow updates the upper triangle R of a QR decomposition for one more row of the matrix, by Givens rotations. It
// overwrites the row.
func addRow(triangle, row []float64) {
	n := len(row)
	for i := range n {
		if row[i] == 0 {
			continue
		}
		upper := triangle[i*n : (i+1)*n]
		size := max(math.Abs(upper[i]), math.Abs(row[i])) // keeps the squares from underflowing
		a, b := upper[i]/size, row[i]/size
		length := math.Sqrt(math.FMA(a, a, b*b))
		cos, sin := a/length, b/length
		for j := i; j < n; j++ {
			upper[j], row[j] = math.FMA(cos, upper[j], sin*row[j]), math.FMA(cos, row[j], -sin*upper[j])
		}
	}
}
