package bench

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// BenchmarkCheckpoint stops a run that has sampled for ten seconds, and times how long it takes to save and return.
func BenchmarkCheckpoint(b *testing.B) {
	const sampling = 10 * time.Second
	for name, overrides := range map[string][]string{
		"su3-8":  {"sample.methods=snis,imh,roundtrip,hmc,heatbath", "sample.paths=1e6", "sample.transitions=1e5"},
		"phi4-8": {"sample.methods=snis", "sample.paths=5e7", "train.steps=0"},
		"su3-4d": {"sample.methods=hmc", "target.shape=8^4"},
	} {
		b.Run(name, func(b *testing.B) {
			job, err := nhmc.Load(name, overrides...)
			testkit.Must(b, err)
			for b.Loop() {
				dir := b.TempDir()
				ctx, cancel := context.WithTimeout(b.Context(), sampling)
				deadline, _ := ctx.Deadline()
				_, err := nhmc.Run(ctx, job, nhmc.Options{Dir: dir})
				if cancel(); !errors.Is(err, nhmc.ErrStopped) {
					b.Fatal(err)
				}
				took := time.Since(deadline)
				saved, err := os.Stat(filepath.Join(dir, "checkpoint"))
				testkit.Must(b, err)
				b.ReportMetric(took.Seconds(), "s/save")
				b.ReportMetric(float64(saved.Size())/1e6, "MB")
			}
		})
	}
}
