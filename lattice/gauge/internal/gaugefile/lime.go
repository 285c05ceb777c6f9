package gaugefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// LIME is the container of an ILDG or a SciDAC file. It is a sequence of records, each of which is a header and its
// data. A header has the magic number, a version and flags of 16 bits each, the length of the data in 64 bits, and the
// record's type as text that is padded with zeros. Numbers are big-endian.
const (
	limeMagic        = "\x45\x67\x89\xab"
	limeVersion      = 1
	limeLengthOffset = 8
	limeTypeOffset   = 16
	limeHeaderBytes  = 144
	limeAlignment    = 8 // the data is padded with zeros to a multiple of this
)

// These flags mark the first and the last record of a message, which is a group of records.
const (
	messageBegins = 0x8000
	messageEnds   = 0x4000
)

func isLIME(data []byte) bool { return bytes.HasPrefix(data, []byte(limeMagic)) }

// limePadding returns how many zeros follow data of some length.
func limePadding(length int) int { return (limeAlignment - length%limeAlignment) % limeAlignment }

// readRecords returns the data of a file's records by their type. Of several with one type the last counts, but a
// second field is an error.
func readRecords(file []byte) (map[string][]byte, error) {
	records := map[string][]byte{}
	offset := 0
	for offset < len(file) {
		rest := file[offset:]
		if len(rest) < limeHeaderBytes || !isLIME(rest) {
			return nil, fmt.Errorf("there is no whole LIME record at byte %d: the file is cut or damaged", offset)
		}
		header, body := rest[:limeHeaderBytes], rest[limeHeaderBytes:]
		length := binary.BigEndian.Uint64(header[limeLengthOffset:])
		recordType, _, _ := strings.Cut(string(header[limeTypeOffset:]), "\x00")
		if length > uint64(len(body)) {
			return nil, fmt.Errorf("the LIME record %s has %d bytes, but only %d are left: the file is cut",
				text.Quote(recordType), length, len(body))
		}
		if holdsSecondField(records, recordType) {
			return nil, errors.New("the file holds more than one field")
		}
		data := body[:length]
		records[recordType] = data
		offset += limeHeaderBytes + len(data) + limePadding(len(data))
	}
	return records, nil
}

// holdsSecondField reports whether a record of some type, after those that are given, would replace the links or
// their checksum with another field's.
func holdsSecondField(records map[string][]byte, recordType string) bool {
	isField := recordType == dataRecord || recordType == scidacDataRecord
	return isField && (records[dataRecord] != nil || records[recordType] != nil)
}

func appendRecord(file []byte, flags uint16, recordType string, data []byte) []byte {
	file = append(file, limeMagic...)
	file = binary.BigEndian.AppendUint16(file, limeVersion)
	file = binary.BigEndian.AppendUint16(file, flags)
	file = binary.BigEndian.AppendUint64(file, uint64(len(data)))
	paddedType := make([]byte, limeHeaderBytes-limeTypeOffset)
	copy(paddedType, recordType)
	file = append(file, paddedType...)
	file = append(file, data...)
	return append(file, make([]byte, limePadding(len(data)))...)
}
