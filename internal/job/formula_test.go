package job

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/custom"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// formulaJob is the job that the tests vary. Their messages count its lines.
const formulaJob = `[target]
kind = "formula"
energy = '''
sum(i, 0, n - 1, r^2 + x[i]^2) / (2 * s^2);
r = y[i] - a * t[i]'''
data = 'DATA'
[target.constants]
n = 3
[target.variables]
a = "normal(0, 10 * n)"
x = { size = "rows" }
s = "loguniform(0.01, 10)"
[target.observables]
first = "sum(i, 0, 0, r)"
`

// withData returns formulaJob with a new file of data.
func withData(t *testing.T, data string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "points.csv")
	testkit.Must(t, os.WriteFile(name, []byte(data), 0o666))
	return strings.Replace(formulaJob, "DATA", name, 1)
}

const points = "t (s),y,site\n0,1,north\n1,2.5,south\n2,4,east\n"

func TestBadFormulasNameTheCauseAndThePlace(t *testing.T) {
	job := withData(t, points)
	for _, c := range []struct{ from, to, want string }{
		{"a * t", "aa * t", `job.toml, line 5, column 12: target.energy: unknown name "aa". The nearest is "a"`},
		{"t[i]", "u[i]", "The columns of target.data are t, y, site"},
		{"t[i]", "site[i]", `site of target.data cannot be used, because it has the text "north" at line 2, column 3`},
		{"n = 3", "n = 4", "line 5, column 5: target.energy: the index is 3"},
		{"n = 3", "n = [3, 4, 3]", "That is at the point n = 4 of the scan"},
		{"n = 3", "n = 2", "line 11: target.variables.x is unused: the energy never reads x[2]"},
		{"- a * t[i]", "", "line 10: target.variables.a is unused"},
		{"r^2", "log(r)", "line 4, column 18: target.energy: "},
		{"r^2", "log(r)", "That is at the start, with a = "},
		{"0, 0, r)", "0, 0, r) / 0", "line 14, column 10: target.observables.first: "},
		{"0, 0, r)", "0, 0, r) +", "line 14, column 27: target.observables.first: the formula ends"},
		{"0, 0, r)", "0, 3, r)", "a definition of the energy, as the observable first has it"},
		{"10 * n", "10 * s", "line 10, column 21: target.variables.a: s is a variable, but a size or a prior"},
		{"10 * n", "-n", "line 10: target.variables.a: normal(mean, deviation) needs a positive deviation, not -3"},
		{`"rows"`, "2.5", "line 11: target.variables.x.size must be a whole number from 1 to 65536, not 2.5"},
		{`"rows"`, "1e12", "must be a whole number from 1 to 65536"},
		{"size", "sise", `line 11: target.variables.x has the unknown key "sise"`},
		{"constants", "constant", `line 7: unknown table "target.constant"; the nearest known table is target.c`},
		{"n = 3", "n = 3\nm = [1, 2]", "line 9: target.constants.m is a list, which makes a scan, but no formula"},
		{"n = 3", "n = [3, 3]\nm = [1, 2]", "only one constant can be scanned"},
		{"n = 3", "n = 3\ny = 1", "target.constants.y has the name of a column"},
		{"n = 3", "n = 3\na = 1", "target.variables.a has the name of a constant"},
		{"first", "log_z", "line 14: target.observables.log_z: the name log_z is taken in the results, by the run"},
		{"first", "x_1", "the name x_1 is taken in the results, by the variable x"},
		{"first", `"=cmd|x"`, `line 14: "=cmd|x" is no name`},
		{"first", `"a/b"`, "is no name"},
	} {
		if !strings.Contains(job, c.from) {
			t.Fatalf("the job has no %q", c.from)
		}
		checkRefused(t, c.want, strings.Replace(job, c.from, c.to, 1))
	}
	checkRefused(t, "x.size changes with n", job, "target.constants.n=[2,3]", "target.variables.x.size=n")
	checkRefused(t, "is both a prior and a table", job, "target.variables.x=angle")
	checkRefused(t, "it has NaN at line 3, column 2", withData(t, "t,y\n0,1\n1,nan\n2,4\n"))
	checkRefused(t, "line 2 is neither a header nor a row", withData(t, "t,y\n,1\n0,1.5\n1,3.5\n2,4.5\n"))
	checkRefused(t, "never reads x[3], x[4], x[5]", withData(t, "t,y\n0,1.5\n1,2.5\n2,3.5\n3,4.5\n4,5.5\n5,6"))
	checkRefused(t, "line 6: target.data cannot be used", withData(t, "t,y\n"))
}

func TestAFormulaReadsBackFromItsResolvedJob(t *testing.T) {
	job := withData(t, points)
	manyBrackets := "target.observables.Σ=" + strings.Repeat("x[0] + ", 2000) + "0"
	want, err := resolved(job, "target.variables.a={prior='angle'}", "target.observables.s=s", manyBrackets)
	testkit.Must(t, err)
	got, err := resolved(want)
	if got != want {
		t.Errorf("%v\n%s\nreads back as\n%s", err, want, got)
	}
	j, err := Definition{Text: []byte(want)}.Resolve(nil)
	testkit.Must(t, err)
	if names := custom.VariableNames(j.Settings); !slices.Equal(names, []string{"a", "x", "s"}) {
		t.Errorf("--set has moved a variable:\n%s", want)
	}
}
