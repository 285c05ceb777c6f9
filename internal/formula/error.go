package formula

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Error is a fault at one place of a formula.
type Error struct {
	Message      string
	Offset       int // in bytes, from 0
	Line, Column int // from 1. Columns count characters

	// Excerpt is two lines: the text around the place, and carets under the place.
	Excerpt string
}

func (e *Error) Error() string {
	excerpt := strings.ReplaceAll(e.Excerpt, "\n", "\n    ")
	return fmt.Sprintf("line %d, column %d of the formula: %s\n    %s", e.Line, e.Column, e.Message, excerpt)
}

// span is the bytes of a part of the text, from start up to but without end.
type span struct{ start, end int }

// source is the text of a formula.
type source string

func (s source) at(place span) string { return string(s[place.start:place.end]) }

// errorAt returns an [*Error].
func (s source) errorAt(place span, format string, args ...any) error {
	before := string(s[:place.start])
	lineStart := strings.LastIndexByte(before, '\n') + 1
	after, _, _ := strings.Cut(string(s[place.start:]), "\n")
	marked := utf8.RuneCountInString(after[:min(len(after), place.end-place.start)])
	return &Error{
		Message: fmt.Sprintf(format, args...),
		Offset:  place.start,
		Line:    strings.Count(before, "\n") + 1,
		Column:  utf8.RuneCountInString(before[lineStart:]) + 1,
		Excerpt: excerpt(before[lineStart:], after, marked),
	}
}

// excerpt shows a line, which is given in two parts, with carets under the first characters of the second.
func excerpt(before, after string, marked int) string {
	const reach = 50 // characters on either side, so that the excerpt fits a terminal
	left, right := []rune(before), []rune(after)
	if len(left) > reach {
		left = append([]rune("..."), left[len(left)-reach:]...)
	}
	if len(right) > reach {
		right = append(right[:reach], []rune("...")...)
	}
	line := strings.Map(printable, string(left)+string(right))
	return line + "\n" + strings.Repeat(" ", len(left)) + strings.Repeat("^", min(max(marked, 1), reach))
}

// printable replaces a tab or a control character, which would move the caret or command the terminal.
func printable(r rune) rune {
	if unicode.IsPrint(r) {
		return r
	}
	return ' '
}
