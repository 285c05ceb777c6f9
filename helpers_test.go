package nhmc_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// allMethods is the override that asks for every method that is not special to one kind of target.
const allMethods = "sample.methods=snis,imh,roundtrip,bar,hmc"

// words splits strings at their spaces, so that a test can write several overrides in one string.
func words(lists ...string) []string { return strings.Fields(strings.Join(lists, " ")) }

// load loads a preset or a job file. If the name is empty, the overrides are the whole job.
func load(t testing.TB, name string, overrides ...string) *nhmc.Job {
	t.Helper()
	if name == "" {
		job, err := nhmc.Parse("", overrides...)
		testkit.Must(t, err)
		return job
	}
	job, err := nhmc.Load(name, overrides...)
	testkit.Must(t, err)
	return job
}

// run loads a job as [load] does, and runs it to its end.
func run(t testing.TB, o nhmc.Options, name string, overrides ...string) *nhmc.Results {
	t.Helper()
	results, err := nhmc.Run(t.Context(), load(t, name, overrides...), o)
	testkit.Must(t, err)
	return results
}

// runScan runs a job without a folder, and returns its points, of which there must be the given number. Each string
// may hold several overrides.
func runScan(t testing.TB, points int, name string, overrides ...string) []nhmc.Point {
	t.Helper()
	results := run(t, nhmc.Options{}, name, words(overrides...)...)
	if len(results.Points) != points {
		t.Fatalf("the results have %d points, want %d", len(results.Points), points)
	}
	return results.Points
}

// runPoint is [runScan] for a job with one point.
func runPoint(t testing.TB, name string, overrides ...string) nhmc.Point {
	t.Helper()
	return runScan(t, 1, name, overrides...)[0]
}

// checkBadInput checks that an error is marked as bad input, and that its message contains want.
func checkBadInput(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, nhmc.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("want bad input with %q, got %v", want, err)
	}
}

// contents returns the files of a folder by name, less those whose names start with one of the prefixes.
func contents(t *testing.T, dir string, without ...string) map[string]string {
	t.Helper()
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		leftOut := slices.ContainsFunc(without, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
		if leftOut || entry.IsDir() {
			return nil
		}
		data, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(data)
		return err
	})
	testkit.Must(t, err)
	return files
}

// outputs returns the files of a finished run that depend on the job alone. The others hold times.
func outputs(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := contents(t, dir, "checkpoint", "timing.json", "report.html")
	if files["results.json"] == "" {
		t.Fatalf("%s has no results", dir)
	}
	return files
}

// checkOutputs checks that a folder has the given outputs and no others. How says how the folder's job was run.
func checkOutputs(t *testing.T, how, dir string, want map[string]string) {
	t.Helper()
	got := outputs(t, dir)
	for name := range want {
		if got[name] != want[name] {
			t.Errorf("%s: %s differs", how, name)
		}
	}
	if len(got) != len(want) {
		t.Errorf("%s: there are %d files, want %d", how, len(got), len(want))
	}
}
