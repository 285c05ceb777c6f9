package groups_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

var (
	all = []groups.Group{groups.U1(), groups.SU2(), groups.SU3()}
	k   = fused.Best()
)

// matrix is the plain reference for a link. A smaller group fills its upper left corner.
type matrix [3][3]complex128

var identity = matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// numbers returns the matrix of one lane as pairs of numbers.
func numbers(g groups.Group, link []kernels.Row, lane int) []float64 {
	var x []float64
	for _, row := range link[:g.Rows()] {
		x = append(x, row[lane])
	}
	return g.Matrices(nil, x)
}

func matrixOf(g groups.Group, link []kernels.Row, lane int) (m matrix) {
	x := numbers(g, link, lane)
	for e := range g.N * g.N {
		m[e/g.N][e%g.N] = complex(x[2*e], x[2*e+1])
	}
	return m
}

// addProduct returns a + h b c.
func (a matrix) addProduct(h complex128, b, c matrix) matrix {
	for i := range 3 {
		for j := range 3 {
			for k := range 3 {
				a[i][j] += h * b[i][k] * c[k][j]
			}
		}
	}
	return a
}

func (a matrix) dagger() (b matrix) {
	for i := range 3 {
		for j := range 3 {
			b[i][j] = cmplx.Conj(a[j][i])
		}
	}
	return b
}

func (a matrix) near(b matrix, tolerance float64) bool {
	for e := range 9 {
		if !(cmplx.Abs(a[e/3][e%3]-b[e/3][e%3]) < tolerance) {
			return false
		}
	}
	return true
}

func normals(n int, r *kernels.Stream) []kernels.Row {
	x := make([]kernels.Row, n)
	k.Normal(x, r)
	return x
}

func TestProductsAreThoseOfMatrices(t *testing.T) {
	const lane = 5
	var r kernels.Stream
	for _, g := range all {
		for _, form := range []fused.Form{0, fused.DaggerLeft, fused.DaggerRight | fused.Accumulate} {
			y := normals(g.Rows(), &r)
			a, b := normals(g.Rows(), &r), normals(g.Rows(), &r)
			left, right := matrixOf(g, a, lane), matrixOf(g, b, lane)
			if form&fused.DaggerLeft != 0 {
				left = left.dagger()
			}
			if form&fused.DaggerRight != 0 {
				right = right.dagger()
			}
			var want matrix
			if form&fused.Accumulate != 0 {
				want = matrixOf(g, y, lane)
			}
			want = want.addProduct(1, left, right)

			k.LinkMul(g.Link, form, fused.Links{Rows: y}, fused.Links{Rows: a}, fused.Links{Rows: b})
			if got := matrixOf(g, y, lane); !got.near(want, 1e-14) {
				t.Errorf("%s, form %d: got %v, want %v", g.Name, form, got, want)
			}
		}
	}
}

// expTimes returns exp(x) u by the Taylor series, for a small x.
func expTimes(x, u matrix) matrix {
	term := u
	for n := 1; n < 12; n++ {
		term = matrix{}.addProduct(complex(1/float64(n), 0), x, term)
		u = u.addProduct(1, identity, term)
	}
	return u
}

func TestDriftIsTheMatrixExponential(t *testing.T) {
	const (
		lane  = 2
		steps = 1000 // of the reference, so that each is small
	)
	var r kernels.Stream
	for _, g := range all {
		for _, h := range []float64{0, 0.1, 1, 20} {
			p := normals(g.Link.Generators(), &r)
			u, step := make([]kernels.Row, g.Rows()), make([]kernels.Row, g.Rows())
			g.Haar(k, u, &r)
			k.Embed(g.Link, step, h/steps, p)
			want := matrixOf(g, u, lane)
			for range steps {
				want = expTimes(matrixOf(g, step, lane), want)
			}

			g.Drift(k, u, h, p, make([]kernels.Row, 2*g.Rows()))
			if got := matrixOf(g, u, lane); !got.near(want, 1e-12) {
				t.Errorf("%s, h = %v: got %v, want %v", g.Name, h, got, want)
			}
			if defect := g.Defect(numbers(g, u, lane)); !(defect < 1e-13) {
				t.Errorf("%s, h = %v: the link is %v off the group", g.Name, h, defect)
			}
		}
	}
}

// Under the Haar measure |tr U|^2 has the mean 1. (tr U)^3 has the mean 1 for SU(3), and 0 for the others.
func TestHaarMoments(t *testing.T) {
	const count = 5000
	for _, g := range all {
		links := make([]kernels.Row, count*g.Rows())
		g.Haar(k, links, &kernels.Stream{})
		var squares, cubes []float64
		for link := range slices.Chunk(links, g.Rows()) {
			for lane := range kernels.Lanes {
				trace := g.Trace(link, lane) * complex(float64(g.N), 0)
				squares = append(squares, real(trace*cmplx.Conj(trace)))
				cubes = append(cubes, real(trace*trace*trace))
			}
		}
		testkit.Within(t, g.Name, stats.Mean(squares, nil, 100), 1, 0.01)
		testkit.Within(t, g.Name, stats.Mean(cubes, nil, 100), float64(g.N/3), 0.03)
	}
}

// i times the identity is unitary, but has the determinant -1.
func TestDefectSeesAPhase(t *testing.T) {
	if d := groups.SU2().Defect([]float64{0, 1, 0, 0, 0, 0, 0, 1}); !(math.Abs(d-2) <= 1e-15) {
		t.Errorf("i times the identity is off by %v", d)
	}
}

func TestHaarDrawsAreInTheGroup(t *testing.T) {
	for _, g := range all {
		link := make([]kernels.Row, g.Rows())
		g.Haar(k, link, &kernels.Stream{Key: 1})
		for lane := range kernels.Lanes {
			if defect := g.Defect(numbers(g, link, lane)); !(defect < 1e-14) {
				t.Errorf("%s, lane %d: the link is %v off the group", g.Name, lane, defect)
			}
		}
	}
}
