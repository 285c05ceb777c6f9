package asm

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

// directive matches the start or the end of the scope of a name such as pField. vocabulary.h has the convention.
var directive = regexp.MustCompile(`(?m)^#(define|undef) ([pnvsi][A-Z]\w*)`)

// A name that outlived its header would let a later kernel use it, and so the wrong register, without an error.
func TestEveryHeaderUndefinesItsNames(t *testing.T) {
	headers, err := filepath.Glob("*.h")
	if err != nil {
		t.Fatal(err)
	}
	seen := 0
	for _, header := range headers {
		text, err := os.ReadFile(header)
		if err != nil {
			t.Fatal(err)
		}
		var defined []string
		for _, match := range directive.FindAllStringSubmatch(string(text), -1) {
			verb, name := match[1], match[2]
			if verb == "define" {
				defined = append(defined, name)
				seen++
			} else {
				defined = slices.DeleteFunc(defined, func(other string) bool { return other == name })
			}
		}
		if len(defined) > 0 {
			t.Errorf("%s leaves %v defined", header, defined)
		}
	}
	if seen == 0 {
		t.Fatal("no header defines a name")
	}
}
