package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

const analyzeData = "testdata/analyze/"

func (a analysis) checkWarning(t *testing.T, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(a.Warnings, "\n"), want) {
		t.Errorf("the warnings lack %q: %q", want, a.Warnings)
	}
}

// normalColumns writes a file with a header, and a column of 1000 normal numbers of unit variance for each mean.
func normalColumns(t *testing.T, seed uint64, header string, means ...float64) string {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 0))
	lines := []string{header}
	for range 1000 {
		var cells []string
		for _, mean := range means {
			cells = append(cells, fmt.Sprintf("%.6f", mean+random.NormFloat64()))
		}
		lines = append(lines, strings.Join(cells, ","))
	}
	file := filepath.Join(t.TempDir(), "with,comma.csv")
	testkit.Must(t, os.WriteFile(file, []byte(strings.Join(lines, "\n")+"\n"), 0o600))
	return file
}

func TestAnalyzeReadsPeoplesChains(t *testing.T) {
	for _, c := range []struct {
		file, warning       string
		chains, transitions int
		mean                result.Number
		tolerance           float64 // half of the last digit
	}{
		{"rows.npy", "each row is taken for a chain", 32, 500, -0.007, 5e-4},
		{"cut.txt", "line 400", 1, 399, 0.001588, 5e-7},
		{"ragged.csv", "", 2, 250, -0.0194, 5e-5},
		{"ragged.npy", "padding", 2, 250, -0.0194, 5e-5},
		{"gap.txt", "has a gap", 1, 600, 1.9934, 5e-5},
		{"restart.txt", "rows left out: 5", 1, 595, 1.9939, 5e-5},
		{"series.xvg", "", 1, 600, 1.9934, 5e-5},
		{"stan.csv", "lp__", 1, 600, 1.9934, 5e-5},
	} {
		t.Run(c.file, func(t *testing.T) {
			got := analyze(t, "--chains", analyzeData+c.file)
			checkNumber(t, "the mean", got.Value, c.mean, c.tolerance)
			got.checkWarning(t, c.warning)
			got.checkVerdict(t, result.OK)
			if got.Chains != c.chains || got.Transitions != c.transitions {
				t.Errorf("there are %d chains of %d", got.Chains, got.Transitions)
			}
		})
	}

	// The rows are AR(1) with a correlation of 0.9, so the error is sqrt(19 / 16000). From 32 chains it is known to 13
	// %.
	checkNumber(t, "the error of the rows", analyze(t, "--chains", analyzeData+"rows.npy").Error, 0.034, 0.0045)
	if got := analyze(t, "--chains", analyzeData+"ragged.csv"); !slices.Equal(got.Lengths, []int{300, 200}) {
		t.Errorf("the lengths are %v", got.Lengths)
	}
}

func TestAnalyzeKeepsNamedQuantitiesApart(t *testing.T) {
	const tolerance = 0.09 // four errors of 2000 values
	first, second := normalColumns(t, 1, "energy,m", -5, 1), normalColumns(t, 2, "m,energy", 1, -5)
	got := analyze(t, "--chains", first, "--chains", second)
	if len(got.Quantities) != 2 || got.Quantities[0].Name != "energy" || !math.IsNaN(float64(got.Value)) {
		t.Fatalf("got %+v", got)
	}
	checkNumber(t, "the energy", got.Quantities[0].Value, -5, tolerance)
	checkNumber(t, "m", got.Quantities[1].Value, 1, tolerance)
	got.checkVerdict(t, result.OK)

	chosen := analyze(t, "--chains", first, "--chains", second, "--column", "m")
	checkNumber(t, "the chosen column", chosen.Value, got.Quantities[1].Value, 0)
	analyze(t, "--chains", first, "--chains-in", "columns").checkVerdict(t, result.Unreliable)

	alike := analyze(t, "--chains", normalColumns(t, 3, "left,right", 2, 2))
	checkNumber(t, "the pooled mean", alike.Value, 2, tolerance)
	alike.checkWarning(t, "have one distribution")

	_, log := command(t, exitBadInput, "analyze", "--chains", first, "--chains", first)
	if !strings.Contains(log, "repeats the values") {
		t.Errorf("a file given twice: %s", log)
	}
}

func TestAnalyzeReadsLabelledWork(t *testing.T) {
	checkNumber(t, "log Z", analyze(t, "--work", analyzeData+"work.dat").LogZ.Value, -0.9639, 5e-5)

	// Normal work has log Z = variance / 2 - mean.
	named := analyze(t, "--work", normalColumns(t, 1, "heat,work", 7, 1.5)).LogZ
	checkNumber(t, "log Z of the column named work", named.Value, -1, 4*float64(named.Error))

	_, log := command(t, exitBadInput, "analyze", "--work", normalColumns(t, 1, "", 7, 1.5))
	if !strings.Contains(log, "--column") {
		t.Errorf("two columns of work: %s", log)
	}
}

func TestAnalyzeFindsTheSignOfReverseWork(t *testing.T) {
	files := []string{"--work", analyzeData + "forward.txt", "--reverse-work", analyzeData + "reverse.txt"}
	found := analyze(t, files...)
	checkNumber(t, "BAR's log Z", found.BARLogZ.Value, -1, 4*float64(found.BARLogZ.Error))
	found.checkVerdict(t, result.OK)
	found.checkWarning(t, "is negated")

	told := analyze(t, append(files, "--reverse-sign", "opposite")...)
	checkNumber(t, "BAR's log Z with the flag", told.BARLogZ.Value, found.BARLogZ.Value, 0)

	wrong := analyze(t, append(files, "--reverse-sign", "same")...)
	wrong.checkVerdict(t, result.Unreliable)
	wrong.checkWarning(t, "negating the reverse work makes them agree")

	unrelated := analyze(t, "--work", analyzeData+"forward.txt", "--reverse-work", normalColumns(t, 1, "", 1.4))
	unrelated.checkVerdict(t, result.Unreliable)
	unrelated.checkWarning(t, "log_z and bar_log_z disagree")
}

func TestADoubtfulSignNamesTheFlag(t *testing.T) {
	method := func(logZ, logZError result.Number) result.Method {
		return result.Method{
			Verdict: result.OK,
			LogZ:    &result.Estimate{Value: logZ, Error: logZError},
			ELBO:    &result.Estimate{Value: -2},
			EUBO:    &result.Estimate{Value: 0},
		}
	}
	signs := bothSigns{snis: method(-1, 0.1), same: method(-0.7, 0.02), opposite: method(-1, 0.02)}
	if _, _, err := signs.choose(""); err == nil || !strings.Contains(err.Error(), "--reverse-sign") {
		t.Errorf("got %v", err)
	}
}
