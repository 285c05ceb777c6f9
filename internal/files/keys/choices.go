package keys

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Choice returns one of the names, by default the first, and its index.
func (t Table) Choice(k Key, names ...string) (string, int) {
	name := get(t, k, names[0], oneOf(names), Quote)
	return name, slices.Index(names, name)
}

func someOf(names []string) converter[[]string] {
	return func(v value) ([]string, string) {
		items := v.items
		if v.kind == textKind {
			for word := range strings.SplitSeq(v.text, ",") {
				items = append(items, value{kind: textKind, text: word})
			}
		}
		if len(items) == 0 {
			return nil, fmt.Sprintf("must list at least one of %s, not %v", strings.Join(names, ", "), v)
		}
		given, reason := convertAll(items, oneOf(names))
		notGiven := func(name string) bool { return !slices.Contains(given, name) }
		return slices.DeleteFunc(slices.Clone(names), notGiven), reason
	}
}

// Bool returns true or false.
func (t Table) Bool(k Key, fallback bool) bool {
	convert := func(v value) (bool, string) {
		if v.kind != booleanKind {
			return false, fmt.Sprintf("must be true or false, not %v", v)
		}
		return v.text == "true", ""
	}
	return get(t, k, fallback, convert, strconv.FormatBool)
}

// oneOf converts text to the name that it is a spelling of.
func oneOf(names []string) converter[string] {
	return func(v value) (string, string) {
		i := slices.IndexFunc(names, func(name string) bool { return canonical(name) == canonical(v.text) })
		if v.kind != textKind || i < 0 {
			return "", fmt.Sprintf("must be one of %s, not %v", strings.Join(names, ", "), v)
		}
		return names[i], ""
	}
}

var symbolsToASCII = strings.NewReplacer("⁴", "4", "φ", "phi", "ϕ", "phi")

// canonical drops what people vary when they write a name, so that "SU(3)" is "su3" and "φ⁴" is "phi4".
func canonical(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, symbolsToASCII.Replace(name))
}
