package train

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/engine/pilot"
	"github.com/nhmc-batch/nhmc/sched"
)

type pilotTrainer struct {
	batches
	path *moves.Annealing
}

// Pilot returns a trainer that tunes an annealing path with a fixed number of stages, without gradients. Each step fits
// the transports, the schedule and the step sizes to a new batch. The last step's parameters are the ones to sample
// with.
func Pilot(a *moves.Annealing, tiles *phase.Tiles, o Options) Trainer {
	return &pilotTrainer{batches{Options: o, tiles: tiles}, a}
}

func (p *pilotTrainer) Advance(w *sched.Worker, s *State) error {
	p.Start()
	step := len(s.Curve)

	// The first third of the steps go all the way. Later ones count for less, which averages their noise away.
	gain := 1 / math.Max(1, float64(step-p.Steps/3+1))
	random := p.stream(batchStreams, step, 0)
	round := pilot.Round{Path: p.path, Params: s.Params, Paths: p.Batch, Random: random, Gain: gain}
	outcome, err := round.Run(w, p.tiles, &p.Clock)
	if err != nil {
		return err
	}
	if stats.AllFinite(outcome.Params) {
		s.Params = outcome.Params
		copy(s.Best, s.Params)
	} else {
		s.Skipped++
	}
	s.commit(describe(outcome.Work), p.Elapsed())
	return nil
}
