package keys

import (
	"fmt"
	"strings"
)

// Table asks for the keys of one table of a document.
type Table struct {
	doc    *Document
	prefix string
}

// Key names a key and says what it means.
type Key struct {
	Name, Help string
	Required   bool
}

// Optional is a key with a default.
func Optional(name, help string) Key { return Key{Name: name, Help: help} }

// Required is a key that must be given.
func Required(name, help string) Key { return Key{name, help, true} }

// Failed is [Document.Failed].
func (t Table) Failed() bool { return t.doc.Failed() }

func (t Table) entry(name string) *entry {
	if e := find(t.doc.entries, t.prefix+name); e != nil {
		return e
	}
	return find(t.doc.defaults, t.prefix+name)
}

// Fail reports that a key's value cannot be used. The reason goes on from the key's name.
func (t Table) Fail(name, reason string) {
	if t.doc.err != nil {
		return
	}
	place := t.doc.name
	if e := t.entry(name); e != nil {
		place = e.place
	}
	t.doc.err = fmt.Errorf("%s: %s%s %s", place, t.prefix, name, reason)
}

// get converts a key's value, or returns the fallback, and records the result. A converter returns why it cannot.
func get[T any](t Table, k Key, fallback T, convert func(value) (T, string), format func(T) string) T {
	result, e := fallback, t.entry(k.Name)
	if e != nil {
		if converted, reason := convert(e.value); reason == "" {
			result = converted
		} else {
			t.Fail(k.Name, reason)
		}
	} else if k.Required && !t.Failed() {
		t.Fail(k.Name, "is missing: "+k.Help)
		t.doc.missing = true
	}
	key := t.prefix + k.Name
	t.doc.settings = append(t.doc.settings, Setting{Key: key, Value: format(result), Given: find(t.doc.entries, key) != nil, Help: k.Help})
	return result
}

// each converts every item of a list.
func each[T any](items []value, convert func(value) (T, string)) (results []T, reason string) {
	for _, item := range items {
		result, reason := convert(item)
		if reason != "" {
			return nil, reason
		}
		results = append(results, result)
	}
	return results, ""
}

func formatList[T any](items []T, format func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = format(item)
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
