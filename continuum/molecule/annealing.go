package molecule

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/train"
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

// annealing is the family that cools from a hot prior with HMC relax moves, with or without a transport before each.
func (m *molecule) annealing(name string, temperature float64, transported bool) system.Family {
	return system.Family{Name: name, Read: func(t keys.Table) system.Recipe {
		from, perCoordinate, rows := m.readPriorTemperature(t, temperature, min(2*temperature, maxTemperature)), 3.0, len(m.kinds)
		if transported {
			perCoordinate = 1
		}
		distance := math.Log(from / temperature)
		stages, substeps := system.Stages(t, 2+int(perCoordinate*float64(rows)*distance*distance)), system.Substeps(t, 10)
		return system.Recipe{
			Train: train.Options{Steps: 6, Batch: 96}, EquilibriumBase: true,
			Size: system.Size{
				Nanos: m.nanos() * float64(stages*(substeps+1)), Moves: stages, State: rows, Tape: 2 * float64(m.Atoms*m.Atoms), Coefficients: float64(8 * stages),
			},
			Build: func(int, *system.System) system.Design {
				p := newPrior(m.between(from, temperature))
				schedule := moves.Schedule{Target: p.target, Base: base{p}, Interpolation: p.target, Relaxer: &moves.Hamiltonian{Interpolation: p.target, Steps: substeps}, Stages: stages, Step: 0.2}
				if transported {
					schedule.Transports = flow{p.target}
				}
				d := system.Tuned(schedule)
				if d.Chain = p.chain; m.prior == nil {
					d.Skip = stages * substeps / (2 * priorSteps)
				}
				return d
			},
		}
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
