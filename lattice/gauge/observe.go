package gauge

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The names of columns.
const (
	polyakovName       = "polyakov"
	polyakovSquareName = "polyakov2"
	chargeName         = "charge"
	chargeSquareName   = "q2"
)

// maxLoopSize is the side of the largest Wilson loop that is measured. It must not wind round the lattice.
func (th theory) maxLoopSize() int {
	const limit = 3 // a convention: the signal falls exponentially with the area
	return min(limit, slices.Min(th.shape)-1)
}

func loopName(size int) string {
	if size == 1 {
		return "plaquette"
	}
	return fmt.Sprintf("wilson_%dx%d", size, size)
}

// columns lists all that is measured.
func (th theory) columns() []phase.Column { return append(th.loopColumns(), th.smoothedColumns()...) }

// loopColumns are the Wilson loops by size, and the Polyakov loop and its square. If there is a geometric charge, its
// square and the charge itself follow.
func (th theory) loopColumns() (columns []phase.Column) {
	for size := 1; size <= th.maxLoopSize(); size++ {
		columns = append(columns, phase.Column{Name: loopName(size)})
	}
	columns = append(columns, phase.Column{Name: polyakovName}, phase.Column{Name: polyakovSquareName})
	if th.hasGeometricCharge() {
		columns = append(columns,
			phase.Column{Name: chargeSquareName, Discrete: true},
			phase.Column{Name: chargeName, Discrete: true})
	}
	return columns
}

// column returns the place of a column, or -1 if the theory has none of that name.
func (th theory) column(name string) int {
	return slices.IndexFunc(th.columns(), func(c phase.Column) bool { return c.Name == name })
}

// observables lists what is estimated. The charge is not, as its mean is zero by symmetry.
func (th theory) observables(exact map[string]*float64) (observables []estimate.Observable) {
	addMean := func(name string) {
		if column := th.column(name); column >= 0 {
			observables = append(observables, estimate.Observable{Name: name, Column: column, Exact: exact[name]})
		}
	}
	for size := 1; size <= th.maxLoopSize(); size++ {
		addMean(loopName(size))
	}
	addMean(polyakovName)
	observables = append(observables, th.polyakovSusceptibility())
	if th.flows() {
		addMean(flowEnergyName)
		observables = append(observables, th.t0())
	}
	addMean(chargeSquareName)
	addMean(cooledPrefix + chargeSquareName)
	return observables
}

// polyakovSusceptibility is the spatial volume times the variance of the Polyakov loop's modulus. It peaks at
// deconfinement.
func (th theory) polyakovSusceptibility() estimate.Observable {
	modulus, square := th.column(polyakovName), th.column(polyakovSquareName)
	volume := float64(th.spatialSites())
	derive := func(means []float64) float64 {
		return volume * (means[square] - float64(means[modulus]*means[modulus]))
	}
	return estimate.Observable{Name: "polyakov_chi", Inputs: []int{modulus, square}, Derive: derive}
}

// plots are those of a theory with a charge.
func (th theory) plots(_ *phase.Tile, measured []system.Measured) (plots []figure.Plot) {
	if th.flows() {
		plots = append(plots, th.plotFlow(measured))
	}
	return append(plots, th.plotCharge(measured), th.plotChargeHistory(measured))
}

// loopObserver measures the columns that come from closed loops of the links as they are.
type loopObserver struct {
	*geometry
	measured []phase.Column
	planes   []*planeLoops
	lines    *polyakovLines
}

func newLoopObserver(g *geometry) *loopObserver {
	o := &loopObserver{geometry: g, measured: g.loopColumns(), lines: newPolyakovLines(g)}
	for mu := range g.shape {
		for nu := mu + 1; nu < g.dimensions(); nu++ {
			o.planes = append(o.planes, newPlaneLoops(g, mu, nu))
		}
	}
	return o
}

// Columns implements [phase.Observer].
func (o *loopObserver) Columns() []phase.Column { return o.measured }

// Measure implements [phase.Observer].
func (o *loopObserver) Measure(t *phase.Tile, x []kernels.Row, _ *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	sizes := o.maxLoopSize()
	sums := t.Arena.Zeros(sizes + 1)
	for _, plane := range o.planes {
		addLatticeSum(t, sums, x, plane)
	}
	t.Kernels.Scale(out[:sizes], 1/float64(o.plaquettes()), sums[:sizes]) // there are as many loops of each size

	rest := out[sizes:]
	o.polyakovLoop(t, &rest[0], x)
	t.Kernels.Mul(rest[1].One(), rest[0].One(), rest[0].One())
	if o.hasGeometricCharge() {
		square, charge := &rest[2], &rest[3]
		for lane, turns := range sums[sizes] {
			charge[lane] = math.Floor(turns + 0.5) // on a torus it is whole, but for rounding errors
		}
		t.Kernels.Mul(square.One(), charge.One(), charge.One())
	}
}

// polyakovLoop sets out to the modulus of the mean of tr / N over the lines that wind round the time axis.
func (o *loopObserver) polyakovLoop(t *phase.Tile, out *kernels.Row, x []kernels.Row) {
	sum := t.Arena.Zeros(2)
	addLatticeSum(t, sum, x, o.lines)
	for lane := range out {
		out[lane] = math.Hypot(sum[0][lane], sum[1][lane]) / float64(o.spatialSites())
	}
}
