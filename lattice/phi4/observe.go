package phi4

import (
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

// The columns that are measured. M is the mean of the field.
const (
	absM = iota
	m2
	m4
	pPlus
	actionDensity
	hoppingDensity  // -dS/dkappa over the volume
	structureFactor // |sum of phi exp(i k x)|^2 over the volume, at the lowest momentum k above 0
)

var columns = []phase.Column{
	absM:            {Name: "abs_m"},
	m2:              {Name: "m2"},
	m4:              {Name: "m4"},
	pPlus:           {Name: "p_plus", Discrete: true},
	actionDensity:   {Name: "action_density", Unit: "kT per site"},
	hoppingDensity:  {Name: "hopping"},
	structureFactor: {Name: "structure_factor"},
}

func (c couplings) observables(exact known) []estimate.Observable {
	sites := float64(c.shape.Sites())
	susceptibility := func(m []float64) float64 { return sites * (m[m2] - m[absM]*m[absM]) }
	binderCumulant := func(m []float64) float64 { return 1 - m[m4]/(3*m[m2]*m[m2]) }
	observables := []estimate.Observable{
		{Name: "abs_m", Column: absM, Exact: exact.absM},
		{Name: "m2", Column: m2, Exact: exact.m2},
		{Name: "chi", Derive: susceptibility, Inputs: []int{absM, m2}, Exact: exact.chi},
		{Name: "binder", Derive: binderCumulant, Inputs: []int{m2, m4}, Exact: exact.binder},
		{Name: "p_plus", Column: pPlus, Exact: new(0.5)},
		{Name: "action_density", Column: actionDensity, Exact: exact.actionDensity},
		{Name: "hopping", Column: hoppingDensity, Exact: exact.hopping},
	}
	if sites == 1 {
		return observables
	}
	xi := estimate.Observable{Name: "xi", Derive: c.correlationLength(), Inputs: []int{m2, structureFactor}}
	xi.Exact = exact.xi
	return append(observables, xi)
}

// correlationLength returns the second-moment correlation length (Cooper, Freedman and Preston, 1982) as a function of
// the columns' means. Where it is near 0, noise can make its square negative. The root then takes the sign of the
// square: cut off at 0, it would have no error.
func (c couplings) correlationLength() func(means []float64) float64 {
	sites := float64(c.shape.Sites())
	momentum := 2 * math.Sin(math.Pi/float64(slices.Max(c.shape)))
	return func(m []float64) float64 {
		square := sites*m[m2]/m[structureFactor] - 1
		return math.Copysign(math.Sqrt(math.Abs(square)), square) / momentum
	}
}

func (*target) Columns() []phase.Column { return columns }

func (s *target) Measure(t *phase.Tile, phi []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	defer t.Arena.Release(t.Arena.Mark())
	var mean kernels.Row
	perSite := 1 / float64(len(phi))
	t.Shared().Sum(&mean, perSite, phi)
	hopping := s.hoppingTerm(t, phi)
	for l, m := range mean {
		out[absM][l] = math.Abs(m)
		out[m2][l] = m * m
		out[m4][l] = m * m * m * m
		out[pPlus][l] = (1 + math.Copysign(1, m)) / 2
		out[actionDensity][l] = energy[l] * perSite
		out[hoppingDensity][l] = hopping[l] * perSite
		if math.IsNaN(m) { // its sign depends on the CPU
			out[pPlus][l] = m
		}
	}
	out[structureFactor] = s.waves.structureFactor(t, phi)
}

// hoppingTerm returns -dS/dkappa, which is the sum over sites of phi times the sum of its neighbours.
func (g *geometry) hoppingTerm(t *phase.Tile, phi []kernels.Row) kernels.Row {
	defer t.Arena.Release(t.Arena.Mark())
	colours := g.colours
	if len(colours) == 2 { // every bond has one end of each colour
		colours = colours[:1]
	}
	weight := float64(len(g.colours) / len(colours))
	hopping := t.Arena.Zeros(1)
	for _, blocks := range colours {
		if !isLarge(g.sites) {
			addHopping(&t.Tape, &hopping[0], weight, phi, blocks)
			continue
		}
		t.Split(partsOf(blocks), hopping, func(t *autodiff.Tape, part int, sums []kernels.Row) {
			addHopping(t, &sums[0], weight, phi, blocksOfPart(blocks, part))
		})
	}
	if g.selfAxes > 0 {
		t.Shared().SumProducts(&hopping[0], 2*float64(g.selfAxes), phi, phi)
	}
	return hopping[0]
}

// addHopping adds a weight times the hopping term of the sites of some blocks.
func addHopping(t *autodiff.Tape, hopping *kernels.Row, weight float64, phi []kernels.Row, blocks []siteBlock) {
	defer t.Arena.Release(t.Arena.Mark())
	sums, own := t.Arena.Rows(maxBlockSites), t.Arena.Rows(maxBlockSites)
	for _, b := range blocks {
		n := b.sites.Len()
		t.Kernels.NeighbourSums(sums, own, phi[b.origin:], b.sites, b.neighbours)
		t.Kernels.SumProducts(hopping, weight, sums[:n], own[:n])
	}
}

// longestWaves projects a field on the plane waves of the lowest momentum, which run along the longest axes.
type longestWaves struct {
	shape    lattice.Shape
	extent   int         // of the longest axes
	weight   float64     // one over the volume and over the number of those axes
	matrices [][]float64 // for each axis and coordinate: 1, and the cosine and the sine of the wave along that axis
}

// waveParts are the three numbers that [longestWaves] has for a coordinate.
const waveParts = 3

func newLongestWaves(shape lattice.Shape) *longestWaves {
	w := &longestWaves{shape: shape, extent: slices.Max(shape)}
	longest := 0
	for _, extent := range shape {
		var matrix []float64
		for x := range extent {
			sin, cos := math.Sincos(2 * math.Pi * float64(x) / float64(extent))
			matrix = append(matrix, 1, cos, sin)
		}
		w.matrices = append(w.matrices, matrix)
		if extent == w.extent {
			longest++
		}
	}
	w.weight = 1 / float64(longest*shape.Sites())
	return w
}

// structureFactor averages over the longest axes. It sums out one axis after another, so only the first takes a pass
// over the whole field. It leaves its temporaries in the arena.
func (w *longestWaves) structureFactor(t *phase.Tile, phi []kernels.Row) (factor kernels.Row) {
	for axis, extent := range w.shape {
		var amplitudes []kernels.Row
		if isLarge(len(phi)) {
			phi, amplitudes = sumOutShared(t, phi, w.matrices[axis])
		} else {
			phi, amplitudes = sumOut(t, phi, w.matrices[axis])
		}
		if extent == w.extent {
			t.Kernels.SumProducts(&factor, w.weight, amplitudes, amplitudes)
		}
	}
	return factor
}

// sumOut returns the sum of a field along its first axis, and the amplitudes of the cosine and the sine along that.
func sumOut(t *phase.Tile, phi []kernels.Row, matrix []float64) (summed, amplitudes []kernels.Row) {
	extent := len(matrix) / waveParts
	rest := len(phi) / extent
	parts := t.Arena.Rows(waveParts * rest)
	t.Kernels.MatMul(parts, matrix, phi, fused.Product{M: waveParts, N: rest, K: extent})
	if rest == 1 {
		return parts[:rest], parts[rest:]
	}
	amplitudes = t.Arena.Zeros(2)
	t.Kernels.Sum(&amplitudes[0], 1, parts[rest:2*rest])
	t.Kernels.Sum(&amplitudes[1], 1, parts[2*rest:])
	return parts[:rest], amplitudes
}

// sumOutShared is sumOut for a large field. Each part takes the same run of sites from every plane.
func sumOutShared(t *phase.Tile, phi []kernels.Row, matrix []float64) (summed, amplitudes []kernels.Row) {
	const minRun = 64 // rows, or a small page. Memory streams badly in shorter runs
	extent := len(matrix) / waveParts
	rest, run := len(phi)/extent, max(minRun, phase.PartRows/extent)
	summed, amplitudes = t.Arena.Rows(rest), t.Arena.Zeros(2)
	t.Split(ceilDiv(rest, run), amplitudes, func(t *autodiff.Tape, part int, amplitudes []kernels.Row) {
		own := summed[part*run : min(rest, (part+1)*run)]
		clear(own)
		for x := range extent {
			sites := phi[x*rest+part*run:][:len(own)]
			t.Kernels.Axpy(own, 1, sites)
			t.Kernels.Sum(&amplitudes[0], matrix[waveParts*x+1], sites)
			t.Kernels.Sum(&amplitudes[1], matrix[waveParts*x+2], sites)
		}
	})
	return summed, amplitudes
}
