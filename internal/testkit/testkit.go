// Package testkit holds the checks that every target and every proposal must pass. Only tests import it.
package testkit

import (
	"math"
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

// Data returns the name of a file of reference data, which is not part of the repository. It skips the test if
// NHMC_TESTDATA does not name the folder.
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

// Tile returns a tile for the test's own goroutine.
func Tile(t testing.TB, key uint64) (tile *phase.Tile) {
	t.Helper()
	Must(t, sched.New(1).Run(t.Context(), func(w *sched.Worker) error {
		tile = phase.NewTiles(kernels.Best(), 1).On(w, kernels.Stream{Key: key})
		return nil
	}))
	return tile
}

// Open builds the first point of a target, and its proposal in a family. The job's text has [target] without its
// kind, and may have [proposal] without its family.
func Open(t testing.TB, read func(keys.Table) system.Study, family, job string) (*system.System, *paths.Path) {
	t.Helper()
	doc, err := keys.Parse("test", []byte(job), ".")
	Must(t, err)
	study := read(doc.Table("target"))
	for _, f := range study.Families {
		if f.Name == family {
			recipe := f.Read(doc.Table("proposal"))
			Must(t, doc.Err())
			s := study.Points[0].Open()
			path := recipe.Build(0, s).Path
			if size := recipe.Size; size.Moves != len(path.Moves) || size.State != s.Rows()+path.Extra {
				t.Errorf("%s has %d moves on %d rows, but its size is %+v", family, len(path.Moves), s.Rows()+path.Extra, size)
			}
			return s, path
		}
	}
	t.Fatalf("no family %s: %v", family, doc.Err())
	return nil, nil
}

// Shaken returns a path's first parameters with noise added, so that no term of a test hides behind a zero.
func Shaken(p *paths.Path, size float64) []float64 {
	params, random := p.Layout.Initial(), rand.New(rand.NewPCG(7, 8))
	for i := range params {
		params[i] += size * random.NormFloat64()
	}
	return params
}

// Lane returns one configuration of a tile.
func Lane(x []kernels.Row, l int) (values []float64) {
	for _, row := range x {
		values = append(values, row[l])
	}
	return values
}

// Distance returns the largest difference between two tiles. It is NaN if either holds one.
func Distance(a, b []kernels.Row) (largest float64) {
	other := kernels.Flat(b)
	for i, v := range kernels.Flat(a) {
		largest = math.Max(largest, math.Abs(v-other[i]))
	}
	return largest
}
