//go:build !race

package formula

import (
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// The race detector moves every operand to the heap, so this test is left out under it.
func TestEvaluationDoesNotAllocate(t *testing.T) {
	tile := testkit.Tile(t, 1)
	for _, e := range examples() {
		f := mustCompile(t, e.text, e.names)
		x, energy, force := buffers(tile, f.Dim())
		mark := tile.Arena.Mark()
		allocations := testing.AllocsPerRun(3, func() {
			f.Force(tile.Kernels, tile.Arena, x, energy, force)
			f.Value(tile.Kernels, tile.Arena, x, energy)
		})
		if allocations > 0 || tile.Arena.Mark() != mark {
			t.Errorf("%s allocates %v times, or keeps rows of the arena", e.name, allocations)
		}
	}
}
