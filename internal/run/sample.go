package run

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/heap"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/plan"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// sample advances the shard's units, unless a checkpoint falls due. The chains go first, because the short units of
// independent paths can then fill the gaps at the end.
func (p *pointRun) sample(w *sched.Worker) error {
	p.freeze()
	all := p.ledger.Series(p.index)
	order := make([]int, len(all))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return all[b].Steps(0) - all[a].Steps(0) })
	return p.each(w, len(order), func(w *sched.Worker, i int) error {
		if all[order[i]].Samples == 0 {
			return nil
		}
		s := p.newSeriesRun(all[order[i]])
		return p.each(w, s.Units(), func(w *sched.Worker, unit int) error {
			id := plan.UnitID{Point: p.index, Series: order[i], Unit: unit}
			if !p.ledger.Owns(p.Shard, id) {
				return nil
			}
			return s.advance(w, unit, p.ledger.Unit(id))
		})
	})
}

// seriesRun is one series of a point, while it is drawn.
type seriesRun struct {
	*pointRun
	plan.Series
	sampler  paths.Sampler
	observer phase.Observer
	key      uint64
	stored   []int   // the places of the series' records among the sampler's
	nanos    float64 // the estimated cost of a step
}

func (p *pointRun) newSeriesRun(series plan.Series) *seriesRun {
	s := &seriesRun{pointRun: p, Series: series, sampler: p.sampler(series), key: p.key(series.Name)}
	s.nanos = p.stepNanos(series)
	s.observer = p.system.Observer
	if series.Method == plan.Check { // it stores zeros for the costly columns
		s.observer = phase.Cheap(s.observer)
	}
	for _, name := range series.Records {
		s.stored = append(s.stored, slices.Index(s.sampler.Records(), name))
	}
	return s
}

// startStep stands for Sampler.Start, which comes before the first transition.
const startStep = -1

// stepStream returns the random numbers of a unit's step. The start has the last value of the stream's Step. Chains on
// an equilibrium base can make more transitions than there are other values, and go on with a sub-key each time that
// those run out.
func stepStream(key uint64, unit, step int) kernels.Stream {
	const stepsPerKey = math.MaxUint32
	r := kernels.Stream{Key: key, Path: uint32(unit * kernels.Lanes), Step: stepsPerKey}
	if step != startStep {
		r.Step = uint32(step % stepsPerKey)
	}
	if step >= stepsPerKey {
		r.Key = kernels.SubKey(key, uint64(step/stepsPerKey))
	}
	return r
}

// tile returns the worker's tile, with the random stream of a unit's step.
func (s *seriesRun) tile(w *sched.Worker, unit, step int) *phase.Tile {
	return s.tiles.On(w, stepStream(s.key, unit, step))
}

// advance makes the steps that a unit has left, unless a checkpoint falls due or the run is stopped.
func (s *seriesRun) advance(w *sched.Worker, unit int, u *checkpoint.Unit) error {
	steps := s.Steps(unit)
	if u.Done == steps || s.pacer.yield() {
		return nil
	}
	if u.Done > 0 && len(u.State) != s.sampler.StateRows() {
		return fmt.Errorf("the checkpoint has states of %d rows for %s at %s, but its chains have %d",
			len(u.State), s.Name, plan.PointName(s.index), s.sampler.StateRows())
	}
	stopwatch := s.tiles.Stopwatch(w)
	defer func() { u.Busy += stopwatch.Elapsed() }()
	width := len(s.stored) + len(s.system.Columns())
	u.Values = slices.Grow(u.Values, (steps-s.BurnIn)*width-len(u.Values))
	if u.Done == 0 {
		s.start(w, unit, u)
	}
	for w.Err() == nil && s.step(w, unit, u) {
		heap.Trim(s.system.Rows())
		s.pacer.advance()
		s.progress.step(w.Index(), s.nanos)
		if u.Done == steps || s.pacer.yield() {
			break
		}
	}
	return nil
}

// start gives a unit its first state.
func (s *seriesRun) start(w *sched.Worker, unit int, u *checkpoint.Unit) {
	defer w.Arena().Release(w.Arena().Mark())
	u.State = kernels.Rows(store.Numbers(s.sampler.StateRows() * kernels.Lanes))
	s.sampler.Start(s.tile(w, unit, startStep), u.State)
}

// step makes a unit's next transition and measures where it ends. If the run is stopped during either, it returns
// false, and the unit is as it was.
func (s *seriesRun) step(w *sched.Worker, unit int, u *checkpoint.Unit) bool {
	defer w.Arena().Release(w.Arena().Mark())
	t := s.tile(w, unit, u.Done)
	records := t.Arena.Rows(len(s.sampler.Records()))
	columns := t.Arena.Zeros(len(s.system.Columns()))
	burnedIn := u.Done >= s.BurnIn
	var end phase.Sample
	var forces int
	made := t.Attempt(u.State, func() {
		end, _ = s.sampler.Step(t, u.State, u.Done, records)
		forces = t.Forces
		if burnedIn && !t.Stopped() {
			s.observer.Measure(t, end.X, end.Energy, columns)
		}
	})
	if !made {
		return false
	}
	u.Done++
	if !burnedIn {
		return true
	}
	u.Forces += forces
	for _, place := range s.stored {
		u.Values = append(u.Values, records[place])
	}
	u.Values = append(u.Values, columns...)
	if len(u.Kept) < s.KeptTiles(unit, u.Done-s.BurnIn) {
		u.Keep(end.X, s.KeptLanes(unit, len(u.Kept)))
	}
	return true
}
