package manywell

import (
	"math"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

const job = "[target]\ndim = 6\n[proposal]\nstages = 3"

func TestPhysics(t *testing.T) {
	s, path := testkit.Open(t, Read, "guided", job)
	testkit.Force(t, s)
	testkit.Reversible(t, path, testkit.Shaken(path, 0.05))
	testkit.Gradient(t, path, testkit.Shaken(path, 0.05))
	testkit.NoAllocations(t, s, path)
}

func TestExactValuesAndSampler(t *testing.T) {
	s, _ := testkit.Open(t, Read, "guided", job)
	for i, want := range []float64{1.187961, 0.8443071} {
		if got := *s.Observables[i].Exact; math.Abs(got-want) > 1e-6 || math.Abs(*s.LogZ-3*10.2934797) > 1e-6 {
			t.Errorf("%s is %v and log Z is %v", s.Observables[i].Name, got, *s.LogZ)
		}
	}
	tile, measured := testkit.Tile(t, 1), make([][]float64, len(columns))
	x, out := make([]kernels.Row, s.Rows()), make([]kernels.Row, len(columns))
	for range 10000 {
		var energy kernels.Row
		s.Exact.Draw(tile, x)
		s.Energy(tile, x, &energy, nil)
		s.Measure(tile, x, &energy, out)
		for c := range out {
			measured[c] = append(measured[c], out[c][:]...)
		}
	}
	for _, o := range s.Observables {
		testkit.Within(t, o.Name, stats.Mean(measured[o.Column], nil, 100), *o.Exact, 0.01)
	}
	if d := s.Diagnose(system.Measured{Columns: measured}); d["modes_seen"] != 8 || d["mode_l1"] > 0.015 {
		t.Errorf("exact samples have %v", d)
	}
	if d := (well{positive: 0.75}).modeMasses([]float64{1, 1}, nil, 1); d["modes_seen"] != 1 || d["mode_l1"] != 0.5 {
		t.Errorf("one mode of two has %v", d)
	}
}

func TestNeuralProposal(t *testing.T) {
	for _, momenta := range []string{"both", "forward", "fixed"} {
		s, path := testkit.Open(t, Read, "neural", job+"\nwidth = 16\nmomenta = '"+momenta+"'")
		testkit.Reversible(t, path, testkit.Shaken(path, 0.05))
		testkit.Gradient(t, path, testkit.Shaken(path, 0.05))
		testkit.NoAllocations(t, s, path)
	}
}

func TestRotatedTargetAndEndpointProposal(t *testing.T) {
	for _, averaged := range []string{"true", "false"} {
		s, path := testkit.Open(t, Read, "endpoint", "[target]\ndim = 4\nrotation = 1\n[proposal]\ngroup_average = "+averaged)
		testkit.Force(t, s)
		testkit.Gradient(t, path, testkit.Shaken(path, 0.05))
		testkit.NoAllocations(t, s, path)
	}
}

func TestTrajectoryIsLeapfrogWithTheClippedForce(t *testing.T) {
	const dim, steps, step = 600, 3, 0.05
	s, _ := testkit.Open(t, Read, "guided", "[target]\ndim = 2")
	layout, tile := &autodiff.Layout{}, testkit.Tile(t, 1)
	m := &trajectory{layout.Direct([]float64{step}), steps}
	tile.Coef, tile.X = layout.Initial(), tile.Normal(dim)
	tile.X.Value[1][0] = 14 // where the force is beyond its limit
	p := tile.Normal(dim)
	x0, p0 := slices.Clone(tile.X.Value), slices.Clone(p.Value)
	m.Drift(tile, p)
	for i := range dim / 2 {
		x, momentum, force := []kernels.Row{x0[i], x0[dim/2+i]}, []kernels.Row{p0[i], p0[dim/2+i]}, make([]kernels.Row, 2)
		for _, share := range [steps + 1][2]float64{{0.5, 1}, {1, 1}, {1, 1}, {0.5, 0}} {
			s.Energy(tile, x, nil, force)
			for l, f := range force[0] {
				force[0][l] = min(max(f, -forceLimit), forceLimit)
			}
			tile.Kernels.Leapfrog(x, momentum, force, share[0]*step, share[1]*step)
		}
		got := []kernels.Row{tile.X.Value[i], tile.X.Value[dim/2+i], p.Value[i], p.Value[dim/2+i]}
		if d := testkit.Distance(got, slices.Concat(x, momentum)); !(d < 1e-9) {
			t.Fatalf("well %d is off by %g", i, d)
		}
	}
}
