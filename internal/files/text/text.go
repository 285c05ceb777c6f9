// Package text reads files that people typed or that spreadsheets saved, and shows text and sizes in messages.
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

// ReadFile returns the bytes of a file or a pipe. It is an error if there are more than limit.
func ReadFile(name string, limit int) ([]byte, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // nothing was written
	tooLarge := fmt.Errorf("the file is larger than the limit of %s", Bytes(float64(limit)))

	// The size of a regular file is known beforehand. That of a pipe shows only when it is read.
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

// OpenFile opens a file that is read in parts, and may have any size. A pipe cannot be, so it is read whole, up to a
// limit. The caller must call the function that closes the file.
func OpenFile(name string, pipeLimit int) (file *io.SectionReader, closeFile func(), err error) {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
		data, err := ReadFile(name, pipeLimit)
		return Section(data), func() {}, err
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, nil, err
	}
	closeFile = func() { _ = f.Close() } // nothing was written
	info, err := f.Stat()
	if err != nil {
		closeFile()
		return nil, nil, err
	}
	return io.NewSectionReader(f, 0, info.Size()), closeFile, nil
}

// Section returns bytes in memory as [OpenFile] returns a file.
func Section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

const (
	utf8Mark              = "\ufeff" // the byte-order marks
	utf16LittleEndianMark = "\xff\xfe"
	utf16BigEndianMark    = "\xfe\xff"
	dosEndOfFile          = "\x1a"
)

// lineEnds turns every kind of line end into "\n". A "\r\r\n" is a "\r\n" that Windows has translated once more.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns text as UTF-8 with "\n" for its line ends. It reads UTF-8 and UTF-16, with or without a byte-order
// mark. Other bytes are taken as Windows-1252; the names and numbers that matter are ASCII in any code page.
func Decode(data []byte) (string, error) {
	data, err := toUTF8(data)
	if err != nil {
		return "", err
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("this is not a text file")
	}
	return strings.TrimSuffix(lineEnds.Replace(string(data)), dosEndOfFile), nil
}

func toUTF8(data []byte) ([]byte, error) {
	if utf16 := detectUTF16(data); utf16 != nil {
		return utf16.NewDecoder().Bytes(data)
	}
	data = bytes.TrimPrefix(data, []byte(utf8Mark))
	if utf8.Valid(data) {
		return data, nil
	}
	return charmap.Windows1252.NewDecoder().Bytes(data)
}

// detectUTF16 returns the form of UTF-16 that data starts in, or nil. Without a byte-order mark, that shows in the zero
// byte of a first character that is ASCII.
func detectUTF16(data []byte) encoding.Encoding {
	if len(data) < 2 {
		return nil
	}
	first := string(data[:2])
	switch {
	case first == utf16LittleEndianMark || first[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case first == utf16BigEndianMark || first[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return nil
	}
}
