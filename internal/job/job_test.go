package job

import (
	"errors"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// plainJob is the job that the tests vary. Their messages count its lines.
const plainJob = `[target]
kind = "phi4"
shape = [8, 8]
kappa = 0.25
lambda = 2.0
[sample]
paths = 1000000
methods = ["snis", "hmc"]
`

// edited returns plainJob with the first occurrence of a text replaced.
func edited(t *testing.T, from, to string) string {
	t.Helper()
	if !strings.Contains(plainJob, from) {
		t.Fatalf("the job has no %q", from)
	}
	return strings.Replace(plainJob, from, to, 1)
}

// resolved returns a job as it is printed with all its defaults. Two jobs mean the same if they give the same text.
func resolved(text string, overrides ...string) (string, error) {
	j, err := Definition{Name: "job.toml", Text: []byte(text), Sets: overrides}.Resolve(nil)
	if err != nil {
		return "", err
	}
	return keys.Format(j.Settings), nil
}

// presetDefinitions returns every preset, as it is found by its name.
func presetDefinitions(t testing.TB) []Definition {
	t.Helper()
	var definitions []Definition
	for _, preset := range Presets() {
		definition, err := Find(preset.Name)
		testkit.Must(t, err)
		definitions = append(definitions, definition)
	}
	if len(definitions) == 0 {
		t.Fatal("there are no presets")
	}
	return definitions
}

func TestJobsAsPeopleTypeThem(t *testing.T) {
	want, err := resolved(plainJob)
	testkit.Must(t, err)
	if !strings.Contains(want, "kappa = 0.25") {
		t.Fatalf("the plain job resolves to:\n%s", want)
	}
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plainJob)
	testkit.Must(t, err)
	otherSpellings := strings.NewReplacer(
		"phi4", "Phi^4",
		"[8, 8]", `"8x8"`,
		"2.0", "2",
		"1000000", "1e6",
		`"snis", "hmc"`, `"HMC", "snis"`,
	)

	for _, c := range []struct {
		name, text string
		overrides  []string
	}{
		{name: "UTF-8 with a byte order mark", text: "\ufeff" + plainJob},
		{name: "UTF-16", text: utf16},
		{name: "UTF-16 without a byte order mark", text: utf16[2:]},
		{name: "a comment in Windows-1252", text: "# caf\xe9 \x96\n" + plainJob},
		{name: "Windows line ends", text: strings.ReplaceAll(plainJob, "\n", "\r\n")},
		{name: "the resolved job", text: want},
		{name: "other spellings", text: otherSpellings.Replace(plainJob)},
		{
			name: "inline tables and dotted keys",
			text: "target = {kind = 'phi4', shape = '8^2', kappa = [0.25], lambda = 2}\n" +
				"sample.paths = 1_000_000\nsample.methods = 'snis, hmc'",
		},
		{
			name: "overrides alone",
			overrides: []string{
				"target.kind=phi4", "target.shape=8 × 8", "target.kappa = 0.25", "target.lambda=2",
				"sample.paths=1e6", "sample.methods=[snis,hmc]",
			},
		},
	} {
		if got, err := resolved(c.text, c.overrides...); got != want {
			t.Errorf("%s: %v\n%s", c.name, err, got)
		}
	}
}

// checkRefused checks that a job is refused as bad input, with a message that contains want.
func checkRefused(t *testing.T, want, text string, overrides ...string) {
	t.Helper()
	_, err := resolved(text, overrides...)
	if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
		t.Errorf("want %q, got %v", want, err)
	}
}

func TestBadJobsNameTheCauseAndThePlace(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"kappa", "kapa", `line 4: unknown key "target.kapa"; the nearest known key is target.kappa`},
		{"kind", "kin", `line 2: unknown key "target.kin"; the nearest known key is target.kind`},
		{"paths", "stages", `line 7: unknown key "sample.stages"; the nearest known key is proposal.stages`},
		{"sample", "sampel", `line 6: unknown table "sampel"; the nearest known table is sample`},
		{"target", "targets", `line 1: unknown table "targets"`},
		{"kappa = 0.25", "", "job.toml: target.kappa is missing"},
		{"phi4", "ising", "line 2: target.kind must be one of phi4, manywell"},
		{"0.25", `"0.25"`, `line 4: target.kappa must be a finite number, not the text "0.25"`},
		{"0.25", "nan", "line 4: target.kappa must be a finite number, not nan"},
		{"0.25", "[]", "target.kappa must list 1 to"},
		{"0.25", "0,25", "line 4: not valid TOML"},
		{"1000000", "1.5", "line 7: sample.paths must be a whole number, not 1.5"},
		{"1000000", "1e300", "sample.paths must be from"},
		{"[8, 8]", "[8, 0]", "line 3: target.shape has a bad extent"},
		{"[8, 8]", "8", "must list 1 to 4 extents"},
		{"[8, 8]", "[4096, 4096, 4096, 4096]", "beyond the memory limit"},
		{"2.0", "-0.1", "line 5: target.lambda is negative"},
		{"2.0", "0", "line 4: target.kappa is 0.25, but with lambda = 0 the target cannot be normalised"},
		{"hmc", "nuts", "sample.methods must be one of"},
	} {
		checkRefused(t, c.want, edited(t, c.from, c.to))
	}

	checkRefused(t, "target.kind is missing", "")
	checkRefused(t, "not valid TOML", plainJob+"paths = 5")
	checkRefused(t, "target.dim must be even", "[target]\nkind = 'manywell'\ndim = 3")
	checkRefused(t, "train must be a table", "train = 5\n"+plainJob)
	checkRefused(t, "too much for a job", "a = "+strings.Repeat("[", 100000))
}

func TestBadOverridesNameTheCause(t *testing.T) {
	for override, want := range map[string]string{
		"seeed=1":                     `--set: unknown key "seeed"; the nearest known key is seed`,
		"seed":                        "write KEY=VALUE",
		"proposal.model=no such file": "proposal.model cannot be read",
		"proposal.model=job.go":       "proposal.model cannot be used",
	} {
		checkRefused(t, want, plainJob, override)
	}
}

func TestPresetsPrintAsJobsThatResolveAlike(t *testing.T) {
	for _, definition := range presetDefinitions(t) {
		j, err := definition.Resolve(nil)
		testkit.Must(t, err)
		again, err := resolved(keys.Template(j.Settings))
		if err != nil || again != keys.Format(j.Settings) {
			t.Errorf("%s: %v\n%s", definition.Name, err, again)
		}
	}
}

// A default may change between releases, but a run keeps the one that it started with. A value that the user gave
// then, and no longer gives, is not kept.
func TestARunKeepsTheDefaultsThatItStartedWith(t *testing.T) {
	startedWith := []keys.Setting{
		{Key: "train.steps", Value: "7"},
		{Key: "train.batch", Value: "9", Given: true},
	}
	j, err := Definition{Text: []byte(plainJob)}.Resolve(startedWith)
	testkit.Must(t, err)
	if j.Train.Steps != 7 || j.Train.Batch == 9 {
		t.Errorf("want 7 steps and the default batch, got %+v", j.Train)
	}
}

// Any text is either refused as bad input, or gives a job that reads back as itself.
func FuzzResolve(f *testing.F) {
	f.Add([]byte(plainJob), "proposal.family=anneal")
	for _, definition := range presetDefinitions(f) {
		f.Add(definition.Text, "seed=2")
	}
	sameSetting := func(a, b keys.Setting) bool { return a.Key == b.Key && a.Value == b.Value }
	f.Fuzz(func(t *testing.T, text []byte, override string) {
		if strings.Contains(string(text)+override, "/") {
			t.Skip("it could name any file of this machine")
		}
		j, err := Definition{Text: text, Sets: []string{override}}.Resolve(nil)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Errorf("not marked as bad input: %v", err)
			}
			return
		}
		again, err := Definition{Text: []byte(keys.Format(j.Settings))}.Resolve(nil)
		if err != nil || !slices.EqualFunc(j.Settings, again.Settings, sameSetting) {
			t.Errorf("the resolved job does not read back: %v", err)
		}
	})
}

// documentedKeys returns the keys in the first column of the table under "Keys" in docs/jobs.md.
func documentedKeys(t *testing.T) map[string]bool {
	t.Helper()
	page, err := os.ReadFile("../../docs/jobs.md")
	testkit.Must(t, err)
	_, section, found := strings.Cut(string(page), "\n## Keys")
	if !found {
		t.Fatal("docs/jobs.md has no section on keys")
	}
	section, _, _ = strings.Cut(section, "\n## ")

	firstCell := regexp.MustCompile("(?m)^\\| `[a-z]+[.`][^|]*")
	isSeparator := func(r rune) bool { return strings.ContainsRune("|`, ", r) }
	documented := map[string]bool{}
	for _, cell := range firstCell.FindAllString(section, -1) {
		for key := range strings.FieldsFuncSeq(cell, isSeparator) {
			documented[key] = true
		}
	}
	return documented
}

// keysOfPresets returns the keys that any preset has with any family of its target.
func keysOfPresets(t *testing.T) map[string]bool {
	t.Helper()
	all := map[string]bool{}
	for _, definition := range presetDefinitions(t) {
		j, err := definition.Resolve(nil)
		testkit.Must(t, err)
		for _, family := range j.Study.Families {
			definition.Sets = []string{"proposal.family=" + family.Name}
			variant, err := definition.Resolve(nil)
			if err != nil {
				continue // the preset sets a key that this family lacks
			}
			for _, setting := range variant.Settings {
				parts := strings.SplitN(setting.Key, ".",
					3) // the reference lists a table of the user's names as one key
				all[strings.Join(parts[:min(2, len(parts))], ".")] = true
			}
		}
	}
	return all
}

func TestTheJobReferenceHasEveryKeyAndNoOther(t *testing.T) {
	documented, actual := documentedKeys(t), keysOfPresets(t)

	// No preset asks for an error. The names in that table depend on the target, so the reference lists it as one key.
	_, err := Definition{Text: []byte(plainJob), Sets: []string{ErrorTable + ".log_z=0.01"}}.Resolve(nil)
	testkit.Must(t, err)
	actual[ErrorTable] = true

	if len(actual) == 0 || !maps.Equal(documented, actual) {
		t.Errorf("docs/jobs.md has\n%v\nbut jobs have\n%v",
			slices.Sorted(maps.Keys(documented)), slices.Sorted(maps.Keys(actual)))
	}
}
