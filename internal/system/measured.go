package system

import (
	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/paths"
)

// Measured is the columns of a method's sample: of weighted paths, or of chains that lie one after another.
type Measured struct {
	Method string
	// Columns has the order of [Study.Columns]. A column that is newer than a stored run is nil.
	Columns    [][]float64
	Weights    []float64       // nil for chains
	Chains     int             // 0 for paths
	BaseChains int             // of an equilibrium base. The paths that start from one of them follow each other
	Proposal   *paths.Proposal // nil if the job has none
	Kept       ensemble.Kept
	Tile       *phase.Tile // with a random stream of its own
}

// Weighted returns one column, for a plot.
func (m *Measured) Weighted(column int) figure.Weighted {
	return figure.Weighted{Name: m.Method, Values: m.Columns[column], Weights: m.Weights}
}
