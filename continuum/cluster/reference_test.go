package cluster

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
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

func TestTheLaplacianIsTheDivergenceOfTheForce(t *testing.T) {
	const particles, h = 4, 1e-5
	s, tile := newTarget(particles, 0.7, 1.3), testkit.Tile(t, 1)
	x, force := make([]kernels.Row, s.Rows()), make([]kernels.Row, s.Rows())
	s.Draw(tile, x)
	centre := testkit.Lane(x, 0)
	var want float64
	for row := range x {
		ensemble.Load(x, centre, 0)
		x[row][0] -= h
		x[row][1] += h
		s.Energy(tile, x, nil, force)
		want += (force[row][0] - force[row][1]) / (2 * h)
	}
	if got := s.laplacian(centre); !(math.Abs(got/want-1) < 1e-6) {
		t.Errorf("the Laplacian is %v, want %v", got, want)
	}
}

func TestFaultsOfAReferenceAreNamed(t *testing.T) {
	const particles, count, burnIn = 4, 2000, 50
	s, tile := newTarget(particles, 1, 0.3), testkit.Tile(t, 1)
	chains := paths.HMC(s, s, 20, s, burnIn)
	state, records := tile.Arena.Zeros(chains.StateRows()), tile.Arena.Rows(len(chains.Records()))
	chains.Start(tile, state)
	var frames []float64
	for step := range burnIn + count {
		sample, _ := chains.Step(tile, state, step, records)
		if step >= burnIn {
			frames = append(frames, testkit.Lane(sample.X, 0)...)
		}
	}
	clashing := slices.Clone(frames)
	copy(clashing, []float64{0, 0, 0, 0, 0, 0.5})
	for _, c := range []struct {
		target *target
		frames []float64
		want   string
	}{
		{s, frames, ""},
		{newTarget(particles, 1, 0.2), frames, "look like the temperature 0."},
		{newTarget(particles, 0.5, 0.3), frames, "each pair counts twice"},
		{s, clashing, "1 of the 2000 frames"},
		{s, slices.Repeat(frames[:100*s.Rows()], 5), "repeats itself"},
	} {
		got := strings.Join(newReference(c.target, c.frames).review(tile), "\n")
		if (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
			t.Errorf("the warnings are %q, want %q", got, c.want)
		}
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
	if newReference(newTarget(lj13, 1, 1.1), frames).review(tile) == nil {
		t.Error("the set passes at a temperature that is 10 % higher")
	}
}
