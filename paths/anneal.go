package paths

import (
	"github.com/nhmc-batch/nhmc/internal/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Annealing is a path of relax moves alone. Its parameters are the level of each stage, and then the step size of
// each stage. They are set from a survey, not by gradients.
type Annealing struct {
	*Path
	bridge Bridge
	stages []*Relax
}

// Anneal returns a path with evenly spaced levels and one step size.
func Anneal(b *Blend, stages, substeps int, step float64) *Annealing {
	initial := make([]float64, 2*stages)
	for i := range stages {
		initial[i], initial[stages+i] = float64(i+1)/float64(stages+1), step
	}
	a := &Annealing{Path: &Path{Target: b.Target, Base: b, Layout: &autodiff.Layout{}}, bridge: b}
	all := a.Layout.Direct(initial)
	for i := range stages {
		m := &Relax{b, all.Slice(i, i+1), all.Slice(stages+i, stages+i+1), substeps}
		a.stages, a.Moves = append(a.stages, m), append(a.Moves, m)
	}
	return a
}

// Survey draws forward paths of p, which is a with its parameters fixed. For each stage it sets slope to the
// derivative of the energy by the level, and acceptance to the probability of accepting.
func (a *Annealing) Survey(t *Tile, p *Proposal, slope, acceptance []kernels.Row) {
	p.Begin(t)
	p.draw(t)
	mark := t.Arena.Mark()
	for i, m := range a.stages {
		if t.Stopped() {
			return
		}
		acceptance[i] = m.relax(t, 1)
		const delta = 1e-4
		level, below := t.Values(m.Level)[0], t.Arena.Row()
		a.bridge.EnergyAt(t, level, t.X.Value, &slope[i], nil)
		a.bridge.EnergyAt(t, level*(1-delta), t.X.Value, below, nil)
		t.Kernels.Axpy(slope[i:i+1], -1, below.One())
		t.Kernels.Scale(slope[i:i+1], 1/(level*delta), slope[i:i+1])
		t.Arena.Release(mark)
	}
	p.end(t)
}
