package system

import (
	"sync"

	"github.com/nhmc-batch/nhmc/internal/analysis/figure"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// Measured is the columns of a method's sample: of weighted paths, or of chains that lie one after another.
type Measured struct {
	Method   string
	Columns  [][]float64
	Weights  []float64       // nil for chains
	Chains   int             // 0 for paths
	Proposal *paths.Proposal // nil if the job has none
	Kept     Kept
	Tile     *phase.Tile // with a stream of its own
}

// Weighted returns one column, for a plot.
func (m *Measured) Weighted(column int) figure.Weighted {
	return figure.Weighted{Name: m.Method, Values: m.Columns[column], Weights: m.Weights}
}

// Histogram shows a column as the proposal alone, each method and the reference have it.
func (s *System) Histogram(t *phase.Tile, measured []Measured, column int) figure.Plot {
	var samples []figure.Weighted
	for _, m := range measured {
		if m.Weights != nil {
			samples = append(samples, figure.Weighted{Name: figure.Raw, Values: m.Columns[column]})
		}
		samples = append(samples, m.Weighted(column))
	}
	if s.Reference != nil && samples != nil {
		samples = append(samples, figure.Weighted{Name: figure.Reference, Values: s.Reference(t)[column]})
	}
	c := s.Columns()[column]
	return figure.Plot{
		Title: "Raw and corrected " + c.Name, X: figure.Axis(c.Name, c.Unit), Y: "probability density", Series: figure.Densities(samples...),
		Caption: "raw is the proposal without its weights. The methods should agree with each other, and with any reference.",
	}
}

// MeasureAll returns the columns of n configurations. fill puts those from first on into a tile.
func MeasureAll(t *phase.Tile, target phase.Target, o phase.Observer, n int, fill func(x []kernels.Row, first int)) [][]float64 {
	defer t.Arena.Release(t.Arena.Mark())
	columns := make([][]float64, len(o.Columns()))
	x, out, energy := t.Arena.Rows(target.Rows()), t.Arena.Rows(len(columns)), t.Arena.Row()
	for first, mark := 0, t.Arena.Mark(); first < n; first += kernels.Lanes {
		fill(x, first)
		target.Energy(t, x, energy, nil)
		o.Measure(t, x, energy, out)
		for i := range columns {
			columns[i] = append(columns[i], out[i][:min(kernels.Lanes, n-first)]...)
		}
		t.Arena.Release(mark)
	}
	return columns
}

// Once returns a function that measures only the first time.
func Once(measure func(*phase.Tile) [][]float64) func(*phase.Tile) [][]float64 {
	var once sync.Once
	var columns [][]float64
	return func(t *phase.Tile) [][]float64 {
		once.Do(func() {
			defer func(random kernels.Stream) { t.Random = random }(t.Random)
			columns = measure(t)
		})
		return columns
	}
}
