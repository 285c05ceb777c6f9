package mixture

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"gonum.org/v1/gonum/mat"
)

// MaxCorrelated is the largest dimension in which a shape has axes. Their eigenproblem grows as its cube, and here
// takes some milliseconds.
const MaxCorrelated = 128

// Shape is a square root A of a covariance A A^T. It stretches along some orthogonal axes, and then scales each
// coordinate. Without axes the covariance is diagonal, with a few it has a low rank beside that, and with all it is
// full.
type Shape struct {
	Scales []float64 // of each coordinate
	Axes   []float64 // unit vectors, one after the other
	Gains  []float64 // by which each axis is stretched

	inverseScales, transposed []float64
	grow, shrink              []float64 // what a stretch and its inverse add along each axis
	logDet                    float64
}

// NewShape returns a shape. The axes and the gains may be nil.
func NewShape(scales, axes, gains []float64) Shape {
	s := Shape{Scales: scales, Axes: axes, Gains: gains, transposed: make([]float64, len(axes))}
	for _, scale := range scales {
		s.inverseScales = append(s.inverseScales, 1/scale)
		s.logDet += math.Log(scale)
	}
	for k, gain := range gains {
		s.grow = append(s.grow, gain-1)
		s.shrink = append(s.shrink, 1/gain-1)
		s.logDet += math.Log(gain)
		for i, v := range s.axis(k) {
			s.transposed[i*len(gains)+k] = v
		}
	}
	return s
}

func (s *Shape) axis(k int) []float64 { return s.Axes[k*len(s.Scales):][:len(s.Scales)] }

// LogDet is the log of the determinant of A.
func (s *Shape) LogDet() float64 { return s.logDet }

// Inverse returns the shape of the inverse covariance.
func (s *Shape) Inverse() Shape {
	gains := slices.Clone(s.Gains)
	for k, gain := range gains {
		gains[k] = 1 / gain
	}
	return NewShape(s.inverseScales, s.Axes, gains)
}

// stretch adds to x so much of its part along each axis.
func (s *Shape) stretch(t *phase.Tile, x []kernels.Row, added []float64) {
	dim, rank := len(s.Scales), len(s.Gains)
	if rank == 0 {
		return
	}
	mark := t.Arena.Mark()
	along := t.Arena.Rows(rank)
	t.Kernels.MatMul(along, s.transposed, x, fused.Product{M: rank, N: 1, K: dim})
	t.Kernels.Filter(along, added, along)
	t.Kernels.MatMul(x, s.Axes, along, fused.Product{M: dim, N: 1, K: rank, Accumulate: true})
	t.Arena.Release(mark)
}

// Colour sets x = A x, which takes white noise to the shape.
func (s *Shape) Colour(t *phase.Tile, x []kernels.Row) {
	s.stretch(t, x, s.grow)
	t.Kernels.Filter(x, s.Scales, x)
}

// Whiten is the inverse of [Shape.Colour].
func (s *Shape) Whiten(t *phase.Tile, x []kernels.Row) {
	t.Kernels.Filter(x, s.inverseScales, x)
	s.stretch(t, x, s.shrink)
}

// WhitenForce sets f = A^T f, which is the force on the whitened coordinates.
func (s *Shape) WhitenForce(t *phase.Tile, f []kernels.Row) {
	t.Kernels.Filter(f, s.Scales, f)
	s.stretch(t, f, s.grow)
}

// colourForce is the inverse of [Shape.WhitenForce].
func (s *Shape) colourForce(t *phase.Tile, f []kernels.Row) {
	s.stretch(t, f, s.shrink)
	t.Kernels.Filter(f, s.inverseScales, f)
}

// Covariance is a symmetric matrix, by its diagonal and by the rows of what lies below that.
type Covariance struct {
	Diagonal []float64
	Below    [][]float64 // nil if it is not known
}

// Shape returns the shape of a covariance that was estimated from so many independent samples. It keeps as axes only
// the eigenvectors of the correlation matrix whose eigenvalues noise does not explain: those outside the edges of
// Marchenko and Pastur (1967). The other eigenvalues are replaced by their mean.
func (c Covariance) Shape(samples float64) Shape {
	// The edges hold in the limit of many dimensions. The extreme eigenvalues of a small matrix scatter beyond them.
	const margin = 1.25
	const minEigenvalue = 1e-14 // less is rounding
	dim := len(c.Diagonal)
	scales := make([]float64, dim)
	for i, variance := range c.Diagonal {
		scales[i] = math.Sqrt(variance)
	}
	values, vectors := c.Eigen(scales)
	spread := margin * math.Sqrt(float64(dim)/samples)
	low, high := max(0, 1-spread), 1+spread
	var axes, gains []float64
	var bulk, inBulk float64
	for k, value := range values {
		gain := math.Sqrt(max(value, minEigenvalue))
		if low < gain && gain < high {
			bulk += gain * gain
			inBulk++
			continue
		}
		axes, gains = append(axes, vectors[k]...), append(gains, gain)
	}
	if inBulk > 0 {
		common := math.Sqrt(bulk / inBulk)
		divide(gains, common)
		divide(scales, 1/common)
	}
	return NewShape(scales, axes, gains)
}

// Eigen returns the eigenvalues and the eigenvectors of the matrix, with each row and column divided by a unit. It
// returns none if only the diagonal is known, or if the matrix is not finite.
func (c Covariance) Eigen(units []float64) (values []float64, vectors [][]float64) {
	if c.Below == nil {
		return nil, nil
	}
	dim := len(units)
	matrix := mat.NewSymDense(dim, nil)
	for i, row := range c.Below {
		matrix.SetSym(i, i, c.Diagonal[i]/units[i]/units[i])
		for j, v := range row {
			matrix.SetSym(i, j, v/units[i]/units[j])
		}
	}
	var eigen mat.EigenSym
	if sum := mat.Sum(matrix); math.IsNaN(sum-sum) || !eigen.Factorize(matrix, true) {
		return nil, nil
	}
	var columns mat.Dense
	eigen.VectorsTo(&columns)
	for k := range dim {
		vectors = append(vectors, mat.Col(nil, k, &columns))
	}
	return eigen.Values(nil), vectors
}

func divide(values []float64, by float64) {
	for i := range values {
		values[i] /= by
	}
}
