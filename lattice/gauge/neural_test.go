package gauge

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

const neuralJob = "[target]\nshape = [3, 4]\nbeta = 2\n[proposal]\nstages = 2\nsubsteps = 2\nwidth = 16"

func TestNeuralProposal(t *testing.T) {
	for g, channels := range map[groups.Group]int{groups.U1(): 8, groups.SU2(): 7, groups.SU3(): 11} {
		s, path := testkit.Open(t, Reader(g), "neural", neuralJob)
		testkit.Reversible(t, path, testkit.Shaken(path, 0.02))
		testkit.Gradient(t, path, testkit.Shaken(path, 0.02))
		testkit.NoAllocations(t, s, path)
		if got := newFeatures(s.Target.(*wilson).geometry).channels; got != channels {
			t.Errorf("%s has %d scalars", g.Name, got)
		}
	}
}

// Under U -> g U g'^dagger, forces and means turn to g F g^dagger, and widths stay.
func TestNetworksAreEquivariant(t *testing.T) {
	for _, group := range []groups.Group{groups.U1(), groups.SU2(), groups.SU3()} {
		s, path := testkit.Open(t, Reader(group), "neural", neuralJob)
		tile, g, stage := testkit.Tile(t, 1), s.Target.(*wilson).geometry, path.Moves[1].(*moves.Leapfrog)
		path.Freeze(testkit.Shaken(path, 0.05)).Begin(tile)
		path.Base.Draw(tile)
		outputs := func() (vectors [][]kernels.Row, widths []kernels.Row) {
			force := tile.Zeros(g.Tangents())
			stage.Kick.Add(tile, force, 1)
			mean, logWidth := stage.ReverseMomenta.(*moves.Conditional).Net.Moments(tile)
			for _, v := range [][]kernels.Row{force.Value, mean.Value} {
				vectors = append(vectors, make([]kernels.Row, g.Rows()))
				tile.Kernels.Embed(g.Link, vectors[len(vectors)-1], 1, v)
			}
			return vectors, logWidth.Value
		}
		before, widthsBefore := outputs()
		frames := randomFrames(tile, g)
		transform(tile, g, tile.X.Value, frames, 1)
		after, widthsAfter := outputs()
		for i, v := range before {
			unturned := slices.Clone(v)
			transform(tile, g, v, frames, 0)
			if d := testkit.Distance(v, after[i]); !(d < 1e-11) || g.N > 1 && testkit.Distance(unturned, after[i]) < 1e-3 {
				t.Errorf("%s: output %d is off by %v", g.Name, i, d)
			}
		}
		if d := testkit.Distance(widthsBefore, widthsAfter); !(d < 1e-11) || widthsAfter[0][0] == widthsAfter[0][1] {
			t.Errorf("%s: the widths are off by %v", g.Name, d)
		}
	}
}
