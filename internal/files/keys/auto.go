package keys

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Auto is the value of a whole number that the run chooses. A job writes it as "auto".
const Auto = -1

// AutoText is how settings hold it.
const AutoText = `"auto"`

func (v value) isAuto() bool { return v.isWord("auto") }

// isWord accepts a list of that one word too, which is natural for a key that takes a list.
func (v value) isWord(word string) bool {
	if v.kind == listKind && len(v.items) == 1 {
		v = v.items[0]
	}
	return v.kind == textKind && strings.EqualFold(strings.TrimSpace(v.text), word)
}

// yieldAuto lets a preferred value, from a model or an earlier run, stand in for an "auto" that the user wrote.
func (t Table) yieldAuto(name string) {
	key := t.prefix + name
	if findEntry(t.doc.preferred, key) != nil {
		t.doc.entries = slices.DeleteFunc(t.doc.entries, func(e entry) bool { return e.key == key && e.value.isAuto() })
	}
}

// orAuto makes a converter accept "auto" too.
func orAuto[T any](convert converter[T], auto T) converter[T] {
	return func(v value) (T, string) {
		if v.isAuto() {
			return auto, ""
		}
		converted, reason := convert(v)
		if reason != "" {
			reason += "; it may also be " + AutoText
		}
		return converted, reason
	}
}

// IntOrAuto returns a whole number from low to high, or [Auto], which is the default.
func (t Table) IntOrAuto(k Key, low, high int) int {
	t.yieldAuto(k.Name)
	return get(t, k, Auto, orAuto(integerIn(low, high), Auto), func(n int) string {
		if n == Auto {
			return AutoText
		}
		return strconv.Itoa(n)
	})
}

// ChoiceOrAuto returns one of the names, or "" for "auto", which is the default.
func (t Table) ChoiceOrAuto(k Key, names ...string) string {
	t.yieldAuto(k.Name)
	return get(t, k, "", orAuto(oneOf(names), ""), func(name string) string { return Quote(cmp.Or(name, "auto")) })
}

// ChoicesOrAuto returns at least one of the names, in the order of names, or nil for "auto", which is the default. They
// are written as a list, or as text with commas.
func (t Table) ChoicesOrAuto(k Key, names []string) []string {
	t.yieldAuto(k.Name)
	return get(t, k, nil, orAuto(someOf(names), nil), func(chosen []string) string {
		if chosen == nil {
			return AutoText
		}
		return formatList(chosen, Quote)
	})
}
