package phi4

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// signFlip is a move that turns so many rows to their negative in half of the paths. The base is even, so it adds no
// work. Without it, a round trip in the broken phase would keep its sign.
type signFlip int

func (m signFlip) Forward(t *phase.Tile) { m.Reverse(t) }

func (m signFlip) Reverse(t *phase.Tile) {
	x := t.X.Slice(0, int(m))
	change := t.FlipSigns(x.Value)
	if t.Recording() {
		t.Push(autodiff.Node{Rule: autodiff.RuleFunc(signFlipRule), X: x, Old: change.One()})
	}
}

func signFlipRule(t *autodiff.Tape, n *autodiff.Node) {
	t.Shared().AddLanes(n.X.Adjoint, &n.Old[0], n.X.Adjoint)
}
