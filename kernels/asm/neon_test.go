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

// encoding matches an opcode, any shift count, the registers of the fields n, m and d, and the comment.
var encoding = regexp.MustCompile(`ENCODE\(0x([0-9A-F]{8})( [+-] \(n\)\*0x10000)?, (\w+), (\w+), (\w+)\) // (.*)`)

func TestEveryRawWordDecodesToItsComment(t *testing.T) {
	text, err := os.ReadFile("neon.h")
	if err != nil {
		t.Fatal(err)
	}
	macros := encoding.FindAllStringSubmatch(string(text), -1)
	uses := strings.Count(string(text), "ENCODE(") - 1 // one is the definition
	if len(macros) != uses {
		t.Fatalf("%d of %d encodings have the form that this test reads", len(macros), uses)
	}
	if words := strings.Count(string(text), "WORD"); words != 1 {
		t.Fatalf("WORD appears %d times, but belongs only in ENCODE", words)
	}

	// The comments in neon.h are written for these registers and this shift count.
	register := map[string]uint64{"v0": 0, "a": 1, "b": 2, "d": 3}
	const shiftCount = 5
	for _, macro := range macros {
		opcode, shift, comment := macro[1], macro[2], macro[6]
		n, m, d := register[macro[3]], register[macro[4]], register[macro[5]]
		word, err := strconv.ParseUint(opcode, 16, 32)
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(shift, "+") {
			word += shiftCount << 16
		} else if shift != "" {
			word -= shiftCount << 16
		}
		word |= m<<16 | n<<5 | d
		instruction, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, uint32(word)))
		if err != nil || instruction.String() != comment {
			t.Errorf("%08X is %q (%v), but its comment says %q", word, instruction, err, comment)
		}
	}
}
