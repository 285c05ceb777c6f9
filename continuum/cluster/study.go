// Package cluster is Lennard-Jones clusters in a harmonic trap, and their proposals. The energy is the paper's:
//
//	E = (epsilon * sum over i != j of (r^-12 - 2 r^-6) + sum over i of |x_i - centre|^2 / 2) / temperature
//
// Each pair counts twice, which not all of the literature does. Configurations have their centre of mass at zero,
// and Z is for the Lebesgue measure on that subspace.
package cluster

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/system"
)

const maxParticles = 2000

// Read reads the keys of a target of kind "lj".
func Read(t keys.Table) system.Study {
	n := t.Int(keys.Required("particles", "number of particles"), 2, 2, maxParticles)
	temperatures := t.Scan(keys.Optional("temperature", "a list is a scan"), 1, 1e-3, 1e3)
	epsilon := t.Float(keys.Optional("epsilon", "each pair counts twice, so the well is 2 * epsilon deep; 0.5 is the half-depth target"), 1, 0, 1000)
	study := system.Study{
		Files: system.Files{Array: npy.Format{Shape: []int{n, 3}}}, Rows: 3 * n, Columns: columns, ScanKey: "temperature",
		Configurations: 4000,
	}
	frames := ensemble.ReadFrames(t, keys.Optional("reference", "a .npy file of equilibrium configurations to compare with"), study.Files.Array, minReference)
	if frames != nil && len(temperatures) > 1 {
		t.Fail("reference", "belongs to one temperature, but the job is a scan")
	}
	coldest := temperatures[0]
	for _, temperature := range temperatures {
		coldest = min(coldest, temperature)
		study.Points = append(study.Points, system.ScanPoint{
			Label:    fmt.Sprintf("LJ%d, temperature %g, epsilon %g, each pair counted twice", n, temperature, epsilon),
			Coupling: temperature, Open: func() *system.System { return open(newTarget(n, epsilon, temperature), frames) },
		})
	}
	study.Families = []system.Family{annealingFamily("guided", n, epsilon/coldest, true), neuralFamily(n), annealingFamily("anneal", n, epsilon/coldest, false)}
	return study
}

func open(s *target, frames []float64) *system.System {
	opened := &system.System{
		Target: s, Observer: s, Start: s,
		Observables: []estimate.Observable{{Name: columns[0].Name}, {Name: columns[1].Name, Column: 1}},
	}
	r := newReference(s, frames)
	if opened.Plots = r.plots; frames != nil {
		opened.Diagnose, opened.Review, opened.Reference = r.compare, r.review, r.columns
	}
	return opened
}

var columns = []phase.Column{{Name: "energy", Unit: "kT"}, {Name: "gyration2", Unit: "r_min²"}}
