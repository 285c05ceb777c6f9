// Package testkit holds the checks that every target and every proposal must pass, and the helpers that set them up.
// Only tests import it.
package testkit

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/engine/phase"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/paths"
	"github.com/nhmc-batch/nhmc/sched"
)

// Data returns the path of a file from another project, which cannot be part of the repository. It skips the test if
// NHMC_TESTDATA does not name the folder of such files. Data of our own belongs in a testdata folder instead.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("NHMC_TESTDATA")
	if dir == "" {
		t.Skip("NHMC_TESTDATA is not set")
	}
	return filepath.Join(dir, name)
}

// Must ends the test if there is an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Tile returns a tile for the test's own goroutine. The key chooses its random numbers.
func Tile(t testing.TB, key uint64) *phase.Tile {
	t.Helper()
	var tile *phase.Tile
	err := sched.New(1).Run(t.Context(), func(w *sched.Worker) error {
		tile = phase.NewTiles(kernels.Best(), 1).On(w, kernels.Stream{Key: key})
		return nil
	})
	Must(t, err)
	return tile
}

// Open builds the first point of a target, and its proposal in a family. The job's text has [target] without its
// kind, and may have [proposal] without its family. Open also checks the size that the family states for the proposal.
func Open(t testing.TB, read func(keys.Table) system.Study, family, job string) (*system.System, *paths.Path) {
	t.Helper()
	doc, err := keys.Parse("test", []byte(job), ".")
	Must(t, err)
	study := read(doc.Table("target"))
	for _, f := range study.Families {
		if f.Name != family {
			continue
		}
		recipe := f.Read(doc.Table("proposal"))
		Must(t, doc.Err())
		s := study.Points[0].Open()
		construction, stages := recipe.Constructions[0], recipe.Stages
		if stages == keys.Auto {
			stages = construction.MinStages
		}
		path, size := construction.Build(0, s, stages).Path, construction.Size(stages)
		stateRows := s.Rows() + path.Extra
		if size.Moves != len(path.Moves) || size.State != stateRows {
			t.Errorf("%s has %d moves on %d rows, but its size is %+v", family, len(path.Moves), stateRows, size)
		}
		return s, path
	}
	t.Fatalf("no family %s: %v", family, doc.Err())
	return nil, nil
}

// Shaken returns a path's initial parameters with Gaussian noise of the given width added. Many parameters start at
// zero, where a wrong term would go unseen.
func Shaken(p *paths.Path, width float64) []float64 {
	params := p.Layout.Initial()
	random := rand.New(rand.NewPCG(7, 8))
	for i := range params {
		params[i] += width * random.NormFloat64()
	}
	return params
}

// Lane returns one configuration of a tile.
func Lane(x []kernels.Row, lane int) []float64 {
	values := make([]float64, len(x))
	for i, row := range x {
		values[i] = row[lane]
	}
	return values
}
