// Package keys reads typed settings from a TOML file.
//
// The code that asks for a key states its default, its range and its meaning. A document remembers what it was asked,
// so the same code yields the resolved job, its comments, and the list of keys that nobody knows.
package keys

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// Setting is a key that was asked for, with the value that it got.
type Setting struct {
	Key   string `json:"key"`             // with its table, as in "sample.paths"
	Value string `json:"value"`           // valid as both TOML and JSON; empty for a file that was not given
	Given bool   `json:"given,omitempty"` // whether the user gave the value, rather than leaving the default
	Hash  string `json:"hash,omitempty"`  // of the content of the file that the value names
	Help  string `json:"-"`
}

// Text returns the value without its quotes if it is text, and else "".
func (s Setting) Text() (unquoted string) {
	_ = json.Unmarshal([]byte(s.Value), &unquoted) // it fails for values that are not text
	return unquoted
}

// Document is the keys that a user gave. They are read by the getters of a [Table], such as [Table.Int]. A getter does
// not return an error: it returns a harmless value, and the first error is kept for [Document.Err].
type Document struct {
	Builtin fs.FS // the files that names with "builtin:" refer to

	name      string
	entries   []entry // what the user gave
	preferred []entry // what takes the place of the getters' defaults

	settings []Setting // the keys that were asked for
	tables   []string  // the tables that were asked for

	err          error // the first error of a getter
	errIsMissing bool  // whether err is that a required key is missing, which a misspelt key would explain
}

// entry is a key or a table as it was written.
type entry struct {
	key   string // with its table
	value value
	place string // where it was written, for messages
	dir   string // the folder that a file name in the value is relative to
	start position
}

// findEntry returns the first entry with a key, or nil.
func findEntry(entries []entry, key string) *entry {
	i := slices.IndexFunc(entries, func(e entry) bool { return e.key == key })
	if i < 0 {
		return nil
	}
	return &entries[i]
}

// Parse reads a TOML document. The name goes into messages, and file names in the document are relative to dir.
func Parse(name string, data []byte, dir string) (*Document, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	entries, err := parse(name, source, dir)

	// Text that was pasted from a web page may have no-break spaces, which TOML does not take for white space.
	const noBreakSpace = "\u00a0"
	if err != nil && strings.Contains(source, noBreakSpace) {
		entries, err = parse(name, strings.ReplaceAll(source, noBreakSpace, " "), dir)
	}
	return &Document{name: name, entries: entries}, fault.Input(err)
}

// Set overrides a key with an assignment KEY=VALUE. A value that is not TOML is taken as text.
func (d *Document) Set(assignment string) error {
	key, source, ok := strings.Cut(assignment, "=")
	key = strings.TrimSpace(key)
	if !ok || key == "" {
		return fault.Input(fmt.Errorf("--set %s: write KEY=VALUE, as in sample.paths=1e6", text.Quote(assignment)))
	}
	entries := parseAssigned(strings.TrimSpace(source))
	for i, e := range entries {
		entries[i] = entry{key: key + e.key, value: e.value, place: "--set", dir: "."}
	}
	replaced := func(e entry) bool { return e.key == key || len(entries) > 1 && strings.HasPrefix(e.key, key+".") }

	// A key keeps its place, because the order of a formula's variables is that of its coordinates.
	at := slices.IndexFunc(d.entries, replaced)
	if at < 0 {
		at = len(d.entries)
	}
	d.entries = slices.Insert(slices.DeleteFunc(d.entries, replaced), at, entries...)
	return nil
}

// Prefer replaces the defaults of some keys by the values that they had in another place, which messages then name.
// Earlier calls win.
func (d *Document) Prefer(settings []Setting, place string) {
	for _, s := range settings {
		if s.Value != "" {
			d.preferred = append(d.preferred, entry{key: s.Key, value: parseValue(s.Value), place: place, dir: "."})
		}
	}
}

// Table returns the keys under a name. The empty name is the top of the document.
func (d *Document) Table(name string) Table {
	if name == "" {
		return Table{doc: d}
	}
	d.tables = append(d.tables, name)
	return Table{doc: d, prefix: name + "."}
}

// Settings returns the keys that were asked for, in that order.
func (d *Document) Settings() []Setting { return d.settings }

// Failed reports whether a getter has failed. Keys that depend on its value should then not be read.
func (d *Document) Failed() bool { return d.err != nil }

// Err returns the first error of a getter, or else one for the first key that nobody asked for. If a required key is
// missing and another looks like a misspelling, the misspelling is reported.
func (d *Document) Err() error {
	if d.err != nil && !d.errIsMissing {
		return fault.Input(d.err)
	}
	for _, e := range d.entries {
		if d.wasAskedFor(e) {
			continue
		}
		known, isClose := d.nearest(e)

		// After an error not every key has been asked for. Then one is surely unknown only if it is close to a known
		// key that the user did not give.
		if d.err == nil || isClose && findEntry(d.entries, known) == nil {
			return fault.Input(unknownKeyError(e, known))
		}
	}
	return fault.Input(d.err)
}

func (d *Document) wasAskedFor(e entry) bool {
	if e.value.kind == tableKind && slices.Contains(d.tables, e.key) {
		return true
	}
	return slices.ContainsFunc(d.settings, func(s Setting) bool { return s.Key == e.key })
}

func unknownKeyError(e entry, nearest string) error {
	if e.key == nearest {
		return fmt.Errorf("%s: %s must be a table; write [%s]", e.place, nearest, nearest)
	}
	what := "key"
	if e.value.kind == tableKind {
		what = "table"
	}
	return fmt.Errorf("%s: unknown %s %s; the nearest known %s is %s", e.place, what, text.Quote(e.key), what, nearest)
}
