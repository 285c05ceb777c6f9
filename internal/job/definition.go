package job

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/custom"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// maxBytes is the size of the largest job file.
const maxBytes = 1 << 20

//go:embed presets/*.toml presets/inputs/*.xml presets/inputs/*.pdb presets/inputs/*.csv
var presets embed.FS

// Definition is a job as it was written.
type Definition struct {
	Name string // for messages
	Text []byte
	Dir  string   // that file names in the text are relative to
	Sets []string // assignments KEY=VALUE that override the text
	Kind *Kind    // the only one that the job may have, in the place of the built-in ones; may be nil

	Custom *custom.Fingerprinted // a user's target, which is then the only kind that the job may have; may be nil
}

// Preset is a built-in job.
type Preset struct {
	Name, Summary string
}

// Presets lists the built-in jobs. The summary of each is the comment on its first line.
func Presets() []Preset {
	var list []Preset
	names, _ := fs.Glob(presets, "presets/*.toml") // the pattern is sound
	for _, name := range names {
		data, _ := presets.ReadFile(name) // it was just listed
		first, _, _ := strings.Cut(string(data), "\n")
		list = append(list, Preset{strings.TrimSuffix(filepath.Base(name), ".toml"), strings.TrimPrefix(first, "# ")})
	}
	slices.SortFunc(list, func(a, b Preset) int { return strings.Compare(a.Name, b.Name) })
	return list
}

// FromPreset returns a built-in job.
func FromPreset(name string) (Definition, error) {
	data, err := presets.ReadFile("presets/" + name + ".toml")
	if err != nil {
		var names []string
		for _, p := range Presets() {
			names = append(names, p.Name)
		}
		return Definition{}, fault.Input(
			fmt.Errorf("there is no preset %s; the presets are %s", text.Quote(name), strings.Join(names, ", ")))
	}
	return Definition{Name: name, Text: data, Dir: "."}, nil
}

// Find returns the job in a file or, if there is no such file, the preset of that name.
func Find(name string) (Definition, error) {
	preset, presetErr := FromPreset(name)
	info, err := os.Stat(name)
	switch {
	case presetErr == nil && (err != nil || info.IsDir()):
		return preset, nil
	case errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(name, "./"):
		return Definition{}, fmt.Errorf("there is no such file, and %w", presetErr)
	}
	data, err := text.ReadFile(name, maxBytes)
	return Definition{Name: name, Text: data, Dir: filepath.Dir(name)}, fault.InFile(name, err)
}
