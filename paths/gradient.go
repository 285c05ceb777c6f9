package paths

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Trace is what it takes to differentiate a tile of paths: their state and their place in the random stream before
// each move. The moves are then run again one at a time, so a tape never holds more than one of them. That is known as
// gradient checkpointing.
type Trace struct {
	Work kernels.Row

	forward bool
	start   kernels.Stream
	states  []kernels.Row
	draws   []uint32
}

// Trace draws forward paths, and keeps in tr what [Proposal.Backward] needs.
func (p *Proposal) Trace(t *phase.Tile, tr *Trace) phase.Sample {
	tr.start = t.Random
	p.Begin(t)
	p.draw(t)
	p.traceMoves(t, tr, true)
	end := p.end(t)
	tr.Work = t.Work.Value[0]
	return end
}

// TraceReverse is [Proposal.Trace] for the reverse paths from s, which counts as fixed.
func (p *Proposal) TraceReverse(t *phase.Tile, s phase.Sample, tr *Trace) {
	tr.start = t.Random
	p.Begin(t)
	p.moveTo(t, s)
	p.traceMoves(t, tr, false)
	p.Base.AddLogDensity(t)
	tr.Work = t.Work.Value[0]
}

func (p *Proposal) traceMoves(t *phase.Tile, tr *Trace, forward bool) {
	tr.forward, tr.draws = forward, tr.draws[:0]
	tr.states = slices.Grow(tr.states[:0], (len(p.Moves)+1)*p.stateRows())
	for i := 0; i < len(p.Moves) && !t.Stopped(); i++ {
		tr.states = append(tr.states, t.X.Value...)
		tr.draws = append(tr.draws, t.Random.Draw)
		p.move(t, i, forward)
	}
	tr.states = append(tr.states, t.X.Value...)
}

// Backward adds to gradient, by coefficient, the gradient of the sum over lanes of
// byWork * (the work) + byChoice * (the log-probability of the discrete choices), at fixed random numbers.
func (p *Proposal) Backward(t *phase.Tile, tr *Trace, byWork, byChoice *kernels.Row, gradient []float64) {
	rows := p.stateRows()
	t.Coef, t.Random = p.coef, tr.start
	t.X = autodiff.Var{Value: t.Save(tr.states[len(p.Moves)*rows:]), Adjoint: t.Arena.Zeros(rows)}
	t.Work = autodiff.Var{Value: t.Arena.Zeros(1), Adjoint: byWork.One()}
	t.Choice = autodiff.Var{Value: t.Arena.Zeros(1), Adjoint: byChoice.One()}
	mark := t.Arena.Mark()

	if tr.forward {
		x, force := t.X.Slice(0, p.Target.Rows()), t.Arena.Rows(p.Target.Tangents())
		p.Target.Energy(t, x.Value, nil, force)
		p.Target.AddGradient(t, x.Adjoint, byWork, x.Value, force)
	} else {
		t.Record(gradient)
		p.Base.AddLogDensity(t)
		t.Backward()
	}
	for i := len(p.Moves) - 1; i >= 0 && !t.Stopped(); i-- {
		t.Arena.Release(mark)
		copy(t.X.Value, tr.states[i*rows:])
		t.Random.Draw = tr.draws[i]
		t.Record(gradient)
		p.move(t, i, tr.forward)
		t.Backward()
	}
	if tr.forward {
		t.Random = tr.start
		t.Record(gradient)
		p.draw(t)
		t.Backward()
	}
}
