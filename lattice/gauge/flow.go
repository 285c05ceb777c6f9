package gauge

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The Wilson flow (Luescher, arXiv:1006.4518) is dU/dt = Z(U) U, where Z is the force of the action at beta = 2 N.
// Cooling descends the same action link by link.

// rungeKutta is Luescher's third-order scheme in low-storage form. With Z_i the force at W_i, a step h is
//
//	W_1 = exp(h (1/4 Z_0)) W_0
//	W_2 = exp(h (8/9 Z_1 - 17/36 Z_0)) W_1
//	W_3 = exp(h (3/4 Z_2 - 8/9 Z_1 + 17/36 Z_0)) W_2
//
// Each exponent is a multiple of one running sum of the forces, so one field in the algebra is enough.
var rungeKutta = [...]struct{ weight, drift float64 }{
	{weight: 1, drift: 1. / 4},
	{weight: -32. / 17, drift: -17. / 36},
	{weight: 27. / 17, drift: 17. / 36},
}

// flowStep advances x by the flow time h. It overwrites sum, which has the size of a force.
func (g *geometry) flowStep(t *phase.Tile, x, sum []kernels.Row, h float64) {
	for i, stage := range rungeKutta {
		if t.Stopped() {
			return
		}
		pass(g, t, g.bricks, x, false, nil, flowForce{sum: sum, weight: stage.weight, first: i == 0})
		g.driftLinks(t, x, h*stage.drift, sum)
	}
}

// flowForce adds a multiple of Z to a sum, or begins the sum with it.
type flowForce struct {
	sum    []kernels.Row
	weight float64
	first  bool
}

func (f flowForce) on(t *phase.Tile, at blockAt, _ []kernels.Row) {
	generators := at.Link.Generators()
	at.setFlowForce(t, at.scratch, f.weight)
	for i := range at.list.Len() {
		sum := f.sum[at.linkOf(at.linkBlock, i)*generators:][:generators]
		if f.first {
			copy(sum, at.scratch[i*generators:])
		} else {
			t.Kernels.Axpy(sum, 1, at.scratch[i*generators:])
		}
	}
}

// setFlowForce sets z to a multiple of Z on the links of a block.
func (at *blockAt) setFlowForce(t *phase.Tile, z []kernels.Row, factor float64) {
	at.sumStaples(t, periodic)
	at.multiplyByLinks(t)
	t.Kernels.Project(at.Link, z, -factor*2*float64(at.N)*at.Overlap(), at.sums)
}

// cool makes a sweep of cooling.
func (g *geometry) cool(t *phase.Tile, x []kernels.Row) {
	sweep(g, t, g.waves, x, false, nil, cooling{})
}

// cooling replaces each link U in turn by exp(Z / n) U, where n is the number of its staples. On a smooth field that is
// Newton's step to the link's least action, and on any field it lowers the action. Unlike cooling in the subgroups of
// SU(3), it commutes with gauge transformations.
type cooling struct{}

func (cooling) on(t *phase.Tile, at blockAt, _ []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	staples := 2 * (at.dimensions() - 1)
	z := t.Arena.Rows(at.list.Len() * at.Link.Generators())
	at.setFlowForce(t, z, 1)
	t.Kernels.LinkExp(at.Link, at.sums, 1/float64(staples), z, at.scratch)
	t.Kernels.LinkMul(at.Link, 0, at.ownLinks(), fused.Links{Rows: at.sums}, at.ownLinks())
}

// flowLeg is the steps from one measurement of the clover to the next.
type flowLeg struct {
	steps          int
	step, lastStep float64
	end            float64 // the flow time that it reaches
}

// flowAlong advances x by a leg.
func (g *geometry) flowAlong(t *phase.Tile, x, sum []kernels.Row, leg flowLeg) {
	for i := 1; i < leg.steps && !t.Stopped(); i++ {
		g.flowStep(t, x, sum, leg.step)
	}
	g.flowStep(t, x, sum, leg.lastStep)
}

// maxFlowStep is just within the scheme's limit of stability. The fastest mode decays at the rate 16, and a third-order
// Runge-Kutta step damps it while the rate times the step is below 2.51.
const maxFlowStep = 0.15

// gradedStep returns the default step at a flow time. The error of a step is largest at first, while the field is
// rough.
func gradedStep(time float64) float64 {
	switch {
	case time < 0.25:
		return 1. / 20
	case time < 1:
		return 1. / 12
	}
	return 1. / 8
}

// cloverSpacing returns the flow time from one measurement to the next. It grows with the time, because t^2 E(t) soon
// becomes nearly straight.
func cloverSpacing(time float64) float64 {
	if time < 1 {
		return 0.25
	}
	spacing := 0.5
	for 8*spacing <= time {
		spacing *= 2
	}
	return spacing
}

// flowLegs leads up to a flow time. If step is 0, the steps are graded. Otherwise all but the very last have that size,
// and a measurement waits for the end of a step.
func flowLegs(time, step float64) (legs []flowLeg) {
	const rounding = 1e-9 // of a number of steps that should be whole
	stepsFor := func(length, step float64) int { return max(1, int(math.Ceil(length/step-rounding))) }
	for start, mark := 0.0, 0.0; start < time; {
		mark += cloverSpacing(mark)
		leg := flowLeg{end: mark, step: step}
		if step > 0 {
			leg.end = float64(stepsFor(mark, step)) * step
		}
		if leg.end > time-cloverSpacing(start)/4 { // so close to the end, a measurement would add nothing
			leg.end = time
		}
		length := leg.end - start
		if step == 0 {
			leg.step = length / float64(stepsFor(length, gradedStep(start)))
		}
		leg.steps = stepsFor(length, leg.step)
		leg.lastStep = length - float64(float64(leg.steps-1)*leg.step)
		legs = append(legs, leg)
		start = leg.end
	}
	return legs
}
