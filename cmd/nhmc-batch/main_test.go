package main

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// With this set, the test binary is the program, so that tests can signal and kill it.
const asProgram = "NHMC_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

// command runs the program in this process, checks its exit status, and returns what it wrote to both streams.
func command(t *testing.T, status int, args ...string) (out, log string) {
	t.Helper()
	var o, l bytes.Buffer
	if got := execute(t.Context(), args, &o, &l); got != status {
		t.Fatalf("%q exits %d, want %d:\n%s%s", args, got, status, &o, &l)
	}
	return o.String(), l.String()
}

func contains(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	testkit.Must(t, json.Unmarshal([]byte(text), &value))
	return value
}

func read(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	testkit.Must(t, err)
	return string(data)
}

// jobArgs is a preset with overrides, given as words.
func jobArgs(verb, preset, overrides string, more ...string) []string {
	args := []string{verb, preset}
	for word := range strings.FieldsSeq(overrides) {
		args = append(args, "--set", word)
	}
	return append(args, more...)
}

const quick = "train.steps=5 sample.paths=500 sample.transitions=20 sample.burn_in=10 sample.chains=8"

func TestBadInputExits2WithOneLine(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"":                                    "expected one of",
		"run":                                 "<job>",
		"run nothing":                         "the presets are",
		"run nothing.toml":                    "nothing.toml: no such file",
		"run .":                               "is a directory",
		"run dw2 --kernels sse":               "unknown kernel set",
		"run dw2 --workers 0":                 "--workers must be at least 1",
		"run dw2 --max-time soon":             "--max-time",
		"run dw2 --shard 3/3":                 "no shard 3/3",
		"run dw2 --shard half":                "write I/N",
		"run dw2 --set target.dim=3":          "must be even",
		"check dw2 --set sample.paths=1e12":   "of memory",
		"presets nothing":                     "no preset",
		"status .":                            "not the folder of a run",
		"verify nowhere":                      "no such file",
		"analyze":                             "give either",
		"submit dw2 --nodes 0 --out x":        "--nodes must be",
		"submit nothing --nodes 1 --out x":    "no preset",
		"analyze --chains a.csv --work b.csv": "give either",
	} {
		out, log := command(t, exitBadInput, strings.Fields(line)...)
		if contains(t, log, want); out != "" || strings.Count(log, "\n") != 1 {
			t.Errorf("%s wrote %q and %q", line, out, log)
		}
	}
	if files, _ := os.ReadDir("."); len(files) > 0 {
		t.Errorf("bad input left %v", files)
	}
}

func TestRunStatusVerifyAndStrict(t *testing.T) {
	t.Chdir(t.TempDir())
	run, dir := jobArgs("run", "dw2", quick), filepath.Join("runs", "dw2")
	command(t, exitDone, append(run, "--shard", "1/2")...)
	out, _ := command(t, exitDone, "status", dir)
	contains(t, out, "not finished", "trained 5 of 5", "shard 0/2: missing", "--shard 0/2", "shard 1/2: done")

	out, log := command(t, exitDone, run...)
	contains(t, out, "log_z", "10.29348", "hmc is unreliable", dir)
	contains(t, log, "shard 0/2 is not finished")
	if again, _ := command(t, exitUnreliable, "run", filepath.Join(dir, "job.toml"), "--out", dir, "--strict"); again != out {
		t.Errorf("the finished run prints:\n%s", again)
	}
	contains(t, read(t, dir, "results.csv"), "point,coupling,method,verdict,quantity,value,error", "0,nan,snis,")
	out, _ = command(t, exitDone, "status", dir)
	contains(t, out, "finished\n", "roundtrip 100 %")

	command(t, exitDone, "verify", dir)
	testkit.Must(t, os.Truncate(filepath.Join(dir, "point-000", "imh", "x0.npy"), 200))
	out, _ = command(t, exitFailed, "verify", dir)
	contains(t, out, "x0.npy: changed or damaged")
}

func TestCommandsThatOnlyPrint(t *testing.T) {
	for line, want := range map[string]string{
		"--help": "Examples:", "run --help": "--max-time", "presets": "phi4-scan", "presets dw8": "dim = 8", "info": "kernels",
		"check phi4-16 --set seed=7": "# memory: about", "submit dw2 --nodes 2 --out x --dry-run": "--array=0-1",
	} {
		out, _ := command(t, exitDone, strings.Fields(line)...)
		contains(t, out, want)
	}
	_, log := command(t, exitDone, "check", "phi4-8", "--workers", "128")
	contains(t, log, "only 16 tiles", "sample.chains")
	if out, _ := command(t, exitDone, "info", "--json"); decode[info](t, out).Workers < 1 {
		t.Error(out)
	}
}

type analysis struct {
	Value, Error, ESS float64
	Tau               float64 `json:"tau_int"`
	RHat              float64 `json:"r_hat"`
	K                 float64 `json:"pareto_k"`
	Verdict           string
	LogZ              struct{ Value, Error float64 } `json:"log_z"`
	BAR               struct{ Value, Error float64 } `json:"bar_log_z"`
}

func analyze(t *testing.T, args ...string) analysis {
	t.Helper()
	out, _ := command(t, exitDone, append([]string{"analyze", "--json"}, args...)...)
	return decode[analysis](t, out)
}

func TestAnalyzeRepeatsARunFromItsArrays(t *testing.T) {
	dir := t.TempDir()
	command(t, exitDone, jobArgs("run", "phi4-8", quick, "--out", dir)...)
	chains := analyze(t, "--chains", filepath.Join(dir, "point-000", "roundtrip", "abs_m.npy"))
	work := analyze(t, "--work", filepath.Join(dir, "point-000", "snis", "work.npy"))
	for _, v := range []float64{chains.Value, chains.Error, chains.Tau, chains.RHat, work.LogZ.Value, work.K} {
		text, _ := json.Marshal(v) // it came from JSON
		contains(t, read(t, dir, "results.json"), ": "+string(text))
	}
}

// The expected values are from R's posterior and loo, emcee and pymbar.
func TestAnalyzeAgreesWithOtherTools(t *testing.T) {
	dir := testkit.Data(t, "series")
	for name, want := range decode[map[string]map[string]json.RawMessage](t, read(t, dir, "expected.json")) {
		forward, reverse, both := strings.Cut(name, " + ")
		args := []string{"--" + strings.Split(name, "_")[0], filepath.Join(dir, forward)}
		if both {
			args = append(args, "--reverse-work", filepath.Join(dir, reverse))
		}
		a := analyze(t, args...)
		got := map[string]float64{
			"mean": a.Value, "r_hat": a.RHat, "tau_int": a.Tau, "log_z": a.LogZ.Value, "ess": a.ESS, "pareto_k": a.K,
			"bar_log_z": a.BAR.Value, "bar_error": a.BAR.Error,
		}
		for key, raw := range want {
			tolerance := max(1e-6, map[string]float64{"tau_int": 1e-5, "bar_error": 5e-4}[key]) // our BAR error is from blocks
			if key != "verdict" && !(math.Abs(got[key]-decode[float64](t, string(raw))) < tolerance) {
				t.Errorf("%s: %s is %v, want %s", name, key, got[key], raw)
			}
		}
		if bad := strings.Contains(name, "frozen") || strings.Contains(name, "apart") || name == "work_heavy_tail.csv"; bad != (a.Verdict == "unreliable") {
			t.Errorf("%s is %s", name, a.Verdict)
		}
	}
}
