package custom

import (
	"math"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

// coupled is (x^2 + y - 3)^2 / 2 + x^2.
func coupled(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	for l, v := range x[0] {
		d := v*v + x[1][l] - 3
		energy[l], force[0][l], force[1][l] = d*d/2+v*v, -2*v*(d+1), -d
	}
}

type energyFunc = func(x []kernels.Row, energy *kernels.Row, force []kernels.Row)

// survey surveys a target of two coordinates.
func survey(t *testing.T, energy energyFunc, key uint64) (*Fingerprinted, *Surveyed) {
	t.Helper()
	own, err := Spec{Name: "plane", Dim: 2, Energy: energy}.Fingerprint()
	testkit.Must(t, err)
	surveyed, err := own.Survey(key)
	testkit.Must(t, err)
	return own, surveyed
}

// The energy is not finite beyond a wall that just clears the points of the fingerprint. Other keys draw points there.
func TestNoChainOfASurveyStartsWhereTheEnergyIsNotFinite(t *testing.T) {
	fixed := make([]kernels.Row, 2*surveyTiles)
	kernels.Go().Normal(fixed, &kernels.Stream{Key: FixedKey})
	wall := slices.Max(kernels.Flat(fixed))
	walled := func(x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
		coupled(x, energy, force)
		for l, v := range x[0] {
			if v > wall {
				energy[l], force[0][l] = math.NaN(), math.NaN()
			}
		}
	}
	beyond := func(v float64) bool { return v > wall }
	hits := 0
	for key := range uint64(12) {
		drawn := make([]kernels.Row, len(fixed))
		kernels.Go().Normal(drawn, &kernels.Stream{Key: key})
		for x := range slices.Chunk(drawn, 2) {
			if slices.ContainsFunc(x[0][:], beyond) {
				hits++
			}
		}
		survey(t, walled, key)
	}
	if hits == 0 {
		t.Error("no key drew a point beyond the wall")
	}
}

func TestPhysics(t *testing.T) {
	own, surveyed := survey(t, coupled, 1)
	read := func(target keys.Table) system.Study {
		target.Choice(keys.Required("kind", ""), Kind)
		own.Read(target, 1)
		study := surveyed.Study()
		study.Families = surveyed.SurveyFamilies()
		return study
	}
	s, path := testkit.Open(t, read, "guided", own.Keys()+"[proposal]\nstages = 2")
	testkit.Force(t, s)
	testkit.Force(t, &system.System{Target: gaussian{surveyed}, Start: s.Start})
	testkit.Reversible(t, path, path.Layout.Initial())
	testkit.NoAllocations(t, s, path)
}
