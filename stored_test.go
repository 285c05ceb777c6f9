package nhmc_test

import (
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/nhmc-batch/nhmc"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
	"github.com/nhmc-batch/nhmc/internal/run/output"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// The files in testdata/v1 were written by the first release. A change that makes these tests fail needs a migration.

// stored copies a run, and checks its hashes.
func stored(t *testing.T, name string) string {
	t.Helper()
	dir := t.TempDir()
	testkit.Must(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata/v1", name))))
	if checked, faults, err := checkpoint.Verify(dir); checked == 0 || faults != nil || err != nil {
		t.Fatal(checked, faults, err)
	}
	return dir
}

func storedPoints(t *testing.T, name string) []nhmc.Point {
	t.Helper()
	var results struct{ Points []nhmc.Point }
	testkit.Must(t, json.Unmarshal([]byte(text(t, name)), &results))
	return results.Points
}

func TestAStoredFinishedRunOpensAndGrows(t *testing.T) {
	dir := stored(t, "finished")
	job, before := filepath.Join(dir, "job.toml"), contents(t, dir)
	want := storedPoints(t, filepath.Join(dir, "results.json"))[0].Methods["snis"]
	got := run(t, nhmc.Options{Dir: dir}, job).Points[0].Methods["snis"]
	if got.LogZ.Value != want.LogZ.Value || !maps.Equal(before, contents(t, dir)) {
		t.Error("opening the run changed it")
	}
	testkit.Must(t, output.Report(dir))
	grown := run(t, nhmc.Options{Dir: dir}, job, "sample.paths=4000", "sample.transitions=600").Points[0]
	agree(t, grown, nil, append(corrections, "hmc", "heatbath")...)
	const header = 128
	old, now := before["point-000/snis/work.npy"], contents(t, dir)["point-000/snis/work.npy"]
	if now[header:len(old)] != old[header:] {
		t.Error("the stored paths were drawn again")
	}
}

func TestStoredHalfFinishedRunsResume(t *testing.T) {
	for name, references := range map[string]known{
		"in-training": {"log_z": {3.8096366}, "m2": {1.9697626}},
		"in-sampling": nil,
	} {
		dir, first := stored(t, name), []nhmc.Progress{}
		note := func(p nhmc.Progress) { first = append(first, p) }
		results := run(t, nhmc.Options{Dir: dir, Progress: note}, filepath.Join(dir, "job.toml"))
		agree(t, results.Points[0], references, "snis", "imh", "roundtrip")
		if p := first[0]; p.Trained == 0 || p.Sampled == p.ToSample || (p.Sampled > 0) != (name == "in-sampling") {
			t.Errorf("%s resumes from %+v", name, p)
		}
	}
}

// Each folder has a model, a job that uses it, and that job's results. Parameters that had changed their meaning would
// change the mean work.
func TestStoredModelsKeepTheirMeaning(t *testing.T) {
	jobs, err := filepath.Glob("testdata/v1/models/*/job.toml")
	if err != nil || len(jobs) == 0 {
		t.Fatal(jobs, err)
	}
	for _, job := range jobs {
		got := run(t, nhmc.Options{}, job).Points[0].Methods["snis"].ELBO
		want := storedPoints(t, filepath.Join(filepath.Dir(job), "results.json"))[0].Methods["snis"].ELBO
		if !(math.Abs(float64(got.Value-want.Value)) < 6*float64(want.Error)) {
			t.Errorf("%s: the ELBO is %v, and was %v", job, got, want)
		}
	}
}
