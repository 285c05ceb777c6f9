// Package system is the contract between a kind of target and the code that runs jobs.
//
// A kind reads its keys into a [Study]. That must be cheap whatever the sizes, because a job's memory is checked only
// afterwards. Anything large is made in [Point.Open] and [Recipe.Build].
package system

import (
	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// Study is a target at one or more couplings.
type Study struct {
	Files    Files
	Rows     int
	Columns  int
	ScanKey  string // the key that differs between the points, if any
	Points   []ScanPoint
	Families []Family // the first is the default

	Configurations int // how many are kept by default, if that is not the usual 1000

	HasExactSampler bool // each point's System.Exact is set
	HasHeatBath     bool // each point's System.Sweeper is set
}

// ScanPoint is the target at one coupling.
type ScanPoint struct {
	Label    string
	Coupling float64 // the value of the study's ScanKey
	Open     func() *System
}

// System is a target with all that is needed to sample and judge it.
type System struct {
	phase.Target
	phase.Observer

	Start       phase.Source // of chains
	Observables []estimate.Observable
	LogZ        *float64     // nil if it is not known
	Exact       phase.Source // nil if there is no exact sampler. No proposal may use it
	Sweeper     phase.Sweeper

	// Reference returns the columns of configurations that are known to be right, to compare with. It may be nil.
	Reference func(t *phase.Tile) [][]float64
	// Plots returns the target's own figures, from the sample of each method. It may be nil.
	Plots func(t *phase.Tile, measured []Measured) []figure.Plot
	// Diagnose returns figures without errors from a sample. It may be nil.
	Diagnose func(s Measured) map[string]float64
	// Review returns doubts about the target's input files. It may be nil.
	Review func(t *phase.Tile) []string
}

// Family is a kind of proposal.
type Family struct {
	Name string
	Read func(proposal keys.Table) Recipe
}

// Recipe is a proposal with its keys read.
type Recipe struct {
	Train train.Options // the defaults
	Size  Size
	Build func(point int, s *System) Design

	EquilibriumBase bool // paths start from chains, and give a difference of log Z
	NoMoves         bool // paths have no moves, so a round trip would end where it began
	Shared          bool // all points use the parameters that the first is trained to
}

// Size is roughly how large a proposal is, for the estimate of memory and the default number of paths.
type Size struct {
	Nanos        float64 // that a path takes on a recent core
	Moves        int
	State        int     // rows of a tile's state
	Tape         float64 // rows that one move takes while it is differentiated
	Coefficients float64
}

// Design is a path and the way to fit it.
type Design struct {
	Path    *paths.Path
	Trainer func(*phase.Tiles, train.Options) train.Trainer

	// For an equilibrium base, Chain returns the sampler whose configurations the paths start from, and BaseLogZ is
	// the base's log Z if it is known.
	Chain    func(ChainPlan) paths.Sampler
	BaseLogZ *float64
	Skip     int // see [paths.Fed]
}

// ChainPlan is how many chains a job has, and how many of their steps it discards.
type ChainPlan struct {
	Count, BurnIn int
}

// Learned returns the design that fits a path by gradient descent.
func Learned(p *paths.Path) Design {
	return Design{Path: p, Trainer: func(tiles *phase.Tiles, o train.Options) train.Trainer { return train.Descent(p, tiles, o) }}
}

// Descent returns the usual defaults for training a guided proposal.
func Descent(steps, batch int) train.Options {
	return train.Options{Steps: steps, Batch: batch, Validation: 2048, Rate: 0.01, FinalRate: 1e-4, Variance: 0.05, Clip: 3}
}

// Stages reads the number of stages.
func Stages(t keys.Table, fallback int) int {
	const most = 100000
	return t.Int(keys.Optional("stages", "stages of a path: more give a higher ESS, at more cost"), min(fallback, most), 1, most)
}

// Substeps reads the number of leapfrog steps in a stage.
func Substeps(t keys.Table, fallback int) int {
	return t.Int(keys.Optional("substeps", "leapfrog steps in a stage"), fallback, 1, 1000)
}
