package run

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

// countingObserver counts the measurements that have the costly columns.
type countingObserver struct {
	phase.CostlyObserver
	count *atomic.Int64
}

func (o countingObserver) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	o.count.Add(1)
	o.CostlyObserver.Measure(t, x, energy, out)
}

// Burn-in, the chains of the base and the checks must not pay for the flow.
func TestOnlyKeptSamplesAreFlowed(t *testing.T) {
	j := resolved(t, "target.kind=su2 target.shape=2^4 target.beta=2 measure.flow_time=0.25 measure.flow_step=0.005 "+
		"proposal.from_beta=1.9 proposal.stages=2 train.steps=0 sample.methods=snis,heatbath "+
		"sample.chains=8 sample.paths=104 sample.transitions=10 sample.burn_in=20")
	var count atomic.Int64
	open := j.Study.Points[0].Open
	j.Study.Points[0].Open = func() *system.System {
		s := open()
		s.Observer = countingObserver{s.Observer.(phase.CostlyObserver), &count}
		return s
	}
	outcome, err := Run(t.Context(), j, Options{Workers: 1, Kernels: kernels.Best()})
	testkit.Must(t, err)
	if want := int64(104/kernels.Lanes + 10); count.Load() != want {
		t.Errorf("%d tiles were flowed; want %d", count.Load(), want)
	}
	point := outcome.Results.Points[0]
	chains := point.Methods["heatbath"]
	const maxSweepsPerUpdate = 8
	if sweeps := chains.ForceEvaluations / (chains.Chains * chains.Transitions); sweeps <= 2*maxSweepsPerUpdate {
		t.Errorf("a transition has %d sweeps, which is far less than the flow costs", sweeps)
	}
	if _, has := chains.Observables["t0"]; has || !strings.Contains(strings.Join(point.Warnings, ""), "has no t0") {
		t.Errorf("the flow is too short for t0, but there are %v and %q", chains.Observables, point.Warnings)
	}
}
