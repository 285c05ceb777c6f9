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
	rows, order := t.X.Len(), float64(len(a.Group)+1)
	drawn := t.New(rows)
	u := &t.Uniform(1)[0]
	t.Scale(drawn, 1, t.X)
	for i := range a.Group {
		var lanes kernels.Row // 1 where this element was chosen
		for l := range lanes {
			if int(u[l]*order) == i {
				lanes[l] = 1
			}
		}
		image, chosen := t.New(rows), t.New(rows)
		for r := range chosen.Value {
			chosen.Value[r] = lanes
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
	x, work := t.X, t.Work
	total := t.Zeros(1)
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
