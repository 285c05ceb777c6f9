package gauge

import (
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

const neuralJob = "[target]\nshape = [3, 4]\nbeta = 2\n[proposal]\nstages = 2\nsubsteps = 2\nwidth = 16"

func TestNeuralProposal(t *testing.T) {
	wantChannels := map[groups.Group]int{groups.U1(): 8, groups.SU2(): 7, groups.SU3(): 11}
	for _, group := range allGroups {
		t.Run(group.Name, func(t *testing.T) {
			s, path := testkit.Open(t, Reader(group), "neural", neuralJob)
			testkit.Reversible(t, path, testkit.Shaken(path, 0.02))
			testkit.Gradient(t, path, testkit.Shaken(path, 0.02))
			testkit.NoAllocations(t, s, path)
			if got := newLoopFeatures(s.Target.(*wilsonAction).geometry).channels; got != wantChannels[group] {
				t.Errorf("a site has %d scalars; want %d", got, wantChannels[group])
			}
		})
	}
}

// networkOutputs returns the force and the momentum mean of a stage as matrices, by name, and its log widths.
func (f *fixture) networkOutputs() (vectors map[string][]kernels.Row, logWidths []kernels.Row) {
	asMatrices := func(coordinates []kernels.Row) []kernels.Row {
		matrices := make([]kernels.Row, f.Rows())
		f.tile.Kernels.Embed(f.Link, matrices, 1, coordinates)
		return matrices
	}
	stage := f.path.Moves[1].(*moves.Leapfrog)
	force := f.tile.Zeros(f.Tangents())
	stage.Kick.Add(f.tile, force, 1)
	mean, logWidth := stage.ReverseMomenta.(*moves.Conditional).Net.Moments(f.tile)
	return map[string][]kernels.Row{"force": asMatrices(force.Value), "mean": asMatrices(mean.Value)}, logWidth.Value
}

// Under U_mu(x) -> g(x) U_mu(x) g(x+mu)^dagger, forces and means turn to g(x) F g(x)^dagger, and widths stay.
func TestNetworksAreEquivariant(t *testing.T) {
	for _, group := range allGroups {
		t.Run(group.Name, func(t *testing.T) {
			f := newFixture(t, group, "neural", neuralJob, 0.05)
			before, widthsBefore := f.networkOutputs()
			gauge := f.randomGauge()
			copy(f.x, f.transformed(f.x, gauge, gauge, 1))
			after, widthsAfter := f.networkOutputs()

			for name, vector := range before {
				if d := testkit.Distance(f.transformed(vector, gauge, gauge, 0), after[name]); !(d < 1e-11) {
					t.Errorf("the %s is off by %v", name, d)
				}

				// Zero would pass that check. The algebra of U(1) does not turn, so there the control is zero itself.
				control := vector
				if group.N == 1 {
					control = make([]kernels.Row, len(vector))
				}
				if d := testkit.Distance(control, after[name]); !(d > 1e-3) {
					t.Errorf("the %s is within %v of its control", name, d)
				}
			}
			if d := testkit.Distance(widthsBefore, widthsAfter); !(d < 1e-11) {
				t.Errorf("the widths are off by %v", d)
			}
			if widthsAfter[0][0] == widthsAfter[0][1] {
				t.Error("two configurations have the same width")
			}
		})
	}
}
