package molecule

import (
	"fmt"
	"math"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// measureFrames returns the columns of Cartesian configurations.
func (c cartesian) measureFrames(t *phase.Tile, frames []float64) [][]float64 {
	return ensemble.Evaluator{Target: c, Observer: c}.Columns(t, ensemble.Listed(frames, c.Rows()))
}

// comparison judges the samples of a target.
type comparison struct {
	*target
	theirs func(*phase.Tile) [][]float64 // the columns of the user's reference; nil without one
}

func (s *target) open() *system.System {
	c := comparison{target: s}
	if s.reference != nil {
		c.theirs = ensemble.Once(func(t *phase.Tile) [][]float64 { return s.cartesianAt(s.to).measureFrames(t, s.reference) })
	}
	return &system.System{
		Target: s, Observer: s, Start: s, Observables: s.observables(), Reference: c.theirs, Diagnose: c.diagnose, Review: c.review, Plots: c.plots,
	}
}

func (s comparison) diagnose(m system.Measured) map[string]float64 {
	figures := map[string]float64{"inverted": stats.Mean(m.Columns[invertedColumn], m.Weights, 1).Value}
	if m.Chains > 0 && len(s.backbone) > 0 {
		figures["basin_changes"] = s.basinChanges(m)
	}
	if m.Weights != nil {
		figures["torsion_move"] = s.torsionMove(m.Tile, m.Proposal)
	}
	if s.reference == nil {
		return figures
	}
	theirs := s.theirs(m.Tile)
	var first, second [][]float64
	for _, column := range theirs {
		first, second = append(first, column[:len(column)/2]), append(second, column[len(column)/2:])
	}
	figures["energy_overlap"], figures["torsion_overlap"] = s.overlaps(m.Columns, m.Weights, theirs)
	figures["energy_overlap_of_halves"], figures["torsion_overlap_of_halves"] = s.overlaps(first, nil, second)
	return figures
}

const angleBins = 36

// surface returns the masses of a histogram of a residue's phi and the psi after it, with psi running fastest.
func surface(columns [][]float64, weights []float64, phi int) []float64 {
	cells := make([]float64, len(columns[phi]))
	for i := range cells {
		bin := func(c int) float64 { return min(angleBins-1, math.Floor((columns[c][i]/(2*math.Pi)+0.5)*angleBins)) }
		cells[i] = bin(phi)*angleBins + bin(phi+1) + 0.5
	}
	return stats.Histogram(cells, weights, 0, angleBins*angleBins, angleBins*angleBins)
}

// overlaps returns the common mass of the histograms of the energy, and the mean of those of each residue's (phi, psi).
func (o *observer) overlaps(mine [][]float64, weights []float64, theirs [][]float64) (energy, torsions float64) {
	const energyBins = 100
	for phi := firstAngleColumn; phi < firstAngleColumn+len(o.backbone); phi += 2 {
		other := surface(theirs, nil, phi)
		for i, mass := range surface(mine, weights, phi) {
			torsions += min(mass, other[i])
		}
	}
	return stats.Overlap(mine[energyColumn], weights, theirs[energyColumn], energyBins), torsions / float64(len(o.backbone)/2)
}

// basinChanges counts how often a residue's psi goes between the helical basin, near -30 degrees, and the extended one,
// near 150. It must come within 45 degrees of one to count as there.
func (o *observer) basinChanges(m system.Measured) (changes float64) {
	for psi := firstAngleColumn + 1; psi < firstAngleColumn+len(o.backbone); psi += 2 {
		length, last := len(m.Columns[psi])/m.Chains, 0.0
		for i, angle := range m.Columns[psi] {
			if i%length == 0 {
				last = 0
			}
			if side := math.Cos(angle + math.Pi/6); math.Abs(side) > math.Sqrt2/2 {
				if side*last < 0 {
					changes++
				}
				last = side
			}
		}
	}
	return changes
}

// torsionMove returns the root mean square change of the free torsions along paths, in radians. A path that hardly
// moves has a perfect ESS, and is of no use.
func (s *target) torsionMove(t *phase.Tile, p *paths.Proposal) float64 {
	const tiles = 8
	var sum, count float64
	for range tiles {
		mark, stream := t.Arena.Mark(), t.Random
		p.Begin(t)
		p.Base.Draw(t)
		start := t.X.Value
		t.Random = stream
		for i, z := range kernels.Flat(p.Forward(t).X) {
			if d := math.Remainder(scales[torsionKind]*(z-kernels.Flat(start)[i]), 2*math.Pi); s.kinds[i/kernels.Lanes] == torsionKind && !math.IsNaN(d) {
				sum, count = sum+d*d, count+1
			}
		}
		t.Arena.Release(mark)
	}
	return math.Sqrt(sum / count)
}

// review checks that the user's frames are of the same enantiomer.
func (s comparison) review(t *phase.Tile) (doubts []string) {
	check := func(name string, columns [][]float64) {
		if share := stats.Mean(columns[invertedColumn], nil, 1).Value; share > 0 {
			doubts = append(doubts, fmt.Sprintf("%.3g %% of the %s's frames have an atom of another hand than in the PDB file: they are of another "+
				"stereoisomer, or have their atoms in another order", 100*share, name))
		}
	}
	if s.prior != nil {
		check("prior", s.cartesianAt(s.to).measureFrames(t, s.prior))
	}
	if s.reference != nil {
		check("reference", s.theirs(t))
	}
	return doubts
}
