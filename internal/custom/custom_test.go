package custom

import (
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

func TestPhysics(t *testing.T) {
	surveyed, err := Spec{Name: "coupled", Dim: 2, Energy: coupled}.Survey()
	testkit.Must(t, err)
	read := func(target keys.Table) system.Study {
		target.Choice(keys.Required("kind", ""), Kind)
		return surveyed.Read(target)
	}
	s, path := testkit.Open(t, read, "guided", surveyed.Keys()+"[proposal]\nstages = 2")
	testkit.Force(t, s)
	testkit.Force(t, &system.System{Target: gaussian{surveyed}, Start: s.Start})
	testkit.Reversible(t, path, path.Layout.Initial())
	testkit.NoAllocations(t, s, path)
}
