package estimate

import (
	"compress/gzip"
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// The tests in this file compare with the numbers of other programs, which testdata/README.md names.

// rounding allows for the digits to which the reference values were written down.
const rounding = 1e-6

// readColumns returns the columns of a series in testdata.
func readColumns(t *testing.T, name string) [][]float64 {
	t.Helper()
	file, err := os.Open(filepath.Join("testdata", name+".csv.gz"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }() // nothing was written
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(unzipped).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for c, cell := range row {
			v, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			columns[c] = append(columns[c], v)
		}
	}
	return columns
}

func checkNumber(t *testing.T, what string, got result.Number, want, tolerance float64) {
	t.Helper()
	if !near(got, want, tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestChainsAgreeWithPosteriorAndEmcee(t *testing.T) {
	for _, c := range []struct {
		file            string
		mean, rHat, tau float64
		warning         string
	}{
		{file: "chains_mixed", mean: -0.0320545, rHat: 1.005780259, tau: 5.26972},
		{file: "chains_heavy_tail", mean: 2.8753387, rHat: 1.002103666, tau: 0.94886},
		{file: "chains_one_apart", mean: 0.3334159, rHat: 1.186640893, tau: 4.57302, warning: "disagree"},
	} {
		chains := readColumns(t, c.file)
		m := Markov(ChainSeries{Count: len(chains), Columns: [][]float64{slices.Concat(chains...)}}, firstColumn)
		e := m.Observables["x"]
		checkNumber(t, c.file+": the mean", e.Value, c.mean, rounding)
		checkNumber(t, c.file+": R-hat", *e.RHat, c.rHat, rounding)
		checkNumber(t, c.file+": tau_int", *e.TauInt, c.tau, 10*rounding) // it has only five decimals
		checkVerdicts(t, []verdictCase{{c.file, m, c.warning}})
	}
}

func TestWeightsAgreeWithLoo(t *testing.T) {
	for _, c := range []struct {
		file               string
		logZ, ess, paretoK float64
		warning            string
	}{
		{file: "work_forward", logZ: 2.9896903, ess: 0.2702358, paretoK: 0.43645017},
		{file: "work_heavy_tail", logZ: 1.6109045, ess: 0.0624453, paretoK: 0.73336604, warning: "Pareto k"},
	} {
		m := SNIS(Paths{Work: readColumns(t, c.file)[0]}, nil)
		checkNumber(t, c.file+": log Z", m.LogZ.Value, c.logZ, rounding)
		checkNumber(t, c.file+": the ESS", *m.ESS, c.ess, rounding)
		checkNumber(t, c.file+": Pareto k", *m.ParetoK, c.paretoK, rounding)
		checkVerdicts(t, []verdictCase{{c.file, m, c.warning}})
	}
}

func TestBARAgreesWithPymbar(t *testing.T) {
	m := BAR(Paths{Work: readColumns(t, "work_forward")[0]}, Reverse{Work: readColumns(t, "work_reverse")[0]})
	checkNumber(t, "log Z", m.LogZ.Value, 3.0001206, rounding)

	// Our error comes from blocks and pymbar's from a formula, so they agree only within the noise of the blocks.
	checkNumber(t, "the error of log Z", m.LogZ.Error, 0.0155221, 5e-4)
	checkVerdicts(t, []verdictCase{{"BAR", m, ""}})
}
