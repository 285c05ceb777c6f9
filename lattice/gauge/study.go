// Package gauge is pure gauge theory and its proposals. The action is Wilson's (1974),
//
//	S = beta * sum over plaquettes of (1 - Re tr U_p / N),
//
// with the normalised Haar measure, on a periodic lattice of two to four dimensions whose last axis is time. The code
// is written once for U(1), SU(2) and SU(3).
package gauge

import (
	"fmt"
	"sync"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/lattice"
)

// theory is a gauge group on a lattice. A configuration holds the links site by site, and those of a site by direction.
type theory struct {
	groups.Group
	shape lattice.Shape
	smoothing
}

func (th theory) dimensions() int { return len(th.shape) }
func (th theory) links() int      { return th.shape.Sites() * th.dimensions() }
func (th theory) plaquettes() int { return th.links() * (th.dimensions() - 1) / 2 }

// sweepNanos is roughly what a sweep or a force takes: a nanosecond for each row and direction.
func (th theory) sweepNanos() float64 { return float64(th.links() * th.Rows() * th.dimensions()) }

// tableBytes is the size of the stencils. They list each link, and for each other direction two staples with four
// entries each.
func (th theory) tableBytes() float64 {
	const entryBytes, entriesPerPlane = 4, 8
	return float64(th.links() * (1 + entriesPerPlane*(th.dimensions()-1)) * entryBytes)
}

// linkAt returns the number of the link that leaves a site in the direction mu.
func (th theory) linkAt(site, mu int) int { return site*th.dimensions() + mu }

// siteAndDirection is the inverse of linkAt.
func (th theory) siteAndDirection(link int) (site, mu int) {
	return link / th.dimensions(), link % th.dimensions()
}

// The limits on a job's keys.
const (
	maxDimensions = 4
	maxExtent     = 4096    // a convention, far beyond practical use
	maxBeta       = 1000    // likewise
	maxRows       = 1 << 32 // the largest configuration that a stencil can address
)

// Reader returns the function that reads the keys of a target with the given group.
func Reader(group groups.Group) func(keys.Table) system.Study {
	return func(t keys.Table) system.Study {
		limits := keys.ShapeLimits{
			MinAxes: 2, MaxAxes: maxDimensions,
			MinExtent: 2, MaxExtent: maxExtent,
			MaxSites: maxRows / (maxDimensions * group.Rows()),
		}
		shape := t.Shape(keys.Required("shape", "extents of the periodic lattice; the last is time"), limits)
		betas := t.Scan(keys.Required("beta", "inverse coupling; a list is a scan"), 0, 0, maxBeta)
		return theory{Group: group, shape: shape}.study(betas)
	}
}

func (th theory) study(betas []float64) system.Study {
	study := system.Study{
		Files:       th.files(),
		Rows:        th.links() * th.Rows(),
		Columns:     th.columns(),
		ScanKey:     "beta",
		Families:    []system.Family{th.guidedFamily(betas), th.neuralFamily(), th.annealFamily(betas)},
		HasHeatBath: true,
		SharesTiles: true,
		TableBytes:  th.tableBytes(),
		Observables: estimate.Names(th.observables(nil)),
		ForceNanos:  th.sweepNanos(),
	}
	study.MeasureNanos, study.MeasureRows = th.measureNanos(), th.measureRows()
	if th.hasClover() {
		study.ReadMeasure = func(t keys.Table) system.Study {
			smoothed := th
			smoothed.smoothing = th.readSmoothing(t)
			return smoothed.study(betas)
		}
	}
	for _, beta := range betas {
		// A run opens a point more than once, and the character expansion need not be summed again.
		exact := sync.OnceValue(func() map[string]*float64 { return th.exactValues(beta) })
		study.Points = append(study.Points, system.ScanPoint{
			Label:    fmt.Sprintf("%s %v, beta %g", th.Name, th.shape, beta),
			Coupling: beta,
			Open:     func() *system.System { return th.open(beta, exact()) },
		})
	}
	return study
}

func (th theory) open(beta float64, exact map[string]*float64) *system.System {
	g := newGeometry(th)
	action := &wilsonAction{geometry: g, targetBeta: beta}
	s := &system.System{
		Target:      action,
		Observer:    newObserver(g),
		Start:       haarMeasure{g},
		Sweeper:     action,
		LogZ:        exact["log_z"],
		Observables: th.observables(exact),
	}
	if th.hasCharge() {
		s.Diagnose = th.countSectors
		s.Frozen = th.frozenCharge
		s.Plots = th.plots
	}
	return s
}
