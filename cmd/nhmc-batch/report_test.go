package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// reported has a job of each kind, and the plots that are its own.
var reported = []struct{ preset, overrides, plots string }{
	{"phi4-8", "target.shape=2x2 target.kappa=[0.2,0.1]", "abs_m against kappa,ESS against kappa,Traces of abs_m,Autocorrelation of abs_m"},
	{"dw4", "sample.methods=snis,bar", "Mode masses,Raw and corrected energy,Forward and reverse work,Training: variance"},
	{"u1-8", "target.shape=4x4", "Topological sectors,Raw and corrected plaquette"},
	{"su3-8", "target.shape=2x2 sample.methods=heatbath", "Traces of plaquette"},
	{"lj13", "target.particles=3", "Pair distances,energy (kT)"},
	{"ala4", "proposal.stages=1 train.steps=0 sample.paths=32 sample.methods=snis", "Torsion free energy of residue 3,psi (degrees)"},
}

func TestEveryKindHasAReportThatRenders(t *testing.T) {
	for _, c := range reported {
		t.Run(c.preset, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			out, _ := command(t, exitDone, jobArgs("run", c.preset, quick+" "+c.overrides, "--out", dir)...)
			table, _, _ := strings.Cut(out, "is unreliable:")
			if strings.Count(table, "\n") > 30 {
				t.Errorf("the summary does not fit a screen:\n%s", out)
			}
			page := read(t, dir, "report.html")
			contains(t, page, append(strings.Split(c.plots, ","), "per core-second")...)
			if bad := strings.Contains(read(t, dir, "results.json"), "unreliable"); bad != strings.Contains(page, "Do not use") || bad == strings.Contains(page, "Every result passed") {
				t.Error("the page has other verdicts than the results")
			}
			if found := regexp.MustCompile(`NaN|Inf\b|<script|src=|href=|url\(|ZgotmplZ`).FindString(page); found != "" {
				t.Errorf("the page has %q", found)
			}
			testkit.Must(t, os.Remove(filepath.Join(dir, "report.html")))
			if command(t, exitDone, "report", dir); read(t, dir, "report.html") != page {
				t.Error("report writes another page")
			}
			render(t, dir, page)
		})
	}
}

// probe lets Chromium count the plots that have a size, a curve and a label. A script needs the page's policy lifted.
const probe = `<script>
document.querySelectorAll("details").forEach(d => d.open = true)
const drawn = svg => svg.getBoundingClientRect().width > 250 && svg.querySelector("path").ownerSVGElement && svg.querySelector("text").getBBox().width > 0
document.title = "drawn:" + [...document.querySelectorAll("figure > svg")].filter(drawn).map(() => "x").join("") + ":"
</script>`

func render(t *testing.T, dir, page string) {
	t.Helper()
	if !strings.Contains(os.Getenv("NHMC_TEST_WITH"), "chromium") {
		return
	}
	name := filepath.Join(dir, "probed.html")
	testkit.Must(t, os.WriteFile(name, []byte(strings.Replace(page, "default-src 'none'", "default-src 'none'; script-src 'unsafe-inline'", 1)+probe), 0o666))
	args := strings.Fields("--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync --dump-dom")
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	dom, err := exec.CommandContext(t.Context(), "chromium", append(args, "--user-data-dir="+filepath.Join(dir, "profile"), "file://"+name)...).Output()
	testkit.Must(t, err)
	if want := "<title>drawn:" + strings.Repeat("x", strings.Count(page, "<figure>")) + ":"; !strings.Contains(string(dom), want) {
		t.Errorf("Chromium has not drawn all %d plots: %.400s", strings.Count(page, "<figure>"), dom)
	}
}

func TestReportRefusesWhatIsNotAFinishedRun(t *testing.T) {
	dir := t.TempDir()
	_, log := command(t, exitBadInput, "report", dir)
	contains(t, log, "not the folder of a run")
	command(t, exitDone, jobArgs("run", "dw2", quick, "--out", dir, "--shard", "0/2")...)
	_, log = command(t, exitBadInput, "report", dir)
	contains(t, log, "not finished")
	command(t, exitDone, jobArgs("run", "dw2", quick, "--out", dir)...)
	testkit.Must(t, os.Truncate(filepath.Join(dir, "plots.json"), 100))
	_, log = command(t, exitFailed, "report", dir)
	contains(t, log, "plots.json: changed or damaged")
}

func TestTheManualsPythonReadsARun(t *testing.T) {
	if !strings.Contains(os.Getenv("NHMC_TEST_WITH"), "numpy") {
		t.Skip("NHMC_TEST_WITH does not name numpy")
	}
	_, script, _ := strings.Cut(read(t, "../../docs", "results.md"), "```python\n")
	script, _, _ = strings.Cut(script, "```")
	t.Chdir(t.TempDir())
	command(t, exitDone, jobArgs("run", "phi4-8", quick)...) // it keeps all its paths

	// The script prints the table's estimate, and the one from the weighted configurations.
	out, err := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", script).CombinedOutput()
	if values := strings.Fields(string(out)); err != nil || len(values) != 2 || values[0][:10] != values[1][:10] {
		t.Errorf("%v: %s", err, out)
	}
}
