package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

type target struct {
	phase.Flat
	couplings
	*geometry
	waves *longestWaves
}

func (c couplings) newTarget() *target {
	return &target{
		Flat:      phase.Flat(c.shape.Sites()),
		couplings: c,
		geometry:  newGeometry(c.shape),
		waves:     newLongestWaves(c.shape),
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
	if force != nil {
		t.Forces++
	}
	if !isLarge(s.sites) {
		s.stretchAction(&t.Tape, &s.stretches[0], kappa, phi, energy, force)
		return
	}
	total := t.Arena.Zeros(1)
	t.Split(len(s.stretches), total, func(t *autodiff.Tape, part int, sums []kernels.Row) {
		var partEnergy *kernels.Row
		if energy != nil {
			partEnergy = &sums[0]
		}
		s.stretchAction(t, &s.stretches[part], kappa, phi, partEnergy, force)
	})
	if energy != nil {
		*energy = total[0]
	}
}

// stretchAction sets the force on the sites of a stretch, and energy to their part of the action. Either may be nil.
// It leaves its temporaries in the arena.
func (s *target) stretchAction(
	t *autodiff.Tape, on *stretch, kappa float64, phi []kernels.Row, energy *kernels.Row, force []kernels.Row,
) {
	if force == nil {
		force = t.Arena.Rows(on.end - on.first)
	} else {
		force = force[on.origin:][on.first:on.end]
	}
	t.Kernels.Phi4(force, energy, phi[on.origin:], on.first, on.neighbours, kappa, s.lambda)
}

// IsEven implements [phase.Even].
func (*target) IsEven() {}
