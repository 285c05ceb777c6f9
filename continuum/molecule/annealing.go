package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/family/annealing"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// readPriorTemperature reads the temperature that paths start from. The user's frames are taken to be at the target's.
func (m *molecule) readPriorTemperature(t keys.Table, target, usual float64) float64 {
	if m.prior != nil {
		usual = target
	}
	return t.Float(keys.Optional("from_temperature", "of the prior, in K; results give delta_log_z from there"), usual, minTemperature, maxTemperature)
}

// nanos is about how long a force takes.
func (m *molecule) nanos() float64 { return 3 * float64(m.Atoms*(m.Atoms+50)) }

// annealingFamily is the family that cools from a hot prior with HMC relax moves, with or without a transport before each.
func (m *molecule) annealingFamily(name string, temperature float64, transported bool) system.Family {
	return system.Family{Name: name, Read: func(t keys.Table) system.Recipe {
		from := m.readPriorTemperature(t, temperature, min(2*temperature, maxTemperature))
		perCoordinate, rates := 3.0, 0
		if transported {
			perCoordinate, rates = 1, int(torsionKind)
		}
		rows, distance := len(m.kinds), math.Log(from/temperature)
		return annealing.Read(t, annealing.Spec{
			Rows:     rows,
			Stages:   2 + int(perCoordinate*float64(rows)*distance*distance),
			Substeps: 10, Relaxation: annealing.HMC, Rates: rates,
			SubstepNanos: m.nanos(), StageNanos: m.nanos(), Scratch: 2 * float64(m.Atoms*m.Atoms),
			PilotSteps: 6, PilotBatch: 96,
			EquilibriumBase: true,
			Open: func(_ int, s *system.System) annealing.Route {
				p := newPrior(m.between(from, temperature), s.Observer)
				return annealing.Route{
					Target: p.target, Interpolation: p.target, Base: base{p}, Transports: flow{p.target}, Step: 0.2,
					Prior: p.chains,
				}
			},
		})
	}}
}

// flow narrows the stiff coordinates as the molecule cools. It has one rate for each of their kinds, which is 1 for a
// harmonic one.
type flow struct{ *target }

func (flow) Rates(float64) []float64 { return []float64{lengthKind: 1, angleKind: 1, offsetKind: 1} }

func (f flow) Transport(t *phase.Tile, from, to float64, rates []float64, inverse bool, h float64, slopes []kernels.Row) {
	z, unit := t.X.Value, math.Log(f.beta(from)/f.beta(to))/2
	if inverse {
		unit = -unit
	}
	var force []kernels.Row
	if slopes != nil {
		force = t.Arena.Rows(len(z))
		f.EnergyAt(t, (from+to)/2, z, nil, force)
	}
	var factors [torsionKind]float64
	for k, rate := range rates {
		factors[k] = kernels.Exp(unit * rate)
	}
	var logDet float64
	for row, k := range f.kinds {
		if k == torsionKind {
			continue
		}
		if slopes != nil { // the Jacobian's share is the same on every path
			t.Kernels.SumProducts(&slopes[k], -unit, z[row:row+1], force[row:])
		}
		t.Kernels.Scale(z[row:row+1], factors[k], z[row:])
		logDet += unit * rates[k]
	}
	t.Kernels.Shift(t.Work.Value, h*logDet, t.Work.Value)
}
