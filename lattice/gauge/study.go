// Package gauge is pure gauge theory with the Wilson action
//
//	S = beta * sum over plaquettes of (1 - Re tr U_p / N)
//
// and the normalised Haar measure, on a periodic lattice of two to four dimensions, and its proposals. The code is
// written once for all groups.
package gauge

import (
	"fmt"
	"sync"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/lattice"
)

// theory is a group on a lattice. Link mu of a site is number site*dimensions + mu.
type theory struct {
	groups.Group
	shape lattice.Shape
}

func (h theory) links() int      { return h.shape.Sites() * len(h.shape) }
func (h theory) plaquettes() int { return h.links() * (len(h.shape) - 1) / 2 }

const (
	maxBeta = 1000
	maxRows = 1 << 26 // that a stencil can address
)

// Reader returns the function that reads the keys of a target with the given group.
func Reader(g groups.Group) func(keys.Table) system.Study {
	return func(t keys.Table) system.Study {
		h := theory{g, t.Shape(keys.Required("shape", "extents of the periodic lattice; the last is time"),
			keys.ShapeLimits{MinAxes: 2, MaxAxes: 4, MinExtent: 2, MaxExtent: 4096, MaxSites: maxRows / (4 * g.Rows())})}
		betas := t.Scan(keys.Required("beta", "inverse coupling; a list is a scan"), 0, 0, maxBeta)
		study := system.Study{
			Files: h.files(), Rows: h.links() * g.Rows(), Columns: h.columns(), ScanKey: "beta", HasHeatBath: true,
			Families: []system.Family{h.annealingFamily("guided", betas, true), h.neuralFamily(), h.annealingFamily("anneal", betas, false)},
		}
		for _, beta := range betas {
			exact := sync.OnceValue(func() map[string]*float64 { return h.exact(beta) }) // a run opens a point more than once
			study.Points = append(study.Points, system.ScanPoint{
				Label: fmt.Sprintf("%s %v, beta %g", g.Name, h.shape, beta), Coupling: beta,
				Open: func() *system.System { return h.open(beta, exact()) },
			})
		}
		return study
	}
}

func (h theory) open(beta float64, exact map[string]*float64) *system.System {
	geometry := newGeometry(h)
	target := &wilson{geometry, 0, beta}
	s := &system.System{
		Target: target, Observer: newObserver(geometry), Start: haar{geometry}, Sweeper: target,
		LogZ: exact["log_z"], Observables: h.observables(exact),
	}
	if h.hasCharge() {
		s.Diagnose, s.Plots = sectors, sectorPlot
	}
	return s
}
