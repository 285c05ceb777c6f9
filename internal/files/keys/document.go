// Package keys reads typed settings from a TOML file.
//
// The code that asks for a key states its default, its range and its meaning. A document remembers what it was asked,
// so the same code yields the resolved job, its comments, and the list of keys that nobody knows.
package keys

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// Setting is a key that was asked for, with the value that it got.
type Setting struct {
	Key   string `json:"key"`             // dotted
	Value string `json:"value"`           // both TOML and JSON; empty for a file that was not given
	Given bool   `json:"given,omitempty"` // by the user, and not by default
	Hash  string `json:"hash,omitempty"`  // of the file that the value names
	Help  string `json:"-"`
}

// Document is the keys that a user gave. Its getters do not return errors: the first one is kept for [Document.Err],
// and the getter returns a harmless value.
type Document struct {
	Builtin fs.FS // the files that names with "builtin:" refer to

	name     string
	entries  []entry
	defaults []entry
	settings []Setting
	tables   []string
	err      error
	missing  bool // err is that a key is missing, which a misspelt one would explain
}

type entry struct {
	key   string
	value value
	place string // for messages
	dir   string // that file names are relative to
}

// Parse reads a TOML document. The name goes into messages, and file names in it are relative to dir.
func Parse(name string, data []byte, dir string) (*Document, error) {
	source, err := text.Decode(data)
	if err != nil {
		return nil, fault.InFile(name, err)
	}
	entries, err := parse(name, source, dir)
	if spaced := strings.ReplaceAll(source, "\u00a0", " "); err != nil && spaced != source { // pasted from a web page
		entries, err = parse(name, spaced, dir)
	}
	return &Document{name: name, entries: entries}, fault.Input(err)
}

// Set overrides a key with an assignment KEY=VALUE. A value that is not TOML is taken as text.
func (d *Document) Set(assignment string) error {
	key, source, ok := strings.Cut(assignment, "=")
	key, source = strings.TrimSpace(key), strings.TrimSpace(source)
	if !ok || key == "" {
		return fault.Input(fmt.Errorf("--set %s: write KEY=VALUE, as in sample.paths=1e6", text.Quote(assignment)))
	}
	d.entries = slices.DeleteFunc(d.entries, func(e entry) bool { return e.key == key })
	d.entries = append(d.entries, entry{key, parseValue(source), "--set", "."})
	return nil
}

// Prefer replaces the defaults of some keys by the values that they had elsewhere. Earlier calls win.
func (d *Document) Prefer(settings []Setting, place string) {
	for _, s := range settings {
		if s.Value != "" {
			d.defaults = append(d.defaults, entry{s.Key, parseValue(s.Value), place, "."})
		}
	}
}

// Table returns the keys under a name. The empty name is the top of the document.
func (d *Document) Table(name string) Table {
	if name == "" {
		return Table{d, ""}
	}
	d.tables = append(d.tables, name)
	return Table{d, name + "."}
}

// Settings returns what was asked for, in order.
func (d *Document) Settings() []Setting { return d.settings }

// Failed reports whether a getter has failed. What depends on its value should not be read.
func (d *Document) Failed() bool { return d.err != nil }

// Err returns the first error of a getter, or else the first key that nobody asked for.
func (d *Document) Err() error {
	if d.err != nil && !d.missing {
		return fault.Input(d.err)
	}
	for _, e := range d.entries {
		if d.asked(e.key) || e.value.kind == tableKind && slices.Contains(d.tables, e.key) {
			continue
		}
		// After an error not every key has been asked for, so only a near miss of an absent one is surely unknown.
		known, near := d.nearest(e)
		if d.err == nil || near && find(d.entries, known) == nil {
			return fault.Input(unknown(e, known))
		}
	}
	return fault.Input(d.err)
}

func unknown(e entry, known string) error {
	what := "key"
	if e.value.kind == tableKind {
		what = "table"
	}
	if e.key == known {
		return errors.New(e.place + ": " + known + " must be a table; write [" + known + "]")
	}
	return fmt.Errorf("%s: unknown %s %s; the nearest known %s is %s", e.place, what, text.Quote(e.key), what, known)
}

func (d *Document) asked(key string) bool {
	return slices.ContainsFunc(d.settings, func(s Setting) bool { return s.Key == key })
}

func find(entries []entry, key string) *entry {
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.key == key }); i >= 0 {
		return &entries[i]
	}
	return nil
}

// Format writes settings as a commented TOML document.
func Format(settings []Setting) string { return format(settings, false) }

// Template is like [Format], with the defaults commented out, so that they follow when a user edits the rest.
func Template(settings []Setting) string { return format(settings, true) }

func format(settings []Setting, onlyGiven bool) string {
	var b strings.Builder
	current := ""
	for _, s := range settings {
		table, key, ok := strings.Cut(s.Key, ".")
		if !ok {
			table, key = "", table
		}
		if table != current {
			current = table
			fmt.Fprintf(&b, "\n[%s]\n", table)
		}
		line := key + " = " + s.Value
		if s.Value == "" {
			line = "# " + key + ` = "FILE"`
		} else if onlyGiven && !s.Given {
			line = "# " + line
		}
		fmt.Fprintf(&b, "%-28s # %s\n", line, s.Help)
	}
	return b.String()
}
