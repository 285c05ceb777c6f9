package paths

import (
	"cmp"
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/burnin"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/engine/stepsize"
	"github.com/nhmc-batch/nhmc/kernels"
)

// HMC returns chains of plain HMC, the baseline, that begin at draws of start. Each tile tunes its step size during
// burn-in. If steps is 0, it tunes their mean number too, so that the observer's columns decorrelate fastest. On an
// even target, each transition ends with a random flip of the sign, which costs nothing and needs no accept step.
func HMC(target phase.Target, start phase.Source, steps int, observer phase.Observer, burnIn int) Sampler {
	_, even := target.(phase.Even)
	rungs := 0
	if steps == 0 {
		rungs = burnin.MaxRungs
	}
	return &hmc{constantEnergy{target}, even, start, steps, tuningPlan(observer, burnIn, rungs)}
}

// tuningPlan is that of both baselines in this package.
func tuningPlan(observer phase.Observer, burnIn, rungs int) burnin.Plan {
	const overheadInForces = 2 // of a transition: drawing random numbers, and measuring
	return burnin.Plan{
		Observer:   phase.Cheap(observer),
		BurnIn:     burnIn,
		Rungs:      rungs,
		Acceptance: stepsize.ChainAcceptance,
		Overhead:   overheadInForces,
	}
}

type hmc struct {
	interpolation phase.Interpolation
	even          bool
	start         phase.Source
	steps         int
	plan          burnin.Plan
}

// constantEnergy is a target as an interpolation that does not depend on alpha.
type constantEnergy struct{ phase.Target }

func (c constantEnergy) EnergyAt(t *phase.Tile, _ float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	c.Energy(t, x, energy, force)
}

const (
	initialStep  = 0.1 // for coordinates of order 1. The search soon leaves it
	initialSteps = 8   // the middle of the ladder

	// A trajectory of fixed length can return to where it began (Mackenzie, 1989). So the step size is drawn from 0.9
	// to 1.1 times the tuned one, and the number of steps from 0.5 to 1.5 times.
	minStepFactor, stepJitter = 0.9, 0.2
	minLengthFactor           = 0.5
)

func (s *hmc) StateRows() int {
	return phase.HMCStateRows(s.interpolation) + s.plan.Rows()
}

func (*hmc) Records() []string { return []string{Accepted, DeltaH} }

func (s *hmc) view(state []kernels.Row) (phase.HMCState, burnin.Tuner) {
	at := phase.HMCStateIn(s.interpolation, state)
	return at, s.plan.In(state[len(at.All):])
}

func (s *hmc) Start(t *phase.Tile, state []kernels.Row) {
	at, tune := s.view(state)
	s.start.Draw(t, at.X)
	s.interpolation.EnergyAt(t, 1, at.X, at.Energy, at.Force)
	tune.Start(initialStep, float64(cmp.Or(s.steps, initialSteps)))
}

func (s *hmc) Step(t *phase.Tile, state []kernels.Row, step int, records []kernels.Row) (phase.Sample, bool) {
	at, tune := s.view(state)
	size, steps := tune.Settings(step)
	u := &t.Uniform(1)[0]
	trajectory := phase.Trajectory{
		Interpolation: s.interpolation,
		Alpha:         1,
		Step:          size * (minStepFactor + stepJitter*u[0]),
		Steps:         max(1, int(math.Round(steps*(minLengthFactor+u[1])))),
	}
	return at.Sample, t.Attempt(state, func() {
		var test phase.MetropolisTest
		before := t.Before(at.All)
		trajectory.Propose(t, at, &test)
		if t.Stopped() {
			return
		}
		t.Reject(at.All, &test.Accepted, before)
		if s.even {
			change := t.FlipSigns(at.X)
			t.Shared().AddLanes(at.Force, change, at.Force)
		}
		records[0], records[1] = test.Accepted, test.DeltaH
		tune.Learn(t, step, at.Sample, burnin.LaneMean(&test.Probability))
	})
}
