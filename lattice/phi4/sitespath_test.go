package phi4

import (
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
)

// BenchmarkStage times the two moves of a stage, in nanoseconds for a site and a path.
func BenchmarkStage(b *testing.B) {
	for _, shape := range []string{"8x8", "32x32", "128x128", "8^3", "31x31"} {
		_, path := testkit.Open(b, Read, "guided", job(shape, 0.3, 1))
		for i, name := range []string{"transport", "relax"} {
			b.Run(shape+"/"+name, func(b *testing.B) {
				tile := testkit.Tile(b, 1)
				path.Freeze(path.Layout.Initial()).Forward(tile)
				mark := tile.Arena.Mark()
				for b.Loop() {
					path.Moves[2+i].Forward(tile)
					tile.Arena.Release(mark)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*kernels.Lanes*path.Target.Rows()), "ns/site")
			})
		}
	}
}
