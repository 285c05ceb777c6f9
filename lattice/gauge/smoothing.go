package gauge

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/kernels"
)

// smoothing is the table [measure]: how a copy of each configuration is smoothed before the clover measures it.
type smoothing struct {
	legs          []flowLeg // of the Wilson flow; nil without it
	t0Reference   float64   // t^2 E(t) at t0
	coolingSweeps int
}

func (s smoothing) flows() bool   { return s.legs != nil }
func (s smoothing) cools() bool   { return s.coolingSweeps > 0 }
func (s smoothing) smooths() bool { return s.flows() || s.cools() }

// hasClover reports whether the theory is SU(N) in four dimensions.
func (th theory) hasClover() bool { return th.N > 1 && th.dimensions() == 4 }

// readSmoothing reads the table [measure].
func (th theory) readSmoothing(t keys.Table) (s smoothing) {
	const (
		maxFlowTime      = 1000 // a convention: it smooths over 90 lattice spacings
		maxCoolingSweeps = 3 * maxFlowTime
		minFlowStep      = 1e-4 // the scheme's error is then below that of rounding
		minT0Reference   = 0.01 // conventions, far from any value in use
		maxT0Reference   = 10
	)
	time := t.Float(keys.Optional("flow_time", "of the Wilson flow, in units of a^2; 0 for none"), 0, 0, maxFlowTime)
	step := t.Float(keys.Optional("flow_step", "a fixed step of the flow; 0 for graded steps"), 0, 0, maxFlowStep)
	reference := keys.Optional("t0_reference", "the value of t^2 E(t) that defines t0")
	s.t0Reference = t.Float(reference, th.usualT0Reference(), minT0Reference, maxT0Reference)
	sweeps := keys.Optional("cooling", "sweeps of cooling, the cheaper way to the charge; 0 for none")
	s.coolingSweeps = t.Int(sweeps, 0, 0, maxCoolingSweeps)
	switch {
	case step > 0 && time == 0:
		t.Fail("flow_step", "has no flow to make steps of: give measure.flow_time too")
	case step > 0 && step < minFlowStep:
		t.Fail("flow_step", fmt.Sprintf("must be at least %g, or 0 for graded steps", minFlowStep))
	default:
		s.legs = flowLegs(time, step)
	}
	return s
}

// The names of columns.
const (
	flowEnergyName = "flow_energy"

	// With both the flow and cooling, the flow has the usual names of the charge, and those of cooling begin with this.
	cooledPrefix = "cooled_"
)

// smoothedColumns are E at the end of each leg of the flow, and then the square of the charge and the charge itself:
// after the flow, and after cooling.
func (s smoothing) smoothedColumns() (columns []phase.Column) {
	add := func(names ...string) {
		for _, name := range names {
			columns = append(columns, phase.Column{Name: name})
		}
	}
	for i := range s.legs {
		add(s.energyName(i))
	}
	if s.smooths() {
		add(chargeSquareName, chargeName)
	}
	if s.flows() && s.cools() {
		add(cooledPrefix+chargeSquareName, cooledPrefix+chargeName)
	}
	return columns
}

// energyName names the column that has E at the end of a leg.
func (s smoothing) energyName(leg int) string {
	if leg == len(s.legs)-1 {
		return flowEnergyName
	}
	return fmt.Sprintf("%s_at_%.6g", flowEnergyName, s.legs[leg].end)
}

// measureNanos is roughly what smoothing and measuring a configuration take. It is 0 without smoothing.
func (th theory) measureNanos() float64 {
	const sweepsPerFlowStep, sweepsPerClover, sweepsPerCooling = 3.8, 1.2, 1.1 // measured for SU(3)
	var sweeps float64
	for _, leg := range th.legs {
		sweeps += float64(sweepsPerFlowStep*float64(leg.steps)) + sweepsPerClover
	}
	if th.cools() {
		sweeps += float64(sweepsPerCooling*float64(th.coolingSweeps)) + sweepsPerClover
	}
	return sweeps * th.sweepNanos()
}

// measureRows is the scratch that smoothing takes: a copy of the links, and for the flow a force.
func (th theory) measureRows() (rows int) {
	if th.smooths() {
		rows += th.links() * th.Rows()
	}
	if th.flows() {
		rows += th.links() * th.Link.Generators()
	}
	return rows
}

// smoothingObserver measures the loops, and then smoothed copies of the configuration.
type smoothingObserver struct {
	*geometry
	measured []phase.Column
	loops    *loopObserver
	clover   *clover
}

func newObserver(g *geometry) phase.Observer {
	loops := newLoopObserver(g)
	if !g.smooths() {
		return loops
	}
	return &smoothingObserver{geometry: g, measured: g.columns(), loops: loops, clover: newClover(g)}
}

// Columns implements [phase.Observer].
func (o *smoothingObserver) Columns() []phase.Column { return o.measured }

// Cheap implements [phase.CostlyObserver].
func (o *smoothingObserver) Cheap() phase.Observer { return o.loops }

// Measure implements [phase.Observer].
func (o *smoothingObserver) Measure(t *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	o.loops.Measure(t, x, energy, out)
	out = out[len(o.loops.Columns()):]
	smoothed := t.Arena.Rows(len(x))
	if o.flows() {
		energies, square, charge := out[:len(o.legs)], &out[len(o.legs)], &out[len(o.legs)+1]
		sum := t.Arena.Rows(o.Tangents())
		eachStretch(o.geometry, t, unitaryCopy{to: smoothed, from: x})
		for i, leg := range o.legs {
			o.flowAlong(t, smoothed, sum, leg)
			energies[i], *charge = o.clover.measure(t, smoothed)
		}
		t.Kernels.Mul(square.One(), charge.One(), charge.One())
		out = out[len(o.legs)+2:]
	}
	if o.cools() {
		square, charge := &out[0], &out[1]
		eachStretch(o.geometry, t, unitaryCopy{to: smoothed, from: x})
		for i := 0; i < o.coolingSweeps && !t.Stopped(); i++ {
			o.cool(t, smoothed)
		}
		_, *charge = o.clover.measure(t, smoothed)
		t.Kernels.Mul(square.One(), charge.One(), charge.One())
	}
}

// unitaryCopy copies links and reunitarises them, as those of a file may have only 32 bits.
type unitaryCopy struct{ to, from []kernels.Row }

func (c unitaryCopy) on(t *phase.Tile, g *geometry, first, end int) {
	links := c.to[first*g.linkRows : end*g.linkRows]
	copy(links, c.from[first*g.linkRows:])
	t.Kernels.Reunitarise(g.Link, links)
}
