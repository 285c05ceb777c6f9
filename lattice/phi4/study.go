// Package phi4 is the scalar field with the action
//
//	S = sum over x of -2 kappa sum over mu of phi(x) phi(x+mu) + (1 - 2 lambda) phi(x)^2 + lambda phi(x)^4
//
// on a periodic lattice of one to four dimensions, and its proposals.
package phi4

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/lattice"
)

// couplings are the constants of the action.
type couplings struct {
	shape         lattice.Shape
	kappa, lambda float64
}

func (c couplings) normalisable() bool { return c.lambda != 0 || c.stiffness(0) >= 1e-12 }

// These limits only keep absurd input out. Memory is checked apart from them: a tile of the most sites takes 64 GiB.
const maxCoupling, maxExtent, maxSites = 1000, 4096, 1 << 30

// forceNanos is roughly what a force and its leapfrog step take for each site.
const forceNanos = 0.6

// Read reads the keys of a target of kind "phi4".
func Read(t keys.Table) system.Study {
	shape := lattice.Shape(t.Shape(keys.Required("shape", "extents of the periodic lattice"),
		keys.ShapeLimits{MinAxes: 1, MaxAxes: 4, MinExtent: 1, MaxExtent: maxExtent, MaxSites: maxSites}))
	if isLarge(shape.Sites()) && cutIntoSlabs(bondedAxes(shape)).forestRows() > maxSlabRows {
		t.Fail("shape", "has too many sites across its first axis for the cluster update: put the longest axis first")
	}
	kappas := t.Scan(keys.Required("kappa", "hopping parameter; a list is a scan"), 0, 0, maxCoupling)
	lambda := t.Float(keys.Required("lambda", "quartic coupling"), 1, -maxCoupling, maxCoupling)
	if lambda < 0 {
		t.Fail("lambda", "is negative: the action has no lower bound, so the target cannot be normalised")
	}
	study := system.Study{
		Files: system.Files{Array: npy.Format{Shape: shape}}, Rows: shape.Sites(), Columns: columns, ScanKey: "kappa",
		Observables: estimate.Names(couplings{shape: shape}.observables(known{})),
		ForceNanos:  forceNanos * float64(shape.Sites()), HasCluster: true,
	}
	study.SharesTiles = true
	study.TableBytes = tableBytes(shape)
	study.ClusterRows = clusterRows(shape)
	study.MeasureRows = measureRows(shape)
	var points []couplings
	for _, kappa := range kappas {
		c := couplings{shape, kappa, lambda}
		if !c.normalisable() {
			t.Fail("kappa", fmt.Sprintf("is %g, but with lambda = 0 the target cannot be normalised "+
				"unless kappa is below %g", kappa, 0.5/float64(len(shape))))
		}
		points = append(points, c)
		study.Points = append(study.Points, system.ScanPoint{
			Label: fmt.Sprintf("phi4 %v, kappa %g, lambda %g", shape, kappa, lambda), Coupling: kappa, Open: c.open,
		})
	}
	study.Families = []system.Family{guided(points), neuralFamily(points), annealFamily(points)}
	return study
}
