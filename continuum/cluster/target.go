package cluster

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// target is the cluster's energy, and a bridge to it from a Gaussian. Along the bridge the pairs come on with the square
// of the level, their core hardens, and the trap weakens. No energy depends on the centre of mass, which Reproject removes.
type target struct {
	phase.Flat
	depth, trap              float64 // over the temperature
	baseTrap, baseNormaliser float64
}

const (
	baseWidth = 0.6 // for 13 particles; the volume follows their number
	softCore  = 0.6
)

func newTarget(particles int, epsilon, temperature float64) *target {
	s, width := &target{Flat: phase.Flat(3 * particles), depth: 2 * epsilon / temperature, trap: 1 / temperature}, baseWidth*math.Cbrt(float64(particles)/13)
	s.baseTrap, s.baseNormaliser = 1/(width*width), s.freedoms()*math.Log(2*math.Pi*width*width)/2
	return s
}

func (s *target) particles() int { return s.Rows() / 3 }

// freedoms is the dimension of the subspace.
func (s *target) freedoms() float64 { return float64(s.Rows() - 3) }

func (s *target) trapAt(alpha float64) float64 { return (1-alpha)*s.baseTrap + alpha*s.trap }

func (s *target) Reproject(t *phase.Tile, x []kernels.Row) {
	t.Kernels.Centre(x, 1, x)
}

func (s *target) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	s.EnergyAt(t, 1, x, energy, force)
}

func (s *target) EnergyAt(t *phase.Tile, alpha float64, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	if force == nil {
		defer t.Arena.Release(t.Arena.Mark())
		force = t.Arena.Rows(len(x))
	} else {
		t.Forces++
	}
	rest, trap := 1-alpha, s.trapAt(alpha)
	if t.Kernels.Centre(force, -trap, x); energy != nil {
		*energy = kernels.Fill(rest * s.baseNormaliser)
		t.Kernels.SumProducts(energy, 0.5/trap, force, force)
	}
	if alpha > 0 {
		t.Kernels.LennardJones(force, energy, alpha*alpha*s.depth, softCore*rest*rest*rest, x)
	}
}

func (*target) Columns() []phase.Column { return columns }

func (s *target) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	out[0], out[1] = *energy, kernels.Row{}
	centred := t.Arena.Rows(len(x))
	t.Kernels.Centre(centred, 1, x)
	t.Kernels.SumProducts(&out[1], 1/float64(s.particles()), centred, centred)
}

// Draw starts a chain near a cubic grid. From overlapping particles it could accept no step.
func (s *target) Draw(t *phase.Tile, x []kernels.Row) {
	side := 1
	for side*side*side < s.particles() {
		side++
	}
	t.Kernels.Normal(x, &t.Random)
	for i := range s.particles() {
		for axis, cell := range [...]int{i % side, i / side % side, i / (side * side)} {
			t.Kernels.ScaleShift(x[3*i+axis].One(), 0.04, 1.1*float64(cell), x[3*i+axis].One())
		}
	}
	s.Reproject(t, x)
}

// base is the bridge at alpha 0, a normalised Gaussian.
type base struct{ *target }

func (b base) Draw(t *phase.Tile) {
	t.Kernels.Normal(t.X.Value, &t.Random)
	t.Kernels.Centre(t.X.Value, 1/math.Sqrt(b.baseTrap), t.X.Value)
}

func (b base) AddLogDensity(t *phase.Tile) { moves.AddBaseLogDensity(t, b.target) }
