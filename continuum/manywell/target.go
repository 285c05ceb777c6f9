package manywell

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// The energy of a well and its force, as polynomials with the constant term first.
var (
	wellEnergy = kernels.Quartic{1: -0.5, 2: -6, 4: 1}
	wellForce  = kernels.Quartic{0: 0.5, 1: 12, 3: -4}
)

// The columns that are measured.
const (
	x0Column    = iota // the first well
	pPlusColumn        // 1 if that is positive, and 0 if not
	energyColumn
	modeColumn // the number of the mode, which has bit j set if well j is positive
)

var columns = []phase.Column{
	x0Column:     {Name: "x0"},
	pPlusColumn:  {Name: "p_plus", Discrete: true},
	energyColumn: {Name: "energy", Unit: "kT"},
	modeColumn:   {Name: "mode", Discrete: true},
}

// manyWell is the target and its observer. The even rows are the wells, and the odd rows the Gaussian coordinates.
type manyWell struct {
	phase.Flat
}

func newManyWell(dim int) *manyWell { return &manyWell{phase.Flat(dim)} }

func (m *manyWell) wells() int { return m.Rows() / 2 }

// numberedWells is how many wells have a bit in the number of a mode, which must be exact as a float64.
func (m *manyWell) numberedWells() int {
	const mantissaBits = 52
	return min(m.wells(), mantissaBits)
}

// Energy implements [phase.Target]. One call of a kernel treats every row as a well, and then the Gaussian rows are
// overwritten.
func (*manyWell) Energy(t *phase.Tile, x []kernels.Row, energy *kernels.Row, force []kernels.Row) {
	if force != nil {
		t.Forces++
		t.Kernels.Poly(force, &wellForce, x)
		for i := 1; i < len(x); i += 2 {
			for lane, y := range &x[i] {
				force[i][lane] = -y
			}
		}
	}
	if energy != nil {
		defer t.Arena.Release(t.Arena.Mark())
		terms := t.Arena.Rows(len(x))
		t.Kernels.Poly(terms, &wellEnergy, x)
		for i := 1; i < len(x); i += 2 {
			for lane, y := range &x[i] {
				terms[i][lane] = y * y / 2
			}
		}
		*energy = kernels.Row{}
		t.Kernels.Sum(energy, 1, terms)
	}
}

// Columns implements [phase.Observer].
func (*manyWell) Columns() []phase.Column { return columns }

// Measure implements [phase.Observer].
func (m *manyWell) Measure(_ *phase.Tile, x []kernels.Row, energy *kernels.Row, out []kernels.Row) {
	out[x0Column] = x[0]
	out[energyColumn] = *energy
	for lane := range kernels.Lanes {
		mode := 0
		for j := range m.numberedWells() {
			if x[2*j][lane] > 0 {
				mode |= 1 << j
			}
		}
		out[pPlusColumn][lane] = float64(mode & 1)
		out[modeColumn][lane] = float64(mode)
	}
}
