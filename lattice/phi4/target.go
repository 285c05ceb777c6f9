package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

type target struct {
	phase.Flat
	couplings
	*geometry
	neighbours fused.Stencil
	waves      *longestWaves
}

func (c couplings) newTarget() *target {
	sites := c.shape.Sites()
	each := 2 * len(c.shape)
	neighbour := func(i int) int { return c.shape.Shift(i/each, i%each/2, 1-i%2*2) }
	return &target{
		Flat:       phase.Flat(sites),
		couplings:  c,
		geometry:   newGeometry(c.shape),
		neighbours: fused.NewStencil(sites*each, neighbour),
		waves:      newLongestWaves(c.shape),
	}
}

func (c couplings) open() *system.System {
	t := c.newTarget()
	exact := c.exact()
	return &system.System{
		Target: t, Observer: t, LogZ: exact.logZ,
		Start:       c.whiteNoise(),
		Cluster:     t.clusterChain,
		Observables: c.observables(exact),
	}
}

// whiteNoise is independent Gaussian sites, with the mean field's phi^2.
func (c couplings) whiteNoise() *moves.Isotropic {
	return &moves.Isotropic{Flat: phase.Flat(c.shape.Sites()), Width: math.Sqrt(c.meanField().square)}
}

func (s *target) Energy(t *phase.Tile, phi []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	s.action(t, s.kappa, phi, energy, force)
}

// action is Energy at any kappa.
func (s *target) action(t *phase.Tile, kappa float64, phi []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	if force == nil {
		force = t.Arena.Rows(len(phi))
	} else {
		t.Forces++
	}
	t.Kernels.Phi4(force, energy, phi, s.neighbours, kappa, s.lambda)
}

// IsEven implements [phase.Even].
func (*target) IsEven() {}
