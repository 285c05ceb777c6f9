package groups_test

import (
	"fmt"
	"math"
	"math/cmplx"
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

type matrix [3][3]complex128

func numbers(g groups.Group, link []kernels.Row, lane int) []float64 {
	var x []float64
	for _, row := range link[:g.Rows()] {
		x = append(x, row[lane])
	}
	return g.Matrices(nil, x)
}

func matrixOf(g groups.Group, link []kernels.Row, lane int) (m matrix) {
	for e, x := 0, numbers(g, link, lane); e < g.N*g.N; e++ {
		m[e/g.N][e%g.N] = complex(x[2*e], x[2*e+1])
	}
	return m
}

func (a matrix) plus(h complex128, b, c matrix) matrix {
	for e := range 27 {
		a[e/9][e/3%3] += h * b[e/9][e%3] * c[e%3][e/3%3]
	}
	return a
}

func (a matrix) dagger(yes bool) matrix {
	for e, b := 0, a; yes && e < 9; e++ {
		a[e/3][e%3] = cmplx.Conj(b[e%3][e/3])
	}
	return a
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
	var r kernels.Stream
	for _, g := range all {
		for _, form := range []fused.Form{0, fused.DaggerLeft, fused.DaggerRight | fused.Accumulate} {
			y, a, b := normals(g.Rows(), &r), normals(g.Rows(), &r), normals(g.Rows(), &r)
			var want matrix
			if form&fused.Accumulate != 0 {
				want = matrixOf(g, y, 5)
			}
			want = want.plus(1, matrixOf(g, a, 5).dagger(form&fused.DaggerLeft != 0), matrixOf(g, b, 5).dagger(form&fused.DaggerRight != 0))
			if k.LinkMul(g.Link, form, fused.Links{Rows: y}, fused.Links{Rows: a}, fused.Links{Rows: b}); !matrixOf(g, y, 5).near(want, 1e-14) {
				t.Errorf("%s, form %d", g.Name, form)
			}
		}
	}
}

func TestDriftIsTheMatrixExponential(t *testing.T) {
	var r kernels.Stream
	for _, g := range all {
		for _, h := range []float64{0, 0.1, 1, 20} {
			u, p, x := make([]kernels.Row, g.Rows()), normals(g.Link.Generators(), &r), make([]kernels.Row, g.Rows())
			g.Haar(k, u, &r)
			const slices = 1000
			k.Embed(g.Link, x, h/slices, p)
			want, identity := matrixOf(g, u, 2), matrix{{1}, {1: 1}, {2: 1}}
			for range slices {
				for n, term := 1, want; n < 12; n++ {
					term = matrix{}.plus(complex(1/float64(n), 0), matrixOf(g, x, 2), term)
					want = want.plus(1, identity, term)
				}
			}
			g.Drift(k, u, h, p, make([]kernels.Row, 2*g.Rows()))
			if !matrixOf(g, u, 2).near(want, 1e-12) || !(g.Defect(numbers(g, u, 2)) < 1e-13) {
				t.Errorf("%s, h = %v", g.Name, h)
			}
		}
	}
}

// Under the Haar measure |tr U|^2 has the mean 1. Only SU(3) has (tr U)^3 with the mean 1 too.
func TestHaarMoments(t *testing.T) {
	for _, g := range all {
		links := make([]kernels.Row, 5000*g.Rows())
		g.Haar(k, links, &kernels.Stream{})
		var squares, cubes []float64
		for i := range 5000 * kernels.Lanes {
			z := g.Trace(links[i/kernels.Lanes*g.Rows():], i%kernels.Lanes) * complex(float64(g.N), 0)
			squares, cubes = append(squares, real(z*cmplx.Conj(z))), append(cubes, real(z*z*z))
		}
		testkit.Within(t, g.Name, stats.Mean(squares, nil, 100), 1, 0.01)
		testkit.Within(t, g.Name, stats.Mean(cubes, nil, 100), float64(g.N/3), 0.03)
	}
}

func TestDefectSeesAPhase(t *testing.T) {
	if d := groups.SU2().Defect([]float64{0, 1, 0, 0, 0, 0, 0, 1}); math.Abs(d-2) > 1e-15 {
		t.Errorf("i times the identity is off by %v", d)
	}
}

func ExampleGroup_Haar() {
	g := groups.SU3()
	link := make([]kernels.Row, g.Rows())
	g.Haar(fused.Best(), link, &kernels.Stream{Key: 1})

	unit := make([]kernels.Row, g.Rows())
	fused.Best().LinkMul(g.Link, fused.DaggerRight, fused.Links{Rows: unit}, fused.Links{Rows: link}, fused.Links{Rows: link})
	fmt.Printf("%.6f\n", real(g.Trace(unit, 0)))
	// Output: 1.000000
}
