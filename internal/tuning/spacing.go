package tuning

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// The probe of an equilibrium base is one tile of its chains. It makes a tenth as many steps as the shortest default
// sample, and ten times that if they are cheap.
const minProbeSteps, maxProbeSteps = 40, 400

func (t *Tuner) probeSteps(a *Attempt) int {
	const budgetNanos = 1e9
	steps := budgetNanos / (kernels.Lanes * t.probeStepNanos(a))
	return int(min(max(minProbeSteps, steps), maxProbeSteps))
}

// probeStepNanos is for the chains, which begin with the time of a measured path, and for the measurement.
func (t *Tuner) probeStepNanos(a *Attempt) float64 { return t.size(a).Nanos + 2*t.MeasureNanos }

// space chooses how long the chains of the base run between two paths, from the autocorrelation of what they measure.
//
// Let a path with its measurement cost 1, and the chains have the autocorrelation time tau in that unit. With the
// spacing m, an effective sample then costs (1 + m) (1 / ESS + 2 tau / m), which is least at m = sqrt(2 tau ESS).
func (t *Tuner) space(w *sched.Worker, s *State) error {
	a := &s.Current
	prior, steps := t.design(a).Prior, t.probeSteps(a)
	warmUp := steps / 4
	chain := prior.Chain(system.ChainPlan{Count: kernels.Lanes})
	series := make([][]kernels.Row, len(t.System.Columns()))
	err := t.eachTile(w, s, 1, func(tile *phase.Tile, _ int) {
		state, records := tile.Arena.Zeros(chain.StateRows()), tile.Arena.Rows(len(chain.Records()))
		columns := tile.Arena.Rows(len(series))
		chain.Start(tile, state)
		transitions := prior.Skip + 1
		for i, mark := 1, tile.Arena.Mark(); i <= steps*transitions && !tile.Stopped(); i++ {
			tile.Arena.Release(mark)
			end, ok := chain.Step(tile, state, i, records)
			if ok && i%transitions == 0 && i > warmUp*transitions {
				t.System.Measure(tile, end.X, end.Energy, columns)
				for c := range series {
					series[c] = append(series[c], columns[c])
				}
			}
		}
	})
	if err != nil {
		return err
	}
	s.Nanos += float64(steps*kernels.Lanes) * t.probeStepNanos(a)
	var tau float64
	for _, column := range series {
		tau = max(tau, min(jumpTau(column), float64(steps))) // a longer one cannot be told from this
	}
	s.Spacing = max(1, math.Sqrt(2*tau*kernels.Exp(-min(a.Last.Loss, maxLoss))))
	t.chosen(s)
	return nil
}

// jumpTau estimates the autocorrelation time of eight chains from their mean squared jump. That needs no long chains,
// and is exact if correlations decay geometrically. It is infinite if they never move.
func jumpTau(series []kernels.Row) float64 {
	values := kernels.Flat(series)
	_, variance := stats.MeanVariance(values)
	var jumps float64
	for i, v := range values[kernels.Lanes:] {
		jumps += (v - values[i]) * (v - values[i])
	}
	if !(jumps > 0) {
		return math.Inf(1)
	}
	return 2*variance*float64(len(values)-kernels.Lanes)/jumps - 0.5
}

// spaced returns a design whose chains run as long between two paths as the probe has found best.
func (s *State) spaced(d system.Design) system.Design {
	if s.Spacing > 0 {
		prior := *d.Prior
		prior.Skip = int(math.Round(float64(prior.Skip+1)*s.Spacing)) - 1
		d.Prior = &prior
	}
	return d
}
