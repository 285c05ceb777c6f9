package keys

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// builtinPrefix marks the name of a file that is part of the program.
const builtinPrefix = "builtin:"

// Content returns the bytes of the input file that a key names, or nil if it names none. It is an error if there are
// more than limit. The setting records the file's absolute name and its hash.
func (t Table) Content(k Key, limit int) (data []byte) {
	convert := func(v value) (name, reason string) {
		if v.kind != textKind || v.text == "" {
			return "", fmt.Sprintf("must name a file, not %v", v)
		}
		var err error
		name, data, err = t.doc.readInput(t.entry(k.Name).dir, v.text, limit)
		if err != nil {
			return "", "cannot be read: " + err.Error()
		}
		return name, ""
	}
	format := func(name string) string {
		if name == "" {
			return ""
		}
		return Quote(name)
	}
	get(t, k, "", convert, format)
	if data != nil {
		setting := &t.doc.settings[len(t.doc.settings)-1] // the one that get has just recorded
		setting.Hash = store.Hash(data)
	}
	return data
}

// readInput reads a built-in file, or one whose name is relative to dir. It also returns a name for the file that
// holds in any folder. It refuses a pipe, which a resumed run could not read again.
func (d *Document) readInput(dir, name string, limit int) (resolved string, data []byte, err error) {
	builtinName, isBuiltin := strings.CutPrefix(name, builtinPrefix)
	if isBuiltin && d.Builtin != nil {
		data, err = fs.ReadFile(d.Builtin, builtinName)
		return name, data, err
	}
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	info, err := os.Stat(name)
	if err != nil {
		return "", nil, err
	}
	if !info.Mode().IsRegular() {
		return "", nil, fmt.Errorf("%s is not a regular file", name)
	}
	resolved, err = filepath.Abs(name)
	if err != nil {
		return "", nil, err
	}
	data, err = text.ReadFile(name, limit)
	return resolved, data, err
}
