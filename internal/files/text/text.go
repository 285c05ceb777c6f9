// Package text reads files that people typed or that spreadsheets saved.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// ReadFile returns the bytes of a file, or of a pipe, unless there are more than limit.
func ReadFile(name string, limit int) ([]byte, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	tooLarge := fmt.Errorf("the file is larger than the limit of %s", Bytes(float64(limit)))
	var data bytes.Buffer
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() > int64(limit) {
			return nil, tooLarge
		}
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	if _, err := data.ReadFrom(io.LimitReader(f, int64(limit)+1)); err != nil {
		return nil, err
	}
	if data.Len() > limit {
		return nil, tooLarge
	}
	return data.Bytes(), nil
}

// Bytes writes a size as people read it.
func Bytes(n float64) string {
	unit := "bytes"
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB", "PiB"} {
		if n < 999.5 {
			break
		}
		n, unit = n/1024, larger
	}
	return fmt.Sprintf("%.3g %s", n, unit)
}

// Decode returns text as UTF-8 with plain line ends. It reads UTF-8 and UTF-16, with or without a byte-order mark.
// Other bytes are taken as Windows-1252; the names and numbers that matter are ASCII in any code page.
func Decode(data []byte) (string, error) {
	var from encoding.Encoding
	switch head := string(data[:min(2, len(data))]); {
	case head == "\xff\xfe" || len(head) == 2 && head[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case head == "\xfe\xff" || len(head) == 2 && head[0] == 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		if data = bytes.TrimPrefix(data, []byte("\ufeff")); !utf8.Valid(data) {
			from = charmap.Windows1252
		}
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is not a text file")
	}
	return strings.TrimSuffix(lineEnds.Replace(string(data)), "\x1a"), nil
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Quote shows a user's text in a message, cut short if it is long.
func Quote(s string) string {
	if runes := []rune(s[:min(len(s), 400)]); len(runes) > 60 {
		s = string(runes[:60]) + "..."
	}
	return fmt.Sprintf("%q", s)
}
