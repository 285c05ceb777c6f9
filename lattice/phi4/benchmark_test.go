package phi4

import (
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

// BenchmarkUpdates times each update near the critical point, where the clusters are hardest to label.
func BenchmarkUpdates(b *testing.B) {
	for _, c := range []couplings{{lattice.Shape{32, 32}, 0.3403, 1}, {lattice.Shape{8, 8, 8}, 0.1875483, 1.1}} {
		s, tile := c.open().Target.(*target), testkit.Tile(b, 1)
		phi := tile.Normal(s.sites).Value
		step := initialStep(c.lambda)
		for range 200 {
			s.metropolis(tile, phi, c.kappa, c.lambda, step, false)
			s.swendsenWang(tile, phi, c.kappa)
		}
		measured := tile.Arena.Rows(len(columns))
		run := func(name string, update func()) {
			b.Run(c.shape.String()+"/"+name, func(b *testing.B) {
				for b.Loop() {
					update()
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*s.sites*kernels.Lanes), "ns/site/path")
			})
		}
		run("metropolis", func() { s.metropolis(tile, phi, c.kappa, c.lambda, step, false) })
		run("overrelax", func() { s.overrelax(tile, phi, c.kappa, c.lambda, false) })
		run("swendsen-wang", func() { s.swendsenWang(tile, phi, c.kappa) })
		run("measure", func() {
			var energy kernels.Row
			s.Energy(tile, phi, &energy, nil)
			s.Measure(tile, phi, &energy, measured)
		})
	}
}
