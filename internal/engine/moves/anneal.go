package moves

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/engine/stepsize"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// TransportFamily is a family of bijections that carry configurations along an interpolation, so that relaxing has less
// to do. That is the escorting of Vaikuntanathan and Jarzynski (arXiv:0804.3055).
type TransportFamily interface {
	// Rates returns the parameters to start from. They are per unit of the annealing parameter.
	Rates(alpha float64) []float64
	// Transport is [Bijection.Map] between two annealing parameters. Unless slopes is nil, it adds to it the derivative
	// of the work by each rate, to first order in their distance.
	Transport(t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row)
}

// Protocol describes an annealing path.
type Protocol struct {
	Target        phase.Target
	Base          paths.Base // its density is that of the interpolation at alpha = 0
	Interpolation phase.Interpolation
	Relaxer       Relaxer
	Transports    TransportFamily // may be nil
	Stages        int
	Step          float64 // that tuning starts from
}

// Annealing is a path of relax moves at rising annealing parameters. Its n stages cut the way from 0 to 1 into n + 1
// intervals, each of which may have a transport. Its parameters are the schedule, which is the annealing parameter of
// each stage, then the step size of each stage, and then the rates of each interval. A pilot sets them, without
// gradients.
type Annealing struct {
	*paths.Path
	Stages, Rates int // the rates are those of one interval

	interpolation phase.Interpolation
	relaxes       []*relaxMove
	intervals     []*interval
}

// interval is the step from one annealing parameter to the next.
type interval struct {
	transports      TransportFamily
	index           int
	schedule, rates autodiff.Param
}

func (v *interval) ends(t *phase.Tile) (from, to float64) {
	schedule := t.Values(v.schedule)
	from, to = 0, 1
	if v.index > 0 {
		from = schedule[v.index-1]
	}
	if v.index < len(schedule) {
		to = schedule[v.index]
	}
	return from, to
}

func (v *interval) Map(t *phase.Tile, inverse bool, h float64) { v.transport(t, inverse, h, nil) }

func (v *interval) transport(t *phase.Tile, inverse bool, h float64, slopes []kernels.Row) {
	if v.transports != nil {
		from, to := v.ends(t)
		v.transports.Transport(t, from, to, t.Values(v.rates), inverse, h, slopes)
	}
}

// initial returns the parameters of an even schedule.
func (p Protocol) initial() []float64 {
	n := p.Stages
	params := make([]float64, 2*n)
	for i := range n {
		params[i] = float64(i+1) / float64(n+1)
		params[n+i] = p.Step
	}
	if p.Transports != nil {
		for i := range n + 1 {
			params = append(params, p.Transports.Rates((float64(i)+0.5)/float64(n+1))...)
		}
	}
	return params
}

// Anneal returns the path of a protocol.
func Anneal(p Protocol) *Annealing {
	n, initial := p.Stages, p.initial()
	a := &Annealing{
		Path:          &paths.Path{Target: p.Target, Base: p.Base, Layout: &autodiff.Layout{}},
		Stages:        n,
		Rates:         (len(initial) - 2*n) / (n + 1),
		interpolation: p.Interpolation,
	}
	all := a.Layout.Direct(initial)
	schedule, steps := all.Slice(0, n), all.Slice(n, 2*n)
	rates := all.Slice(2*n, len(initial))
	for i := range n + 1 {
		a.intervals = append(a.intervals, &interval{p.Transports, i, schedule, rates.Slice(i*a.Rates, (i+1)*a.Rates)})
		if p.Transports != nil {
			a.Moves = append(a.Moves, Transport{a.intervals[i]})
		}
		if i < n {
			a.relaxes = append(a.relaxes, &relaxMove{p.Relaxer, schedule.Slice(i, i+1), steps.Slice(i, i+1)})
			a.Moves = append(a.Moves, a.relaxes[i])
		}
	}
	return a
}

// IntervalWork is what a pilot measures in one interval, and in the relax move after it.
type IntervalWork struct {
	Work   kernels.Row   // the interval's share
	Slopes []kernels.Row // of that by each rate
	Excess kernels.Row   // of the acceptance over its goal
}

// MeasureIntervals draws forward paths of p, which is a with its parameters fixed, and reports on each interval in
// turn. An interval's share of the work is the change of the energy at fixed x, or under the transport less its log
// Jacobian.
func (a *Annealing) MeasureIntervals(t *phase.Tile, p *paths.Proposal, report func(interval int, w *IntervalWork)) {
	p.Begin(t)
	p.Base.Draw(t)
	p.Base.AddLogDensity(t)
	found := &IntervalWork{Slopes: t.Arena.Rows(a.Rates)}
	k, share := t.Kernels, found.Work.One()
	energy := t.Arena.Row()
	mark := t.Arena.Mark()
	for i, v := range a.intervals {
		if t.Stopped() {
			return
		}
		from, to := v.ends(t)
		a.interpolation.EnergyAt(t, from, t.X.Value, energy, nil)
		k.Scale(share, -1, energy.One())
		k.Axpy(share, -1, t.Work.Value)
		clear(found.Slopes)
		v.transport(t, false, -1, found.Slopes)
		a.interpolation.EnergyAt(t, to, t.X.Value, energy, nil)
		k.Axpy(share, 1, energy.One())
		k.Axpy(share, 1, t.Work.Value)
		if i < a.Stages {
			found.Excess = a.relaxes[i].apply(t, 1)
			k.Shift(found.Excess.One(), -stepsize.RelaxAcceptance, found.Excess.One())
		}
		report(i, found)
		t.Arena.Release(mark)
	}
	a.Target.Energy(t, t.X.Value, energy, nil)
	k.Axpy(t.Work.Value, 1, energy.One())
}
