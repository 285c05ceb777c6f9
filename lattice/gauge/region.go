package gauge

import (
	"slices"

	"github.com/nhmc-batch/nhmc/internal/engine/moves"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
)

// region is some of the links, in the order of a sweep.
type region struct {
	links []int // in ascending order
	waves [][]brick
}

func (g *geometry) regionOf(links []int) region {
	if len(links)*g.linkRows <= cachedRows {
		return region{links, [][]brick{{g.newBrick([][]int{links})}}}
	}
	return region{links, g.wavesOf(func(link int) bool {
		_, found := slices.BinarySearch(links, link)
		return found
	})}
}

// grown returns some links and all that share a plaquette with one of them, in ascending order.
func (g *geometry) grown(links []int) []int {
	all := slices.Clone(links)
	staples := make([]fused.Staple, 2*(g.dimensions()-1))
	for _, link := range links {
		g.staplesOf(link, staples[:len(staples)/2], staples[len(staples)/2:])
		for _, staple := range staples {
			for _, row := range staple {
				all = append(all, row/g.linkRows)
			}
		}
	}
	slices.Sort(all)
	return slices.Clip(slices.Compact(all))
}

// zone is a region round a defect, with how often a path updates it.
type zone struct {
	waves  [][]brick
	links  int
	period int // in stages; a power of two
}

// zones returns ever larger regions round the defect, from its core to the whole lattice. A change of c disturbs a link
// less the further away it is, so a zone is updated the more seldom the larger it is, and each takes about the same
// time. A stage then costs a few sweeps of the core, whatever the volume.
func (d *openDefect) zones() []zone {
	const (
		minGrowth = 3 // zones nearer in size would add cost and little else

		// maxCost is what a zone may add to a stage, in sweeps of the core. At half or twice that, Var W times the cost
		// of a path is much the same.
		maxCost = 2
	)
	zones := []zone{{d.core.waves, len(d.core.links), 1}}
	add := func(waves [][]brick, links int) {
		period := zones[len(zones)-1].period
		for maxCost*period*len(d.core.links) < links {
			period *= 2
		}
		zones = append(zones, zone{waves, links, period})
	}
	for links := d.grown(d.core.links); minGrowth*len(links) <= d.links(); links = d.grown(links) {
		if len(links) >= minGrowth*zones[len(zones)-1].links {
			add(d.regionOf(links).waves, len(links))
		}
	}
	add(d.waves, d.links())
	return zones
}

// zoneSweeps relaxes a defect's path by one heat-bath sweep of a zone, and then some of over-relaxation.
type zoneSweeps struct {
	*defectAction
	zones  []zone
	sweeps int

	// What is due at one stage:
	zone   *zone
	forces int // its links, counted in whole sweeps of the lattice as they add up along the path
}

// AtStage implements [moves.StagedRelaxer]. A stage sweeps the largest zone whose period it ends.
func (s zoneSweeps) AtStage(stage int) moves.Relaxer {
	for i := range s.zones {
		if (stage+1)%s.zones[i].period == 0 {
			s.zone = &s.zones[i]
		}
	}
	s.forces = s.sweeps*s.linksBefore(stage+1)/s.links() - s.sweeps*s.linksBefore(stage)/s.links()
	return &s
}

// linksBefore returns how many links the zones of so many stages have.
func (s zoneSweeps) linksBefore(stages int) (links int) {
	inner := 0
	for _, z := range s.zones {
		links += stages / z.period * (z.links - inner)
		inner = z.links
	}
	return links
}

// Relax implements [moves.Relaxer].
func (s zoneSweeps) Relax(t *phase.Tile, alpha, _, sign float64) kernels.Row {
	t.Forces += s.forces
	gain := t.Arena.Zeros(1)
	s.update(t, s.zone.waves, t.X.Value, weightAt(alpha), s.sweeps, sign < 0, gain)
	t.Kernels.Axpy(t.Work.Value, sign*s.beta*s.PartWeight(), gain)
	return kernels.Row{}
}

// update makes one heat-bath sweep and then the rest as over-relaxation, or all that in reverse. It adds the gain in
// Re w to a row.
func (a *defectAction) update(
	t *phase.Tile, waves [][]brick, x []kernels.Row, weight float64, sweeps int, reverse bool, gain []kernels.Row,
) {
	for i := range sweeps {
		if inOrder(i, sweeps, reverse) == 0 {
			sweep(a.geometry, t, waves, x, reverse, gain, heatBath{a.beta * a.PartWeight(), weight})
		} else {
			sweep(a.geometry, t, waves, x, reverse, nil, overrelaxation{weight})
		}
	}
}
