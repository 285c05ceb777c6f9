package tuning

import (
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// calibrationPaths is the trial sample. The variance of the weights is known to 20 % from 384 paths, and so an error to
// 10 %.
func calibrationPaths(pathNanos float64) int {
	const budgetNanos = 0.3e9
	return batchOf(budgetNanos, pathNanos, 384, 8192)
}

// The chains of a trial sample from an equilibrium base. Each is one block of the errors.
const calibrationChains, calibrationBurnIn = 64, 60

// calibrate draws a trial sample at the next point that needs one, and notes how much each estimate varies. The paths
// of the job are fixed from that before it starts, so shards stay independent and no stopping rule biases the result.
func (t *Tuner) calibrate(w *sched.Worker, s *State) error {
	a := &s.Current
	point, opened := t.Calibrated[len(s.Variances)]()
	design := s.spaced(t.construction(a).Build(point, opened, a.Stages))
	proposal := design.Path.Freeze(a.Best)
	count := calibrationPaths(t.pathNanos(a) + t.MeasureNanos)

	sampler := paths.Independent(proposal)
	chains, burnIn := count, 0
	trial := estimate.Paths{}
	if prior := design.Prior; prior != nil {
		chains, burnIn = calibrationChains, calibrationBurnIn
		sampler = paths.Fed(proposal, prior.Chain(system.ChainPlan{Count: chains, BurnIn: burnIn, Skip: prior.Skip}),
			prior.Skip, burnIn)
		trial.Chains = chains
	}
	length := count / chains
	trial.Work = make([]float64, chains*length)
	for range opened.Columns() {
		trial.Columns = append(trial.Columns, make([]float64, len(trial.Work)))
	}
	err := t.eachTile(w, s, chains/kernels.Lanes, func(tile *phase.Tile, unit int) {
		state := tile.Arena.Zeros(sampler.StateRows())
		work, columns := tile.Arena.Rows(1), tile.Arena.Rows(len(trial.Columns))
		sampler.Start(tile, state)
		for step, mark := 0, tile.Arena.Mark(); step < burnIn+length && !tile.Stopped(); step++ {
			tile.Arena.Release(mark)
			end, ok := sampler.Step(tile, state, step, work)
			if !ok || step < burnIn {
				continue
			}
			opened.Measure(tile, end.X, end.Energy, columns)
			for l := range kernels.Lanes {
				place := (unit*kernels.Lanes+l)*length + step - burnIn
				trial.Work[place] = work[0][l]
				for c := range columns {
					trial.Columns[c][place] = columns[c][l]
				}
			}
		}
	})
	if err != nil {
		return err
	}
	s.Nanos += float64(count) * (t.pathNanos(a) + t.MeasureNanos)
	s.Variances = append(s.Variances, variances(estimate.SNIS(trial, opened.Observables)))
	t.chosen(s)
	return nil
}

// variances returns the squared error of each estimate that has one, times the paths.
func variances(m result.Method) map[string]float64 {
	found := map[string]float64{}
	for name, e := range estimate.All(m) {
		if v := float64(e.Error*e.Error) * float64(m.Paths); stats.Finite(v) {
			found[name] = v
		}
	}
	return found
}
