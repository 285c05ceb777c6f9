package keys

import (
	"fmt"
	"strings"
)

// Table asks for the keys of one table of a document. Its getters take a fallback, which is both the key's default and
// what they return after an error.
type Table struct {
	doc    *Document
	prefix string // the table's name and a dot; empty at the top of the document
}

// Key names a key and says what it means.
type Key struct {
	Name, Help string
	Required   bool
}

// Optional is a key with a default.
func Optional(name, help string) Key { return Key{Name: name, Help: help} }

// Required is a key that must be given.
func Required(name, help string) Key { return Key{Name: name, Help: help, Required: true} }

// Failed is [Document.Failed].
func (t Table) Failed() bool { return t.doc.Failed() }

// Fail reports that a key's value cannot be used, unless there is an earlier error. The reason continues a sentence
// that starts with the key's name, as in "must be even".
func (t Table) Fail(name, reason string) {
	if t.Failed() {
		return
	}
	place := t.doc.name
	if e := t.entry(name); e != nil {
		place = e.place
	}
	t.doc.err = fmt.Errorf("%s: %s%s %s", place, t.prefix, name, reason)
}

// Given lists the keys that the user wrote in this table.
func (t Table) Given() (names []string) {
	for _, e := range t.doc.entries {
		if name, inside := strings.CutPrefix(e.key, t.prefix); inside {
			names = append(names, name)
		}
	}
	return names
}

// entry returns what the user gave for a key, or else its preferred value, or else nil.
func (t Table) entry(name string) *entry {
	if e := findEntry(t.doc.entries, t.prefix+name); e != nil {
		return e
	}
	return findEntry(t.doc.preferred, t.prefix+name)
}

// converter turns a TOML value into a Go value. If it cannot, it returns a reason for [Table.Fail].
type converter[T any] func(value) (converted T, reason string)

// get is what all getters share. It returns a key's converted value, or else the fallback, and records that as a
// setting in the form that format gives it.
func get[T any](t Table, k Key, fallback T, convert converter[T], format func(T) string) T {
	result := fallback
	e := t.entry(k.Name)
	switch {
	case e != nil:
		converted, reason := convert(e.value)
		if reason == "" {
			result = converted
		} else {
			t.Fail(k.Name, reason)
		}
	case k.Required && !t.Failed():
		t.Fail(k.Name, "is missing: "+k.Help)
		t.doc.errIsMissing = true
	}
	key := t.prefix + k.Name
	t.doc.settings = append(t.doc.settings, Setting{
		Key:   key,
		Value: format(result),
		Given: findEntry(t.doc.entries, key) != nil,
		Help:  k.Help,
	})
	return result
}

// convertAll converts every item of a list, and stops at the first that it cannot.
func convertAll[T any](items []value, convert converter[T]) (results []T, reason string) {
	for _, item := range items {
		result, reason := convert(item)
		if reason != "" {
			return nil, reason
		}
		results = append(results, result)
	}
	return results, ""
}
