package phi4

import (
	"math"

	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/internal/engine/phase"
)

// signFlip is a move that turns so many rows to their negative in half of the paths. The base is even, so it adds no
// work. Without it, a round trip in the broken phase would keep its sign.
type signFlip int

func (m signFlip) Forward(t *phase.Tile) { m.Reverse(t) }

func (m signFlip) Reverse(t *phase.Tile) {
	change := t.Uniform(1) // becomes 0 or -2, and x += change * x
	for l, u := range change[0] {
		change[0][l] = math.Copysign(1, u-0.5) - 1
	}
	x := t.X.Slice(0, int(m))
	t.Kernels.AddLanes(x.Value, &change[0], x.Value)
	if t.Recording() {
		t.Push(autodiff.Node{Rule: autodiff.RuleFunc(signFlipRule), X: x, Old: change})
	}
}

func signFlipRule(t *autodiff.Tape, n *autodiff.Node) {
	t.Kernels.AddLanes(n.X.Adjoint, &n.Old[0], n.X.Adjoint)
}
