package gauge

import (
	"fmt"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// The links are thermalised at a weak coupling. On Haar links, some local fields are so short that over-relaxation
// magnifies every rounding error and finite difference.
func TestOverrelaxingTransports(t *testing.T) {
	const job = "[target]\nshape = %q\nbeta = 40\n" +
		"[proposal]\nfrom_beta = 30\nrelax = \"overrelax\"\nstages = 2\nsubsteps = 3"
	for _, group := range allGroups {
		t.Run(group.Name, func(t *testing.T) {
			checkJacobian(t, newFixture(t, group, "guided", fmt.Sprintf(job, "3x2"), 0.01))

			f := newFixture(t, group, "guided", fmt.Sprintf(job, "2x3x2x4"), 0.01)
			testkit.Reversible(t, f.path, testkit.Shaken(f.path, 0.01))
			testkit.NoAllocations(t, f.system, f.path)
		})
	}
}

func TestWithoutAStepTheTransportOverrelaxes(t *testing.T) {
	forEachTheory(t, []string{"3x2x3"}, func(t *testing.T, f *fixture) {
		const sweeps, alpha = 2, 0.5
		action := f.system.Target.(*wilsonAction)
		want := slices.Clone(f.x)
		for range sweeps {
			action.Overrelax(f.tile, want, false)
		}
		transport := action.overrelaxing(sweeps)
		transport.Transport(f.tile, alpha, alpha, transport.Rates(alpha), false, -1, nil)
		if d := testkit.Distance(f.x, want); !(d < 1e-9) {
			t.Errorf("the transport ends %v from over-relaxation", d)
		}
	})
}
