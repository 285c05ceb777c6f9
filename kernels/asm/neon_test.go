package asm

import (
	"encoding/binary"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"
)

var encoding = regexp.MustCompile(`ENCODE\(0x([0-9A-F]{8})( [+-] \(n\)\*0x10000)?, (\w+), (\w+), (\w+)\) // (.*)`)

func TestEveryRawWordDecodesToItsComment(t *testing.T) {
	text, err := os.ReadFile("neon.h")
	if err != nil {
		t.Fatal(err)
	}
	macros := encoding.FindAllStringSubmatch(string(text), -1)
	if uses := strings.Count(string(text), "ENCODE(") - 1; len(macros) != uses || strings.Count(string(text), "WORD") != 1 {
		t.Fatalf("%d of %d encodings have the form that this test reads", len(macros), uses)
	}
	register := map[string]uint64{"v0": 0, "a": 1, "b": 2, "d": 3}
	for _, m := range macros {
		word, err := strconv.ParseUint(m[1], 16, 32)
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(m[2], "+") {
			word += 5 << 16
		} else if m[2] != "" {
			word -= 5 << 16
		}
		word |= register[m[3]]<<5 | register[m[4]]<<16 | register[m[5]]
		instruction, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(word)))
		if err != nil || instruction.String() != m[6] {
			t.Errorf("%08X is %q (%v), but its comment says %q", word, instruction, err, m[6])
		}
	}
}
