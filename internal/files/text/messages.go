package text

import (
	"fmt"
	"unicode/utf8"
)

// Bytes writes a size to three digits in the unit that suits it, as in "1.5 MiB".
func Bytes(n float64) string {
	const roundsToFourDigits = 999.5
	unit := "bytes"
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB", "PiB"} {
		if n < roundsToFourDigits {
			break
		}
		n /= 1024
		unit = larger
	}
	return fmt.Sprintf("%.3g %s", n, unit)
}

// MaxQuoted is how many characters of a user's text a message shows, so that it stays about a line long.
const MaxQuoted = 60

// Quote shows a user's text in a message, cut short if it is long.
func Quote(s string) string {
	start := s[:min(len(s), (MaxQuoted+1)*utf8.UTFMax)] // the rest may be a whole file, and is not worth decoding
	runes := []rune(start)
	if len(runes) > MaxQuoted {
		s = string(runes[:MaxQuoted]) + "..."
	}
	return fmt.Sprintf("%q", s)
}
