package annealing

import "github.com/nhmc-batch/nhmc/internal/engine/moves"

// Relaxation is a way to relax at each stage of a route.
type Relaxation func(r Route, stages, substeps int) moves.Relaxer

// HMC relaxes by one HMC trajectory, with its accept step.
func HMC(r Route, _, substeps int) moves.Relaxer {
	return &moves.Hamiltonian{Interpolation: r.Interpolation, Steps: substeps}
}

// Leapfrog relaxes by one trajectory without an accept step.
func Leapfrog(r Route, stages, substeps int) moves.Relaxer {
	return &moves.Unadjusted{Interpolation: r.Interpolation, Steps: substeps, Stages: stages}
}

// HeatBath relaxes by sweeps: one of heat bath, and the rest of over-relaxation.
func HeatBath(r Route, _, substeps int) moves.Relaxer {
	return &moves.Sweeps{Sweeper: r.Sweeper, Overrelaxations: substeps - 1}
}
