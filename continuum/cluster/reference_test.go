package cluster

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

func TestAlignmentUndoesRotationsButNotMirrors(t *testing.T) {
	reversed := []int{7, 6, 5, 4, 3, 2, 1, 0}
	tile := testkit.Tile(t, 1).Normal(3 * len(reversed)).Value
	x := centred(testkit.Lane(tile, 0))
	y := centred(testkit.Lane(rotatedAndReversed(tile), 0))
	if d := alignedSquaredDistance(x, y, reversed); !(d <= 1e-9) {
		t.Errorf("a rotated cluster is at the squared distance %v", d)
	}
	for i := range y {
		y[i] = -y[i]
	}
	if d := alignedSquaredDistance(x, y, reversed); !(d >= 0.1) {
		t.Errorf("a mirror image is at the squared distance %v", d)
	}
}

// Each cluster of the second set is one of the first, shifted, with its particles in another order, and 1 % larger.
// Only the last of these counts.
func TestTheGeometricDistanceMatchesParticlesAndClusters(t *testing.T) {
	const growth = 0.01
	tile := testkit.Tile(t, 1).Normal(15).Value
	var a, b [][]float64
	var squares float64
	for l := range kernels.Lanes {
		x := centred(testkit.Lane(tile, l))
		y := slices.Concat(x[3:], x[:3])
		for i, v := range y {
			squares += v * v
			y[i] = (1+growth)*v + 5
		}
		a = append(a, x)
		b = append(b, y)
	}
	slices.Reverse(b)
	want := growth * math.Sqrt(squares/kernels.Lanes)
	if got := geometricW2(a, b); !(math.Abs(got-want) < 1e-8) {
		t.Errorf("the distance is %v, want %v", got, want)
	}
}

// Without pairs, the target at the temperature 1 is a standard Gaussian.
func TestTheVirialCheckFindsAWrongTemperature(t *testing.T) {
	const particles, count = 4, 200
	tile := testkit.Tile(t, 1)
	var frames []float64
	for range count {
		frames = append(frames, centred(testkit.Lane(tile.Normal(3*particles).Value, 0))...)
	}
	if warnings := newReference(newTarget(particles, 0, 1), frames).review(tile); warnings != nil {
		t.Errorf("exact frames get the warnings %q", warnings)
	}
	if newReference(newTarget(particles, 0, 1.5), frames).review(tile) == nil {
		t.Error("the frames pass the virial check at another temperature")
	}
}

// The file is the LJ13 test set of Klein, Kraemer and Noe (2023).
func TestThePublishedReference(t *testing.T) {
	const firstEnergy, geometricFloor = -44.50413873, 1.666
	data, err := os.ReadFile(testkit.Data(t, "lj13/reference.npy"))
	testkit.Must(t, err)
	frames, err := ensemble.ReadArray(data, npy.Format{Shape: []int{lj13, 3}})
	testkit.Must(t, err)
	tile := testkit.Tile(t, 1)

	r := newReference(newTarget(lj13, 1, 1), frames)
	if warnings := r.review(tile); warnings != nil {
		t.Errorf("the set gets the warnings %q", warnings)
	}
	summary := r.summary(tile)
	if got := summary.energies[0]; !(math.Abs(got-firstEnergy) <= 1e-4) {
		t.Errorf("the first energy is %v, want %v", got, firstEnergy)
	}
	if got := summary.floors[geometricW2Name]; !(math.Abs(got-geometricFloor) <= 0.05) {
		t.Errorf("the floor of the geometric distance is %v, want %v", got, geometricFloor)
	}
	if newReference(newTarget(lj13, 0.5, 1), frames).review(tile) == nil {
		t.Error("the set passes the virial check at half the depth")
	}
}
