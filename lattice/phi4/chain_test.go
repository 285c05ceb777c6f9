package phi4

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
	"github.com/nhmc-batch/nhmc/sched"
)

const defaultBurnIn = 200

// runClusterChain returns the estimates from one tile of chains.
func runClusterChain(t *testing.T, c couplings, burnIn, transitions int) result.Method {
	t.Helper()
	system, tile := c.open(), testkit.Tile(t, 1)
	sampler := system.Target.(*target).clusterChain(system.Start, system.Observer, burnIn)
	state := make([]kernels.Row, sampler.StateRows())
	rows := make([]kernels.Row, 1+len(columns)) // the acceptance, and then the columns
	series := make([][]float64, len(rows))
	for i := range series {
		series[i] = make([]float64, kernels.Lanes*transitions)
	}
	sampler.Start(tile, state)
	for step := range burnIn + transitions {
		mark := tile.Arena.Mark()
		end, _ := sampler.Step(tile, state, step, rows[:1])
		system.Measure(tile, end.X, end.Energy, rows[1:])
		tile.Arena.Release(mark)
		if step < burnIn {
			continue
		}
		for i, row := range rows {
			for l, v := range row {
				series[i][l*transitions+step-burnIn] = v
			}
		}
	}
	chains := estimate.ChainSeries{Count: kernels.Lanes, Accepted: series[0], Columns: series[1:]}
	return estimate.Markov(chains, system.Observables)
}

func valueOf(e result.Estimate) stats.Value {
	return stats.Value{Value: float64(e.Value), Error: float64(e.Error)}
}

func TestTheClusterChainSolvesTheFreeField(t *testing.T) {
	for _, c := range []couplings{{lattice.Shape{6, 5, 6}, 0.15, 0}, {lattice.Shape{2, 1}, 0.2, 0}} {
		m := runClusterChain(t, c, defaultBurnIn, 3000)
		other := couplings{c.shape, 0.9 * c.kappa, 0}
		for _, o := range other.observables(other.exact()) {
			e := m.Observables[o.Name]
			testkit.Within(t, o.Name, valueOf(e), float64(*e.Exact), 0.03*max(1, float64(*e.Exact)))
			if (o.Name == "hopping" || o.Name == "xi") && testkit.Agrees(valueOf(e), *o.Exact) {
				t.Errorf("%v: %s agrees with the control at another kappa", c.shape, o.Name)
			}
		}
		if acceptance := float64(*m.Acceptance); !(math.Abs(acceptance-metropolisAcceptance) < 0.05) {
			t.Errorf("%v: the acceptance is %v", c.shape, acceptance)
		}
	}
}

// The action soon after the default burn-in must be that after a long one. The control has no burn-in.
func TestTheClusterChainThermalises(t *testing.T) {
	shape := lattice.Shape{12, 12}
	for _, c := range []couplings{
		{shape, 0.2, 0.022}, {shape, 0.4, 0.022}, {shape, 0.3403, 1}, {shape, 1000, 1},
		{shape, 0.1, 1000}, {shape, 0.4, 1000},
	} {
		action := func(burnIn, transitions int) stats.Value {
			return valueOf(runClusterChain(t, c, burnIn, transitions).Observables["action_density"])
		}
		got, want := action(defaultBurnIn, 100), action(3*defaultBurnIn, 600)
		got.Error = math.Hypot(got.Error, want.Error)
		testkit.Within(t, "the action", got, want.Value, 0.02)
		got.Value = action(0, 1).Value
		if c.kappa > 0.2 && testkit.Agrees(got, want.Value) {
			t.Errorf("%v: the control agrees", c)
		}
	}
}

func TestAStoppedStepLeavesTheStateAlone(t *testing.T) {
	s := couplings{lattice.Shape{4, 3}, 0.3, 1}.target()
	sampler := s.clusterChain(s.whiteNoise(), s, defaultBurnIn)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	err := sched.New(1).Run(ctx, func(w *sched.Worker) error {
		tile := phase.NewTiles(kernels.Best(), 1).On(w, kernels.Stream{Key: 1})
		state, records := make([]kernels.Row, sampler.StateRows()), make([]kernels.Row, 1)
		sampler.Start(tile, state)
		for step, running := range []bool{true, false} {
			before := slices.Clone(state)
			_, done := sampler.Step(tile, state, step, records)
			if unchanged := slices.Equal(state, before); done != running || unchanged == running {
				t.Errorf("step %d: done is %v, and unchanged is %v", step, done, unchanged)
			}
			stop()
			for !tile.Stopped() {
				runtime.Gosched()
			}
		}
		return w.Err()
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the run ended with %v", err)
	}
}

func TestTheClusterChainDoesNotAllocate(t *testing.T) {
	const burnIn = 20 // short, so that the steps pass through all its parts
	s, tile := couplings{lattice.Shape{4, 3}, 0.3, 1}.target(), testkit.Tile(t, 1)
	sampler := s.clusterChain(s.whiteNoise(), s, burnIn)
	state, records := make([]kernels.Row, sampler.StateRows()), make([]kernels.Row, 1)
	allocations := testing.AllocsPerRun(1, func() {
		defer tile.Arena.Release(tile.Arena.Mark())
		sampler.Start(tile, state)
		for step := range burnIn + 1 {
			sampler.Step(tile, state, step, records)
		}
	})
	if allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}
