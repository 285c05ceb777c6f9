package gauge

import (
	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// overrelaxingTransport is a [moebiusTransport] that is spread over several sweeps of over-relaxation. Each of them
// takes every local field to the conjugate of its Moebius map, for an equal share of the step in beta.
//
// Over-relaxation keeps the action and the measure, so the Jacobian and the slopes are those of the Moebius maps alone.
// The transport then needs no sweep of its own, and what it leaves of the work is averaged over several configurations.
// At strong coupling it is the worse of the two, because there the plain transport leaves almost nothing.
type overrelaxingTransport struct {
	moebiusTransport
	sweeps int
}

// overrelaxing returns the transport that makes so many sweeps.
func (m moebiusTransport) overrelaxing(sweeps int) moves.TransportFamily {
	return overrelaxingTransport{m, sweeps}
}

// Transport implements [moves.TransportFamily]. Its sweeps are all the same map, so their order needs no reversing.
func (o overrelaxingTransport) Transport(
	t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row,
) {
	defer t.Arena.Release(t.Arena.Mark())
	betaStep := (o.beta(to) - o.beta(from)) / float64(o.sweeps)
	if inverse {
		betaStep = -betaStep
	}
	maps := conjugateMaps{moebiusMaps{rates: rates, betaStep: betaStep, beta: o.beta((from + to) / 2)}}
	sums := t.Arena.Zeros(1 + len(slopes))
	for range o.sweeps {
		t.Forces++
		sweep(o.geometry, t, o.waves, t.X.Value, inverse, sums, maps)
	}
	o.addJacobian(t, h, sums[:1])
	t.Kernels.Axpy(slopes, 1, sums[1:])
}

// conjugateMaps is the work of one such sweep on a block. Its sums are those of [moebiusMaps].
type conjugateMaps struct{ moebiusMaps }

func (m conjugateMaps) on(t *phase.Tile, at blockAt, sums []kernels.Row) {
	unit := at.inverseMaxFieldSquare()
	strength := [quadraticTerms]float64{
		m.betaStep * (m.rates[0] + m.rates[quadraticTerms+at.class]),
		m.betaStep * m.rates[1] * unit,
		m.betaStep * m.rates[2] * unit * unit,
	}
	stretch := at.scratch[:1]
	at.sumStaples(t, periodic)
	for i := range at.Parts() {
		at.setFields(t, i)
		stretch[0] = kernels.Fill(1)
		t.Kernels.ConjugateMoebius(at.Sphere(), at.rotations, &stretch[0], strength, at.fields)
		t.Kernels.Log(stretch, stretch)
		t.Kernels.Axpy(sums[:1], 1, stretch)
		if slopes := sums[1:]; len(slopes) > 0 {
			m.addSlopes(t, &at, slopes)
		}
		at.rotate(t, i)
	}
}
