package phi4

import (
	"fmt"
	"math"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

func job(shape string, kappa, lambda float64) string {
	return fmt.Sprintf("[target]\nshape = %q\nkappa = %v\nlambda = %v\n[proposal]\nstages = 2", shape, kappa, lambda)
}

var jobs = []string{
	job("4x4", 0.27, 0.022), job("8x8", 0.3, 0.022), job("5", 0.4, 0.5),
	job("3x2x4", 0.1, 0), job("2x1x3x2", 0.1, 0.1), job("1", 0.2, 1),
}

func TestPhysics(t *testing.T) {
	for _, text := range jobs {
		t.Run(text, func(t *testing.T) {
			s, path := testkit.Open(t, Read, "guided", text+"\nbase = 'meanfield'")
			testkit.Force(t, s)
			testkit.Reversible(t, path, testkit.Shaken(path, 0.03))
			testkit.Gradient(t, path, testkit.Shaken(path, 0.03))
			testkit.NoAllocations(t, s, path)

			s, path = testkit.Open(t, Read, "guided", text+"\nbase = 'sites'")
			testkit.Reversible(t, path, testkit.Shaken(path, 0.03))
			testkit.NoAllocations(t, s, path)

			for _, base := range []string{sitesBase, gaussianBase} {
				s, path = testkit.Open(t, Read, "anneal", fmt.Sprintf("%s\nbase = %q", text, base))
				testkit.NoAllocations(t, s, path)
			}
		})
	}
}

func TestActionIsThePapers(t *testing.T) {
	const kappa, lambda, rows, cols = 0.3, 0.1, 3, 2
	s, _ := testkit.Open(t, Read, "anneal", job("3x2", kappa, lambda))
	tile := testkit.Tile(t, 1)
	phi := tile.Normal(rows * cols).Value
	var got, want kernels.Row
	s.Energy(tile, phi, &got, nil)
	for l := range want {
		at := func(i, j int) float64 { return phi[i%rows*cols+j%cols][l] }
		for site := range rows * cols {
			i, j := site/cols, site%cols
			v := at(i, j)
			want[l] += -2*kappa*v*(at(i+1, j)+at(i, j+1)) + (1-2*lambda)*v*v + lambda*v*v*v*v
		}
	}
	if d := testkit.Distance(got.One(), want.One()); !(d < 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMeanFieldFindsBothPhases(t *testing.T) {
	symmetric, broken := couplings{[]int{8, 8}, 0.2, 0.022}.meanField(), couplings{[]int{8, 8}, 0.3, 0.022}.meanField()
	if !(symmetric.peak < symmetric.width && math.Abs(broken.peak/8-2.087) < 0.05) {
		t.Errorf("peaks at %v and %v", symmetric.peak/8, broken.peak/8)
	}
}

func TestNeuralProposal(t *testing.T) {
	for _, text := range []string{
		job("3x3", 0.27, 0.022) + "\nwidth = 24",
		job("4", 0.2, 0.1) + "\nwidth = 8\ndepth = 3\nkappa_to = 0.3",
	} {
		s, path := testkit.Open(t, Read, "neural", text+"\nsubsteps = 2")
		testkit.Reversible(t, path, testkit.Shaken(path, 0.02))
		testkit.Gradient(t, path, testkit.Shaken(path, 0.02))
		testkit.NoAllocations(t, s, path)
	}
}

func TestTheFastTransformIsTheSumOverSites(t *testing.T) {
	for _, shape := range []lattice.Shape{{8, 3}, {32, 2}, {5, 20}, {1, 16}} {
		tile := testkit.Tile(t, 1)
		x := tile.Normal(shape.Sites()).Value
		field := testkit.Lane(x, 2)
		newHartley(shape).Rotate(&tile.Tape, x, false)
		for mode, got := range testkit.Lane(x, 2) {
			var want float64
			for site, v := range field {
				for mu, n := range shape {
					turns := float64(shape.Coordinate(site, mu)*shape.Coordinate(mode, mu)) / float64(n)
					sin, cos := math.Sincos(2 * math.Pi * turns)
					v *= (cos + sin) / math.Sqrt(float64(n))
				}
				want += v
			}
			if !(math.Abs(got-want) < 1e-12) {
				t.Fatalf("%v, mode %d: got %v, want %v", shape, mode, got, want)
			}
		}
	}
}
