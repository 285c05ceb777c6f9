package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/burnin"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// clusterChain returns the baseline that is usual for this theory (Brower and Tamayo, 1989). A transition is some local
// sweeps and one cluster update of the signs. During burn-in, each tile tunes the number of sweeps and their step.
//
// A transition records the share of its Metropolis proposals that were accepted.
func (s *target) clusterChain(start phase.Source, observer phase.Observer, burnIn int) paths.Sampler {
	plan := burnin.Plan{
		Observer:   observer,
		BurnIn:     burnIn,
		Rungs:      localSweepRungs,
		Acceptance: metropolisAcceptance,
		Overhead:   overheadInSweeps,
	}
	return &clusterSampler{target: s, start: start, plan: plan}
}

type clusterSampler struct {
	target *target
	start  phase.Source // of the first configurations
	plan   burnin.Plan
}

const (
	localSweepRungs    = 5 // the ladder tries 1 to 16 sweeps
	initialLocalSweeps = 4

	// overheadInSweeps is the cost of the cluster update and the measurement, from BenchmarkUpdates.
	overheadInSweeps = 4
)

func (c *clusterSampler) StateRows() int { return c.target.Rows() + c.plan.Rows() }

func (*clusterSampler) Records() []string { return []string{paths.Accepted} }

func (c *clusterSampler) view(state []kernels.Row) ([]kernels.Row, burnin.Tuner) {
	n := c.target.Rows()
	return state[:n], c.plan.In(state[n:])
}

func (c *clusterSampler) Start(t *phase.Tile, state []kernels.Row) {
	phi, tuner := c.view(state)
	c.start.Draw(t, phi)
	tuner.Start(initialStep(c.target.lambda), initialLocalSweeps)
}

func (c *clusterSampler) Step(
	t *phase.Tile, state []kernels.Row, transition int, records []kernels.Row,
) (phase.Sample, bool) {
	s := c.target
	phi, tuner := c.view(state)
	end := phase.Sample{X: phi, Energy: t.Arena.Row()}
	step, sweeps := tuner.Settings(transition)
	return end, t.Attempt(state, func() {
		if tuner.Searching(transition) {
			c.descend(t, phi, step)
		}
		records[0] = s.localSweeps(t, phi, s.kappa, s.lambda, step, int(sweeps), false)
		s.swendsenWang(t, phi, s.kappa)
		if t.Stopped() {
			return
		}
		s.Energy(t, phi, end.Energy, nil)
		tuner.Learn(t, transition, end, burnin.LaneMean(&records[0]))
	})
}

// descend makes Metropolis sweeps with steps that fall from the size of the field to the tuned one. At large lambda or
// kappa the potential's wells are narrow, and a site that starts far from them would take too long to creep there.
func (c *clusterSampler) descend(t *phase.Tile, phi []kernels.Row, step float64) {
	const maxHalvings = 24 // more than any couplings need, so it only bounds the work on a field that is not finite
	s := c.target
	var squares kernels.Row
	t.Shared().SumProducts(&squares, 1/float64(len(phi)), phi, phi)
	size := 2 * math.Sqrt(burnin.LaneMean(&squares))
	for range maxHalvings {
		if !(size > step) || t.Stopped() {
			return
		}
		s.metropolis(t, phi, s.kappa, s.lambda, size, false)
		size /= 2
	}
}
