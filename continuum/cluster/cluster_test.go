package cluster

import (
	"math"
	"os"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

const job = "[target]\nparticles = 4\ntemperature = 2\n[proposal]\nstages = 2\nsubsteps = 2\n"

func TestPhysics(t *testing.T) {
	s, path := testkit.Open(t, Read, "guided", job)
	testkit.Force(t, s)
	testkit.NoAllocations(t, s, path)
	s, path = testkit.Open(t, Read, "neural", job+"width = 8\ndepth = 2")
	testkit.Reversible(t, path, testkit.Shaken(path, 0.03))
	testkit.NoAllocations(t, s, path)

	// Without pair energies, whose size at near collisions would swamp the differences, and with weak ones.
	for _, epsilon := range []string{"0", "1e-6"} {
		_, path = testkit.Open(t, Read, "neural", "[target]\nparticles = 3\nepsilon = "+epsilon+"\n[proposal]\nstages = 2\nsubsteps = 2\nwidth = 8\ndepth = 2\nstep = 0.05")
		testkit.Gradient(t, path, testkit.Shaken(path, 0.03))
	}
}

func TestEachPairCountsTwice(t *testing.T) {
	x, energy := []kernels.Row{kernels.Fill(3), {}, {}, kernels.Fill(4), {}, {}}, kernels.Row{}
	if newTarget(2, 1, 2).Energy(testkit.Tile(t, 1), x, &energy, nil); math.Abs(energy[0]-(-2+0.25)/2) > 1e-14 {
		t.Errorf("two particles at their minimum have the energy %v", energy[0])
	}
}

func TestTheProposalsForceIsTheTargetsAboveItsFloor(t *testing.T) {
	s, tile := newTarget(3, 1, 2), testkit.Tile(t, 1)
	tile.X = tile.Normal(9)
	tile.Kernels.Scale(tile.X.Value, 0.05, tile.X.Value)
	tile.Kernels.Axpy(tile.X.Value, 1, []kernels.Row{{}, {}, {}, kernels.Fill(1), {}, {}, {}, kernels.Fill(1), {}})
	s.Reproject(tile, tile.X.Value)
	g, want := newGraph(s), make([]kernels.Row, 9)
	s.Energy(tile, tile.X.Value, nil, want)
	displacements, squares := g.separations(tile)
	if d := testkit.Distance(g.force(tile, 1, displacements, squares).Value, want); !(d < 1e-10) {
		t.Errorf("off by %v", d)
	}
}

// turned returns the particles in reverse order, rotated about two axes.
func turned(x []kernels.Row) []kernels.Row {
	y := make([]kernels.Row, len(x))
	for i := range len(x) * kernels.Lanes / 3 {
		p, l := i/kernels.Lanes*3, i%kernels.Lanes
		a, b, c, q := x[p][l], x[p+1][l], x[p+2][l], len(x)-3-p
		a, b = 0.6*a-0.8*b, 0.8*a+0.6*b
		y[q][l], y[q+1][l], y[q+2][l] = a, 0.28*b-0.96*c, 0.96*b+0.28*c
	}
	return y
}

func TestNetworksTurnWithTheCluster(t *testing.T) {
	_, path := testkit.Open(t, Read, "neural", job+"width = 16\ndepth = 2")
	tile, net := testkit.Tile(t, 1), path.Moves[1].(*moves.Leapfrog).ForwardMomenta.(*moves.Conditional).Net
	path.Freeze(testkit.Shaken(path, 0.1)).Begin(tile)
	path.Base.Draw(tile)
	mean, width := net.Moments(tile)
	copy(tile.X.Value, turned(tile.X.Value))
	meanAfter, widthAfter := net.Moments(tile)
	slices.Reverse(width.Value)
	a, b := testkit.Distance(turned(mean.Value), meanAfter.Value), testkit.Distance(width.Value, widthAfter.Value)
	if !(a < 1e-11 && b < 1e-11) || testkit.Distance(mean.Value, meanAfter.Value) < 0.01 {
		t.Errorf("the mean is off by %v, and the widths by %v", a, b)
	}
}

func TestAlignmentUndoesRotationsButNotMirrors(t *testing.T) {
	x := testkit.Tile(t, 1).Normal(24).Value
	a, b, reversed := centred(testkit.Lane(x, 0)), centred(testkit.Lane(turned(x), 0)), []int{7, 6, 5, 4, 3, 2, 1, 0}
	same := aligned(a, b, reversed)
	for i := range b {
		b[i] = -b[i]
	}
	if mirrored := aligned(a, b, reversed); same > 1e-9 || mirrored < 0.1 {
		t.Errorf("%v for a turned cluster, and %v for its mirror image", same, mirrored)
	}
}

func TestThePublishedReference(t *testing.T) {
	data, err := os.ReadFile(testkit.Data(t, "lj13/reference.npy"))
	testkit.Must(t, err)
	frames, err := ensemble.ReadArray(data, npy.Format{Shape: []int{13, 3}})
	testkit.Must(t, err)
	right, half := newReference(newTarget(13, 1, 1), frames), newReference(newTarget(13, 0.5, 1), frames)
	found := right.evaluated(testkit.Tile(t, 1))
	if doubts := right.review(testkit.Tile(t, 1)); doubts != nil || math.Abs(found.energies[0]+44.50413873) > 1e-4 || math.Abs(found.floors["geometric_w2"]-1.666) > 0.05 {
		t.Errorf("%v; the first energy is %v, and the floors are %v", doubts, found.energies[0], found.floors)
	}
	if half.review(testkit.Tile(t, 1)) == nil {
		t.Error("the set passes the virial check at half the depth")
	}
}
