package ensemble

import (
	"sync"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/kernels"
)

// List is a number of configurations.
type List struct {
	Count int
	Fill  func(x []kernels.Row, first int) // puts those from first on into the lanes of a tile
}

// Listed returns the configurations of so many rows that lie one after another in values.
func Listed(values []float64, rows int) List {
	return List{len(values) / rows, func(x []kernels.Row, first int) { Load(x, values, first) }}
}

// Load fills a tile with the configurations from first on. If they run out, the last fills the other lanes.
func Load(x []kernels.Row, configurations []float64, first int) {
	last := len(configurations)/len(x) - 1
	for l := range kernels.Lanes {
		for r, v := range configurations[min(first+l, last)*len(x):][:len(x)] {
			x[r][l] = v
		}
	}
}

// Evaluation is a tile of a list's configurations, with all that was computed on them.
type Evaluation struct {
	First, Lanes int // the number of its first configuration, and how many of its lanes belong to the list
	phase.Sample
	Force   []kernels.Row // nil unless it was asked for
	Columns []kernels.Row
}

// Evaluator computes the energy, the columns and perhaps the force of configurations.
type Evaluator struct {
	Target   phase.Target
	Observer phase.Observer
	Forces   bool
}

// Each evaluates a list tile by tile, in order. An evaluation is valid only during its visit.
func (e Evaluator) Each(t *phase.Tile, list List, visit func(*Evaluation)) {
	defer t.Arena.Release(t.Arena.Mark())
	v := &Evaluation{
		Sample:  phase.Sample{X: t.Arena.Rows(e.Target.Rows()), Energy: t.Arena.Row()},
		Columns: t.Arena.Rows(len(e.Observer.Columns())),
	}
	if e.Forces {
		v.Force = t.Arena.Rows(e.Target.Tangents())
	}
	mark := t.Arena.Mark()
	for first := 0; first < list.Count; first += kernels.Lanes {
		v.First, v.Lanes = first, min(kernels.Lanes, list.Count-first)
		list.Fill(v.X, first)
		e.Target.Energy(t, v.X, v.Energy, v.Force)
		e.Observer.Measure(t, v.X, v.Energy, v.Columns)
		visit(v)
		t.Arena.Release(mark)
	}
}

// Columns returns each column's values on a list.
func (e Evaluator) Columns(t *phase.Tile, list List) [][]float64 {
	columns := make([][]float64, len(e.Observer.Columns()))
	e.Each(t, list, func(v *Evaluation) {
		for c := range columns {
			columns[c] = append(columns[c], v.Columns[c][:v.Lanes]...)
		}
	})
	return columns
}

// Once returns a function that computes only the first time, on the tile of whoever asks first. It leaves that tile's
// random stream where it was, so that no result depends on who that is.
func Once[T any](compute func(*phase.Tile) T) func(*phase.Tile) T {
	var once sync.Once
	var value T
	return func(t *phase.Tile) T {
		once.Do(func() {
			random := t.Random
			value = compute(t)
			t.Random = random
		})
		return value
	}
}
