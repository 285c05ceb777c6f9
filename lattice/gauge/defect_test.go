package gauge

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

// forEachDefect runs a test for every group, in every dimension, and with a defect as wide as the lattice.
func forEachDefect(t *testing.T, test func(*testing.T, *fixture, *defectAction)) {
	t.Helper()
	for _, group := range allGroups {
		for shape, side := range map[string]int{"7x6": 2, "2x2": 2, "4x3x3": 2, "3x3x2x3": 1} {
			t.Run(group.Name+" "+shape, func(t *testing.T) {
				job := fmt.Sprintf("[target]\nshape = %q\nbeta = 2\n[proposal]\nstages = 9\ndefect = %d", shape, side)
				f := newFixture(t, group, "guided", job, 0.01)
				test(t, f, f.path.Base.(openBase).defectAction)
			})
		}
	}
}

func (a *defectAction) energyAt(f *fixture, alpha float64, x []kernels.Row) (energy kernels.Row) {
	a.EnergyAt(f.tile, alpha, x, &energy, nil)
	return energy
}

func checkRows(t *testing.T, what string, got, want []kernels.Row, tolerance float64) {
	t.Helper()
	for i, v := range kernels.Flat(got) {
		if w := kernels.Flat(want)[i]; !(math.Abs(v-w) <= tolerance) {
			t.Errorf("%s: number %d is %v, want %v", what, i, v, w)
			return
		}
	}
}

// With the defect open, the action knows nothing of the links that cross it. Closed, it is the periodic one.
func TestAnOpenDefectHidesItsLinksAlone(t *testing.T) {
	forEachDefect(t, func(t *testing.T, f *fixture, a *defectAction) {
		closed, open := a.energyAt(f, 1, f.x), a.energyAt(f, 0, f.x)
		checkRows(t, "the closed action", closed.One(), f.measure(f.x)[:1], 1e-10)

		hidden := 0
		for link := range f.links() {
			changed := slices.Clone(f.x)
			f.Haar(f.tile.Kernels, changed[link*f.linkRows:][:f.linkRows], &f.tile.Random)
			after := a.energyAt(f, 0, changed)
			f.tile.Kernels.Axpy(after.One(), -1, open.One())
			if max(slices.Max(after[:]), -slices.Min(after[:])) < 100*openWeight {
				hidden++
			}
		}
		want := 1
		for range f.dimensions() - 1 {
			want *= a.side
		}
		if hidden != want {
			t.Errorf("the open action ignores %d links, want %d", hidden, want)
		}
	})
}

// The updates see a link's weighted staples, and the energy sees weighted plaquettes. They must be one action.
func TestUpdatesNearADefectAccountForItsAction(t *testing.T) {
	forEachDefect(t, func(t *testing.T, f *fixture, a *defectAction) {
		const alpha = 0.3
		for _, z := range a.zones() {
			before, gain := a.energyAt(f, alpha, f.x), make([]kernels.Row, 1)
			a.update(f.tile, z.waves, f.x, weightAt(alpha), 3, false, gain)
			f.tile.Kernels.Axpy(before.One(), -a.beta*a.PartWeight(), gain)
			after := a.energyAt(f, alpha, f.x)
			checkRows(t, "the action after some sweeps", after.One(), before.One(), 1e-9)
		}

		const h = 1e-5
		force, direction := make([]kernels.Row, f.Tangents()), f.tile.Normal(f.Tangents()).Value
		a.EnergyAt(f.tile, alpha, f.x, nil, force)
		var slope, difference kernels.Row
		f.tile.Kernels.SumProducts(&slope, -1, force, direction)
		for _, sign := range []float64{1, -1} {
			moved := slices.Clone(f.x)
			f.driftLinks(f.tile, moved, sign*h, direction)
			energy := a.energyAt(f, alpha, moved)
			f.tile.Kernels.Axpy(difference.One(), sign/(2*h), energy.One())
		}
		checkRows(t, "the force", slope.One(), difference.One(), 1e-5)
	})
}

func TestTheTransportOfADefectInvertsAndHasItsJacobian(t *testing.T) {
	forEachDefect(t, func(t *testing.T, f *fixture, _ *defectAction) {
		testkit.Reversible(t, f.path, testkit.Shaken(f.path, 0.01))
		testkit.NoAllocations(t, f.system, f.path)
		if f.shape.Sites() == 4 {
			f.path.Freeze(testkit.Shaken(f.path, 0.01)).Begin(f.tile)
			f.x = f.tile.X.Value
			haarMeasure{f.geometry}.Draw(f.tile, f.x)
			checkJacobian(t, f)
		}
	})
}
