package moves

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// Isotropic is a centred Gaussian with one fixed width. It is a [BaseDistribution].
type Isotropic struct {
	phase.Flat
	Width float64
}

// Draw implements [BaseDistribution].
func (g *Isotropic) Draw(t *phase.Tile, x []kernels.Row) {
	t.DrawNormal(x)
	t.Shared().Scale(x, g.Width, x)
}

// Energy implements [phase.Target].
func (g *Isotropic) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	stiffness := 1 / (g.Width * g.Width)
	if energy != nil {
		*energy = kernels.Fill(float64(len(x)) * math.Log(math.Sqrt2*math.SqrtPi*g.Width))
		t.Shared().SumProducts(energy, stiffness/2, x, x)
	}
	t.Shared().Scale(force, -stiffness, x)
}
