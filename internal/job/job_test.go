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

const clean = "[target]\nkind = \"phi4\"\nshape = [8, 8]\nkappa = 0.25\nlambda = 2.0\n[sample]\npaths = 1000000\nmethods = [\"snis\", \"hmc\"]\n"

func resolved(text string, sets ...string) (string, error) {
	j, err := Definition{Name: "job.toml", Text: []byte(text), Sets: sets}.Resolve(nil)
	if err != nil {
		return "", err
	}
	return keys.Format(j.Settings), nil
}

func TestJobsAsPeopleTypeThem(t *testing.T) {
	want, err := resolved(clean)
	testkit.Must(t, err)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	testkit.Must(t, err)
	for _, c := range [][]string{
		{"\ufeff" + clean}, {wide}, {wide[2:]}, {"# caf\xe9 \x96\n" + clean}, {strings.ReplaceAll(clean, "\n", "\r\n")}, {want},
		{strings.NewReplacer("phi4", "Phi^4", "[8, 8]", `"8x8"`, "2.0", "2", "1000000", "1e6", `"snis", "hmc"`, `"HMC", "snis"`).Replace(clean)},
		{"target = {kind = 'phi4', shape = '8^2', kappa = [0.25], lambda = 2}\nsample.paths = 1_000_000\nsample.methods = 'snis, hmc'"},
		{"", "target.kind=phi4", "target.shape=8 × 8", "target.kappa = 0.25", "target.lambda=2", "sample.paths=1e6", "sample.methods=[snis,hmc]"},
	} {
		if got, err := resolved(c[0], c[1:]...); got != want {
			t.Errorf("%q: %v\n%s", c, err, got)
		}
	}
}

func TestBadJobsNameTheCauseAndThePlace(t *testing.T) {
	edit := func(from, to string) string { return strings.Replace(clean, from, to, 1) }
	for _, c := range [][]string{
		{`line 4: unknown key "target.kapa"; the nearest known key is target.kappa`, edit("kappa", "kapa")},
		{`line 2: unknown key "target.kin"; the nearest known key is target.kind`, edit("kind", "kin")},
		{`line 7: unknown key "sample.stages"; the nearest known key is proposal.stages`, edit("paths", "stages")},
		{`line 6: unknown table "sampel"; the nearest known table is sample`, edit("sample", "sampel")},
		{`line 1: unknown table "targets"`, edit("target", "targets")},
		{"job.toml: target.kappa is missing", edit("kappa = 0.25", "")},
		{"target.kind is missing", ""},
		{"line 2: target.kind must be one of phi4, manywell", edit("phi4", "ising")},
		{`line 4: target.kappa must be a finite number, not the text "0.25"`, edit("0.25", `"0.25"`)},
		{"line 4: target.kappa must be a finite number, not nan", edit("0.25", "nan")},
		{"target.kappa must list 1 to", edit("0.25", "[]")},
		{"line 4: not valid TOML", edit("0.25", "0,25")},
		{"not valid TOML", clean + "paths = 5"},
		{"line 7: sample.paths must be a whole number, not 1.5", edit("1000000", "1.5")},
		{"sample.paths must be from", edit("1000000", "1e300")},
		{"line 3: target.shape has a bad extent", edit("[8, 8]", "[8, 0]")},
		{"must list 1 to 4 extents", edit("[8, 8]", "8")},
		{"beyond the memory limit", edit("[8, 8]", "[4096, 4096, 4096, 4096]")},
		{"line 5: target.lambda is negative", edit("2.0", "-0.1")},
		{"line 4: target.kappa is 0.25, but with lambda = 0 the target cannot be normalised", edit("2.0", "0")},
		{"target.dim must be even", "[target]\nkind = 'manywell'\ndim = 3"},
		{"sample.methods must be one of", edit("hmc", "nuts")},
		{"train must be a table", "train = 5\n" + clean},
		{`--set: unknown key "seeed"; the nearest known key is seed`, clean, "seeed=1"},
		{"write KEY=VALUE", clean, "seed"},
		{"proposal.model cannot be read", clean, "proposal.model=no such file"},
		{"proposal.model cannot be used", clean, "proposal.model=job.go"},
		{"too much for a job", "a = " + strings.Repeat("[", 100000)},
	} {
		if _, err := resolved(c[1], c[2:]...); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), c[0]) {
			t.Errorf("want %q, got %v", c[0], err)
		}
	}
}

func TestPresetsPrintAsJobsThatResolveAlike(t *testing.T) {
	for _, p := range Presets() {
		source, err := Find(p.Name)
		testkit.Must(t, err)
		j, err := source.Resolve(nil)
		testkit.Must(t, err)
		if again, err := resolved(keys.Template(j.Settings)); again != keys.Format(j.Settings) {
			t.Errorf("%s: %v\n%s", p.Name, err, again)
		}
	}
}

func TestARunKeepsTheDefaultsThatItStartedWith(t *testing.T) {
	j, err := Definition{Text: []byte(clean)}.Resolve([]keys.Setting{{Key: "train.steps", Value: "7"}, {Key: "train.batch", Value: "9", Given: true}})
	testkit.Must(t, err)
	if j.Train.Steps != 7 || j.Train.Batch == 9 {
		t.Errorf("%+v", j.Train)
	}
}

func FuzzResolve(f *testing.F) {
	f.Add([]byte(clean), "proposal.family=anneal")
	for _, p := range Presets() {
		source, _ := Find(p.Name)
		f.Add(source.Text, "seed=2")
	}
	f.Fuzz(func(t *testing.T, text []byte, set string) {
		if strings.Contains(string(text)+set, "/") {
			t.Skip("it could name any file of this machine")
		}
		j, err := Definition{Text: text, Sets: []string{set}}.Resolve(nil)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Errorf("not marked as bad input: %v", err)
			}
			return
		}
		again, err := Definition{Text: []byte(keys.Format(j.Settings))}.Resolve(nil)
		if err != nil || !slices.EqualFunc(j.Settings, again.Settings, func(a, b keys.Setting) bool { return a.Key == b.Key && a.Value == b.Value }) {
			t.Errorf("the resolved job does not read back: %v", err)
		}
	})
}

func TestTheJobReferenceHasEveryKeyAndNoOther(t *testing.T) {
	data, err := os.ReadFile("../../docs/jobs.md")
	testkit.Must(t, err)
	_, page, _ := strings.Cut(string(data), "\n## Keys")
	documented, read := map[string]bool{}, map[string]bool{}
	for _, row := range regexp.MustCompile("(?m)^\\| `[a-z]+[.`][^|]*").FindAllString(strings.Split(page, "\n## ")[0], -1) {
		for key := range strings.FieldsFuncSeq(row, func(r rune) bool { return strings.ContainsRune("|`, ", r) }) {
			documented[key] = true
		}
	}
	for _, preset := range Presets() {
		source, err := FromPreset(preset.Name)
		testkit.Must(t, err)
		j, err := source.Resolve(nil)
		testkit.Must(t, err)
		for _, family := range j.Study.Families {
			source.Sets = []string{"proposal.family=" + family.Name}
			if other, err := source.Resolve(nil); err == nil { // a preset may have keys that the family lacks
				for _, s := range other.Settings {
					read[s.Key] = true
				}
			}
		}
	}
	if !maps.Equal(documented, read) {
		t.Errorf("docs/jobs.md has\n%v\nbut jobs have\n%v", slices.Sorted(maps.Keys(documented)), slices.Sorted(maps.Keys(read)))
	}
}
