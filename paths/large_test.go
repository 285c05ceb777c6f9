package paths_test

import (
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
)

// padded is the shifted Gaussian in its first row, and large by rows that only copy that one. It is also a base, and a
// move that is its own reverse.
type padded struct{ shifted }

func (p padded) fill(t *phase.Tile, row kernels.Row) {
	for r := range p.Rows() {
		t.X.Value[r] = row
	}
}

func (p padded) Draw(t *phase.Tile)      { p.fill(t, t.Normal(1).Value[0]) }
func (padded) AddLogDensity(*phase.Tile) {}
func (p padded) Forward(t *phase.Tile)   { p.Draw(t) }
func (p padded) Reverse(t *phase.Tile)   { p.Draw(t) }

// A path with an extra row cannot run in the place of its chain's state, so it shows what one that does must give.
func TestPathsThatRunInPlaceGiveTheSameChain(t *testing.T) {
	large := padded{shifted{phase.LargeRows + 1}}
	for name, sampler := range map[string]func(*paths.Proposal) paths.Sampler{
		"imh": paths.IMH, "roundtrip": paths.RoundTrip,
	} {
		var states [2][]kernels.Row
		records := make([]kernels.Row, 3)
		for extra := range states {
			path := &paths.Path{Target: large, Base: large, Moves: []paths.Move{large}, Extra: extra}
			path.Layout = &autodiff.Layout{}
			tile, chain := testkit.Tile(t, 1), sampler(frozen(path))
			states[extra] = make([]kernels.Row, chain.StateRows())
			chain.Start(tile, states[extra])
			chain.Step(tile, states[extra], 0, records)
		}
		if accepted := records[0][:]; !slices.Contains(accepted, 0) || !slices.Contains(accepted, 1) {
			t.Fatalf("%s must accept some lanes and reject others, but gives %v", name, accepted)
		}
		if x := states[0]; !slices.Equal(x, states[1]) || x[phase.LargeRows] != x[0] {
			t.Errorf("%s in place ends at %v, and else at %v", name, x[0], states[1][0])
		}
	}
}
