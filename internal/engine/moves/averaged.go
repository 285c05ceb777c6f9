package moves

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// Averaged is a base averaged over a finite group: its density is the mean of q(g^-1 x).
type Averaged struct {
	Base  paths.Base
	Group []autodiff.Rotation // every element but the identity
}

// Draw implements [paths.Base].
func (a *Averaged) Draw(t *phase.Tile) {
	a.Base.Draw(t)
	drawn, u := t.New(t.X.Len()), t.Uniform(1)
	t.Scale(drawn, 1, t.X)
	for i := range a.Group {
		image, chosen := t.New(t.X.Len()), t.Zeros(t.X.Len())
		for l := range kernels.Lanes {
			for r := 0; int(u[0][l]*float64(len(a.Group)+1)) == i && r < chosen.Len(); r++ {
				chosen.Value[r][l] = 1
			}
		}
		t.Scale(image, 1, drawn)
		a.Group[i].Apply(&t.Tape, image, false)
		t.Axpy(image, -1, drawn)
		t.Mul(image, image, chosen)
		t.Axpy(t.X, 1, image)
	}
}

// AddLogDensity implements [paths.Base].
func (a *Averaged) AddLogDensity(t *phase.Tile) {
	x, work, total := t.X, t.Work, t.Zeros(1)
	t.Work = total
	a.Base.AddLogDensity(t)
	for i := range a.Group {
		t.X, t.Work = t.New(x.Len()), t.Zeros(1)
		t.Scale(t.X, 1, x)
		a.Group[i].Apply(&t.Tape, t.X, true)
		a.Base.AddLogDensity(t)
		t.AddExp(total, t.Work)
	}
	t.X, t.Work = x, work
	t.AddSum(t.Work, 1, total)
	addWork(t, -math.Log(float64(len(a.Group)+1)))
}
