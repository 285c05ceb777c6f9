package system

import (
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/train"
)

// Family is a value of proposal.family, and the function that reads the rest of that table.
type Family struct {
	Name string
	Read func(proposal keys.Table) Recipe
}

// Recipe is a proposal whose keys are read, but which has taken no memory yet.
type Recipe struct {
	Train train.Options // the defaults
	Size  Size
	Build func(point int, s *System) Design

	EquilibriumBase bool // paths start from chains, and give a difference of log Z
	NoMoves         bool // a round trip would end where it began
	Shared          bool // all points use the parameters that the first is trained to
}

// Size is how large a proposal is, for the estimate of memory and the default number of paths. Moves and State are
// exact, and the rest is rough.
type Size struct {
	Nanos        float64 // that a path takes on a recent core
	Moves        int     // of a path
	State        int     // rows of a tile's state
	Scratch      float64 // rows that one move takes while it is trained
	Coefficients float64

	// PilotRows is what a pilot keeps of each tile of its batch. It is 0 for training by gradients, which keeps the
	// state before every move.
	PilotRows float64
}

// Design is a path and the way to fit it.
type Design struct {
	Path    *paths.Path
	Trainer func(*phase.Tiles, train.Options) train.Trainer
	Prior   *Prior // nil unless the recipe has an equilibrium base
}

// Prior is an equilibrium base: a distribution that chains sample, and whose normalisation need not be known.
type Prior struct {
	Chain func(ChainPlan) paths.Sampler // whose configurations the paths start from
	Skip  int                           // further transitions of a chain between two paths
	LogZ  *float64                      // nil if it is not known
}

// ChainPlan is how many chains a job has, and how many of their steps it discards.
type ChainPlan struct {
	Count, BurnIn int
}
