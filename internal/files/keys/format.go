package keys

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// Format writes settings as a TOML document, with the help of each key as its comment.
func Format(settings []Setting) string { return format(settings, false) }

// Template is like [Format], with the defaults commented out, so that they follow when a user edits the rest.
func Template(settings []Setting) string { return format(settings, true) }

func format(settings []Setting, commentOutDefaults bool) string {
	const helpColumn = 28 // lines are padded to this width, so that most comments line up
	var b strings.Builder
	currentTable := ""
	for _, s := range settings {
		table, name := splitForFile(s.Key)
		if table != currentTable {
			currentTable = table
			fmt.Fprintf(&b, "\n[%s]\n", table)
		}
		line := name + " = " + withLineBreaks(s)
		switch {
		case s.Value == "": // an input file that was not given
			line = "# " + name + ` = "FILE"`
		case commentOutDefaults && !s.Given:
			line = "# " + line
		}
		fmt.Fprintf(&b, "%-*s # %s\n", helpColumn, line, s.Help)
	}
	return b.String()
}

// splitForFile returns the table under whose heading a key is written, and the rest of it. A heading has at most two
// parts, so that a deeper table does not end the one that it lies in.
func splitForFile(key string) (table, name string) {
	const maxHeadingParts = 2
	parts := strings.Split(key, ".")
	for i, part := range parts {
		if strings.ContainsFunc(part, func(r rune) bool { return r > unicode.MaxASCII }) {
			parts[i] = Quote(part)
		}
	}
	cut := min(len(parts)-1, maxHeadingParts)
	return strings.Join(parts[:cut], "."), strings.Join(parts[cut:], ".")
}

// withLineBreaks returns a setting's value, with a text of several lines as a multi-line string where TOML allows that.
func withLineBreaks(s Setting) string {
	lines := s.Text()
	needsEscape := func(r rune) bool { return r == '\'' || r != '\n' && r != '\t' && unicode.IsControl(r) }
	if !s.Given || !strings.Contains(lines, "\n") || strings.ContainsFunc(lines, needsEscape) {
		return s.Value
	}
	return "'''\n" + lines + "'''"
}

// FormatFloat writes a number so that both TOML and JSON read it, and TOML reads it as a float.
func FormatFloat(v float64) string {
	s := strconv.FormatFloat(v, 'g', -1, 64)
	if !strings.ContainsAny(s, ".e") {
		s += ".0"
	}
	return s
}

// Quote writes text so that both TOML and JSON read it.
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

// formatList writes a list so that both TOML and JSON read it.
func formatList[T any](items []T, format func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = format(item)
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
