package paths

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Trace is what it takes to differentiate a tile of forward paths: their state and their place in the random stream
// before each move. The moves are then run again one at a time, so a tape never holds more than one of them.
type Trace struct {
	Work kernels.Row

	start  kernels.Stream
	states []kernels.Row
	draws  []uint32
}

// Trace draws forward paths, and keeps in tr what [Proposal.Backward] needs.
func (p *Proposal) Trace(t *Tile, tr *Trace) {
	tr.start, tr.draws = t.Random, tr.draws[:0]
	tr.states = slices.Grow(tr.states[:0], (len(p.Moves)+1)*p.stateRows())
	p.Begin(t)
	p.draw(t)
	for _, m := range p.Moves {
		if t.Stopped() {
			return
		}
		tr.states, tr.draws = append(tr.states, t.X.Value...), append(tr.draws, t.Random.Draw)
		mark := t.Arena.Mark()
		m.Forward(t)
		t.Release(mark)
	}
	tr.states = append(tr.states, t.X.Value...)
	p.end(t)
	tr.Work = t.Work.Value[0]
}

// Backward adds to gradient, by coefficient, the gradient of the sum over lanes of
// byWork * (the work) + byChoice * (the log-probability of the discrete choices), at fixed random numbers.
func (p *Proposal) Backward(t *Tile, tr *Trace, byWork, byChoice *kernels.Row, gradient []float64) {
	rows := p.stateRows()
	t.Coef, t.Random = p.coef, tr.start
	t.X = autodiff.Var{Value: t.Arena.Rows(rows), Adjoint: t.Arena.Zeros(rows)}
	t.Work = autodiff.Var{Value: t.Arena.Zeros(1), Adjoint: byWork.One()}
	t.Choice = autodiff.Var{Value: t.Arena.Zeros(1), Adjoint: byChoice.One()}
	mark := t.Arena.Mark()

	x, force := tr.states[len(p.Moves)*rows:][:p.Target.Rows()], t.Arena.Rows(p.Target.Tangents())
	p.Target.Energy(t, x, nil, force)
	p.Target.AddGradient(t, t.X.Adjoint[:len(x)], byWork, x, force)

	for i, m := range slices.Backward(p.Moves) {
		if t.Stopped() {
			return
		}
		t.Arena.Release(mark)
		copy(t.X.Value, tr.states[i*rows:])
		t.Random.Draw = tr.draws[i]
		t.Record(gradient)
		m.Forward(t)
		t.Backward()
	}
	t.Random = tr.start
	t.Record(gradient)
	p.draw(t)
	t.Backward()
}
