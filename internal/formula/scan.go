package formula

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind int

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	symbolToken // any other character, or "**"
)

type token struct {
	kind tokenKind
	span
}

// scan returns the first token at or after an offset.
func (s source) scan(offset int) token {
	rest := strings.TrimLeftFunc(string(s[offset:]), unicode.IsSpace)
	start := len(s) - len(rest)
	first, length := utf8.DecodeRuneInString(rest)
	kind := symbolToken
	switch {
	case rest == "":
		end := len(strings.TrimRightFunc(string(s), unicode.IsSpace)) // so that an error shows the last line of text
		return token{endToken, span{end, end}}
	case isDigit(first) || first == '.':
		kind, length = numberToken, numberLength(rest)
	case startsName(first):
		kind, length = nameToken, prefixLength(rest, continuesName)
	case strings.HasPrefix(rest, "**"):
		length = len("**")
	}
	return token{kind, span{start, start + length}}
}

// numberLength returns the length of the digits and points at the start of s, with an exponent if one follows.
func numberLength(s string) int {
	n := prefixLength(s, func(r rune) bool { return isDigit(r) || r == '.' })
	for _, start := range []string{"e+", "e-", "e", "E+", "E-", "E"} {
		exponent, found := strings.CutPrefix(s[n:], start)
		if found && prefixLength(exponent, isDigit) > 0 {
			return n + len(start) + prefixLength(exponent, isDigit)
		}
	}
	return n
}

func prefixLength(s string, belongs func(rune) bool) int {
	return len(s) - len(strings.TrimLeftFunc(s, belongs))
}

func isDigit(r rune) bool       { return '0' <= r && r <= '9' }
func startsName(r rune) bool    { return r == '_' || unicode.IsLetter(r) }
func continuesName(r rune) bool { return startsName(r) || isDigit(r) }
