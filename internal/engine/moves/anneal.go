package moves

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// TransportFamily is a family of transports that carry configurations along a bridge, so that relaxing has less to do.
type TransportFamily interface {
	// Rates returns the parameters to start from at a level. They are per unit of the level.
	Rates(alpha float64) []float64
	// Transport is [Bijection.Map] for the transport between two levels. Unless slopes is nil, it adds to it the
	// derivative of the work by each rate, to first order in the distance of the levels.
	Transport(t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row)
}

// Protocol describes an annealing path.
type Protocol struct {
	Target        phase.Target
	Base          paths.Base // its density is that of the bridge at level 0
	Interpolation phase.Interpolation
	Relaxer       Relaxer
	Transports    TransportFamily // may be nil
	Stages        int
	Step          float64 // that tuning starts from
}

// Annealing is a path of relax moves at rising levels, with a transport over each interval if there is a flow. Its
// parameters are the level of each stage, the step size of each stage, and the rates of each interval. They are set
// from surveys, and not by gradients.
type Annealing struct {
	*paths.Path
	Stages, Rates int // the rates are those of one interval

	interpolation phase.Interpolation
	relaxes       []*relax
	intervals     []*interval
}

// interval is the step from one level to the next.
type interval struct {
	flow          TransportFamily
	index         int
	levels, rates autodiff.Param
}

func (v *interval) ends(t *phase.Tile) (from, to float64) {
	levels, to := t.Values(v.levels), 1.0
	if v.index > 0 {
		from = levels[v.index-1]
	}
	if v.index < len(levels) {
		to = levels[v.index]
	}
	return from, to
}

func (v *interval) Map(t *phase.Tile, inverse bool, h float64) { v.carry(t, inverse, h, nil) }

func (v *interval) carry(t *phase.Tile, inverse bool, h float64, slopes []kernels.Row) {
	if from, to := v.ends(t); v.flow != nil {
		v.flow.Transport(t, from, to, t.Values(v.rates), inverse, h, slopes)
	}
}

// Anneal returns a path with evenly spaced levels.
func Anneal(s Protocol) *Annealing {
	n := s.Stages
	a := &Annealing{Path: &paths.Path{Target: s.Target, Base: s.Base, Layout: &autodiff.Layout{}}, Stages: n, interpolation: s.Interpolation}
	initial := make([]float64, 2*n)
	for i := range n {
		initial[i], initial[n+i] = float64(i+1)/float64(n+1), s.Step
	}
	for i := 0; s.Transports != nil && i <= n; i++ {
		initial = append(initial, s.Transports.Rates((float64(i)+0.5)/float64(n+1))...)
	}
	a.Rates = (len(initial) - 2*n) / (n + 1)
	all := a.Layout.Direct(initial)
	for i := range n + 1 {
		a.intervals = append(a.intervals, &interval{s.Transports, i, all.Slice(0, n), all.Slice(2*n+i*a.Rates, 2*n+(i+1)*a.Rates)})
		if s.Transports != nil {
			a.Moves = append(a.Moves, Transport{a.intervals[i]})
		}
		if i < n {
			a.relaxes = append(a.relaxes, &relax{s.Relaxer, all.Slice(i, i+1), all.Slice(n+i, n+i+1)})
			a.Moves = append(a.Moves, a.relaxes[i])
		}
	}
	return a
}

// IntervalWork is what a survey sees in one interval, and in the relax move after it.
type IntervalWork struct {
	Work   kernels.Row   // the interval's share
	Slopes []kernels.Row // of that by each rate
	Excess kernels.Row   // positive if the step size could be larger
}

// MeasureIntervals draws forward paths of p, which is a with its parameters fixed, and reports on each interval in turn.
func (a *Annealing) MeasureIntervals(t *phase.Tile, p *paths.Proposal, report func(interval int, f *IntervalWork)) {
	p.Begin(t)
	p.Base.Draw(t)
	p.Base.AddLogDensity(t)
	f := &IntervalWork{Slopes: t.Arena.Rows(a.Rates)}
	energy, mark := t.Arena.Row(), t.Arena.Mark()
	for i, v := range a.intervals {
		if t.Stopped() {
			return
		}
		from, to := v.ends(t)
		a.interpolation.EnergyAt(t, from, t.X.Value, energy, nil)
		t.Kernels.Scale(f.Work.One(), -1, energy.One())
		t.Kernels.Axpy(f.Work.One(), -1, t.Work.Value)
		clear(f.Slopes)
		v.carry(t, false, -1, f.Slopes)
		a.interpolation.EnergyAt(t, to, t.X.Value, energy, nil)
		t.Kernels.Axpy(f.Work.One(), 1, energy.One())
		t.Kernels.Axpy(f.Work.One(), 1, t.Work.Value)
		if i < a.Stages {
			f.Excess = a.relaxes[i].apply(t, 1)
			t.Kernels.Shift(f.Excess.One(), -relaxAcceptance, f.Excess.One())
		}
		report(i, f)
		t.Arena.Release(mark)
	}
	a.Target.Energy(t, t.X.Value, energy, nil)
	t.Kernels.Axpy(t.Work.Value, 1, energy.One())
}
