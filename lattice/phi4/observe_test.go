package phi4

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

func TestTheHoppingTermAndTheStructureFactorAreSumsOverSites(t *testing.T) {
	const lane = 3
	for _, shape := range awkwardShapes {
		s, tile := couplings{shape, 0.2, 1}.target(), testkit.Tile(t, 1)
		phi := tile.Normal(s.sites).Value
		got := make([]kernels.Row, len(columns))
		s.Measure(tile, phi, &kernels.Row{}, got)

		var hopping, power, axes float64
		for axis, extent := range shape {
			var amplitude complex128
			for site := range phi {
				hopping += 2 * phi[site][lane] * phi[shape.Shift(site, axis, 1)][lane]
				angle := 2 * math.Pi * float64(shape.Coordinate(site, axis)) / float64(extent)
				amplitude += cmplx.Rect(phi[site][lane], angle)
			}
			if extent == slices.Max(shape) {
				power += real(amplitude * cmplx.Conj(amplitude))
				axes++
			}
		}
		for column, sum := range map[int]float64{hoppingDensity: hopping, structureFactor: power / axes} {
			if want := sum / float64(s.sites); !(math.Abs(got[column][lane]-want) < 1e-12) {
				t.Errorf("%v, %s: got %v, want %v", shape, columns[column].Name, got[column][lane], want)
			}
		}
	}
}

// At kappa = 0 the square of xi is negative in half of all runs. The lattices are there to meet both signs.
func TestXiSurvivesNoise(t *testing.T) {
	negative := 0
	for extent := 2; extent < 10; extent++ {
		m := runClusterChain(t, couplings{lattice.Shape{extent, 2}, 0, 1}, defaultBurnIn, 500)
		xi := valueOf(m.Observables["xi"])
		if !stats.Finite(xi.Value) || !stats.Finite(xi.Error) || xi.Error <= 0 || len(m.Warnings) > 0 {
			t.Errorf("extent %d: xi is %v, with the warnings %v", extent, xi, m.Warnings)
		}
		if xi.Value < 0 {
			negative++
		}
	}
	if negative == 0 {
		t.Error("no run had a negative square")
	}
}

func TestASingleSiteHasNoXi(t *testing.T) {
	m := runClusterChain(t, couplings{lattice.Shape{1, 1}, 0.2, 1}, defaultBurnIn, 100)
	_, hasXi := m.Observables["xi"]
	_, hasHopping := m.Observables["hopping"]
	if hasXi || !hasHopping {
		t.Errorf("the observables are %v", m.Observables)
	}
}
