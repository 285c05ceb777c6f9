package run

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"time"

	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
	"github.com/nhmc-batch/nhmc/train"
)

// point is one point of a scan, while it is worked on.
type point struct {
	*runner
	index    int
	system   *system.System
	design   system.Design
	start    []float64 // the parameters before training
	state    *train.State
	proposal *paths.Proposal // once it is trained
}

// open makes the point's target and proposal.
func (r *runner) open(index int) (*point, error) {
	p := &point{runner: r, index: index, system: r.job.Study.Points[index].Open()}
	if !r.Plan.Trains {
		return p, nil
	}
	design, start, err := r.job.Design(index, p.system)
	if err != nil {
		return nil, err
	}
	if *r.model(index) == nil {
		*r.model(index) = train.NewState(start)
	}
	if stored := len((*r.model(index)).Params); stored != len(start) {
		return nil, fmt.Errorf("the checkpoint has %d parameters for %s, but its proposal has %d", stored, pointName(index), len(start))
	}
	p.design, p.start, p.state = design, start, *r.model(index)
	return p, nil
}

// key returns the key of the random numbers for one purpose at this point.
func (p *point) key(purpose string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(purpose)) // hashes do not fail
	return kernels.SubKey(kernels.SubKey(p.job.Seed, uint64(p.index)), h.Sum64())
}

// train makes the steps that are left, unless a checkpoint falls due.
func (p *point) train(w *sched.Worker) error {
	if p.trained(p.index) {
		return nil
	}
	options := p.job.Train
	options.Key = p.key(trainingPart)
	trainer := p.design.Trainer(p.tiles, options)
	for !p.trained(p.index) && !p.pacer.yield() {
		if err := trainer.Advance(w, p.state); err != nil {
			return err
		}
		p.pacer.advance(&p.pacer.counters[w.Index()].training)
	}
	return nil
}

// samplers returns the sampler of each series.
func (p *point) samplers() (samplers []paths.Sampler) {
	if p.Plan.Trains {
		p.proposal = p.design.Path.Freeze(p.state.Best)
	}
	for _, name := range p.job.Sampling.Methods {
		for _, d := range drawsOf(p.job, name) {
			samplers = append(samplers, d.sampler(p))
		}
	}
	return samplers
}

// sample advances the shard's units, unless a checkpoint falls due. The chains go first, because the short units of
// independent paths can then fill the gaps at the end.
func (p *point) sample(w *sched.Worker) error {
	samplers := p.samplers()
	order := make([]int, len(samplers))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return p.Plan.Series[b].steps(0) - p.Plan.Series[a].steps(0) })
	return w.For(len(order), func(w *sched.Worker, i int) error {
		s := p.Plan.Series[order[i]]
		key := p.key(s.Name)
		return w.For(s.units(), func(w *sched.Worker, unit int) error {
			if id := (unitID{p.index, order[i], unit}); p.Shard.owns(&p.Plan, id) {
				p.advance(w, id, samplers[id.series], kernels.Stream{Key: key, Path: uint32(unit * kernels.Lanes)})
			}
			return nil
		})
	})
}

// startStep numbers the random stream of Sampler.Start. No transition has it.
const startStep = math.MaxUint32

func (p *point) advance(w *sched.Worker, id unitID, sampler paths.Sampler, stream kernels.Stream) {
	u, s := p.unit(id), p.Plan.Series[id.series]
	steps := s.steps(id.unit)
	if u.done == steps || p.pacer.yield() {
		return
	}
	defer func(start time.Time) { u.busy += time.Since(start) }(time.Now())
	records, rows := len(sampler.Records()), p.system.Rows()
	row := w.Arena().Rows(records + len(p.system.Columns()))
	u.series = slices.Grow(u.series, (steps-s.BurnIn)*len(row)-len(u.series))
	u.kept = slices.Grow(u.kept, s.keptTiles(id.unit, steps-s.BurnIn)*rows-len(u.kept))
	mark := w.Arena().Mark()
	if u.done == 0 {
		u.state, stream.Step = make([]kernels.Row, sampler.StateRows()), startStep
		sampler.Start(p.tiles.On(w, stream), u.state)
	}
	for w.Err() == nil {
		w.Arena().Release(mark)
		stream.Step = uint32(u.done)
		t := p.tiles.On(w, stream)
		end, ok := sampler.Step(t, u.state, u.done, row[:records])
		if !ok {
			return
		}
		if u.done++; u.done > s.BurnIn {
			u.forces += t.Forces
			p.system.Measure(t, end.X, end.Energy, row[records:])
			u.series = append(u.series, row...)
			if len(u.kept) < s.keptTiles(id.unit, u.done-s.BurnIn)*rows {
				u.kept = append(u.kept, end.X...)
			}
		}
		if p.pacer.advance(&p.pacer.counters[w.Index()].sampling); u.done == steps || p.pacer.yield() {
			return
		}
	}
}
