package keys

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// Quote writes text as both TOML and JSON read it.
func Quote(s string) string {
	var b strings.Builder
	b.WriteByte('"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return b.String() + `"`
}

// Text returns the text of a setting whose value is text.
func (s Setting) Text() (unquoted string) {
	_ = json.Unmarshal([]byte(s.Value), &unquoted) // other values have none
	return unquoted
}

var superscripts = strings.NewReplacer("⁴", "4", "φ", "phi", "ϕ", "phi")

// plain drops what people vary when they write a name, so that "SU(3)" and "su3" are the same.
func plain(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, superscripts.Replace(s))
}

func oneOf(names []string) func(value) (string, string) {
	return func(v value) (string, string) {
		i := slices.IndexFunc(names, func(name string) bool { return plain(name) == plain(v.text) })
		if v.kind != textKind || i < 0 {
			return "", fmt.Sprintf("must be one of %s, not %v", strings.Join(names, ", "), v)
		}
		return names[i], ""
	}
}

// Choice returns one of the names, by default the first, and its index.
func (t Table) Choice(k Key, names ...string) (string, int) {
	name := get(t, k, names[0], oneOf(names), Quote)
	return name, slices.Index(names, name)
}

// Choices returns at least one of the names, in the order of names. They may be written as a list or with commas.
func (t Table) Choices(k Key, fallback, names []string) []string {
	convert := func(v value) ([]string, string) {
		for word := range strings.SplitSeq(v.text, ",") {
			if v.kind == textKind {
				v.items = append(v.items, value{kind: textKind, text: word})
			}
		}
		if len(v.items) == 0 {
			return nil, fmt.Sprintf("must list at least one of %s, not %v", strings.Join(names, ", "), v)
		}
		given, reason := each(v.items, oneOf(names))
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(given, name) }), reason
	}
	return get(t, k, fallback, convert, func(chosen []string) string { return formatList(chosen, Quote) })
}

// Bool returns true or false.
func (t Table) Bool(k Key, fallback bool) bool {
	return get(t, k, fallback, func(v value) (bool, string) {
		if v.kind != booleanKind {
			return false, fmt.Sprintf("must be true or false, not %v", v)
		}
		return v.text == "true", ""
	}, strconv.FormatBool)
}

// builtinPrefix marks the name of a file that is part of the program.
const builtinPrefix = "builtin:"

// Content returns the bytes of an input file, unless there are more than limit, or nil if no file is named. The
// setting carries the file's absolute name and its hash.
func (t Table) Content(k Key, limit int) (data []byte) {
	get(t, k, "", func(v value) (string, string) {
		if v.kind != textKind || v.text == "" {
			return "", fmt.Sprintf("must name a file, not %v", v)
		}
		var err error
		name := v.text
		if builtin, ok := strings.CutPrefix(name, builtinPrefix); ok && t.doc.Builtin != nil {
			data, err = fs.ReadFile(t.doc.Builtin, builtin)
		} else {
			name, data, err = readInput(t.entry(k.Name).dir, name, limit)
		}
		if err != nil {
			return "", "cannot be read: " + err.Error()
		}
		return name, ""
	}, func(name string) string {
		if name == "" {
			return ""
		}
		return Quote(name)
	})
	if data != nil {
		t.doc.settings[len(t.doc.settings)-1].Hash = store.Hash(data)
	}
	return data
}

// readInput refuses a pipe, which a resumed run could not read again.
func readInput(dir, name string, limit int) (absolute string, data []byte, err error) {
	if !filepath.IsAbs(name) {
		name = filepath.Join(dir, name)
	}
	if info, err := os.Stat(name); err != nil {
		return "", nil, err
	} else if !info.Mode().IsRegular() {
		return "", nil, fmt.Errorf("%s is not a regular file", name)
	}
	if absolute, err = filepath.Abs(name); err == nil {
		data, err = text.ReadFile(name, limit)
	}
	return absolute, data, err
}
