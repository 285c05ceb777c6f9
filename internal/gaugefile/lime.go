package gaugefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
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

// limeFile is the records of a file by their type. Of several with one type the last counts, but a second field is an
// error.
type limeFile struct {
	texts  map[string][]byte            // of the types that are read as XML
	places map[string]*io.SectionReader // of those that may be large
}

// maxTextBytes is how much of a record of XML is read. Those that are used here have a few hundred bytes.
const maxTextBytes = 1 << 20

func readRecords(file *io.SectionReader) (limeFile, error) {
	records := limeFile{map[string][]byte{}, map[string]*io.SectionReader{}}
	for offset := int64(0); offset < file.Size(); {
		recordType, data, err := recordAt(file, offset)
		if err != nil {
			return records, err
		}
		if records.holdsSecondField(recordType) {
			return records, errors.New("the file holds more than one field")
		}
		switch recordType {
		case dataRecord, scidacDataRecord, siteListRecord:
			records.places[recordType] = data
		case formatRecord, scidacFileRecord, scidacFieldRecord, checksumRecord:
			records.texts[recordType], err = readUpTo(data, maxTextBytes)
		}
		if err != nil {
			return records, err
		}
		offset += limeHeaderBytes + data.Size() + int64(limePadding(int(data.Size())))
	}
	return records, nil
}

// recordAt returns the type and the data of the record that starts at an offset.
func recordAt(file *io.SectionReader, offset int64) (recordType string, data *io.SectionReader, err error) {
	header, err := readUpTo(io.NewSectionReader(file, offset, file.Size()-offset), limeHeaderBytes)
	if err != nil {
		return "", nil, err
	}
	if len(header) < limeHeaderBytes || !isLIME(header) {
		return "", nil, fmt.Errorf("there is no whole LIME record at byte %d: the file is cut or damaged", offset)
	}
	length := binary.BigEndian.Uint64(header[limeLengthOffset:])
	recordType, _, _ = strings.Cut(string(header[limeTypeOffset:]), "\x00")
	start := offset + limeHeaderBytes
	if left := file.Size() - start; length > uint64(left) {
		return "", nil, fmt.Errorf("the LIME record %s has %d bytes, but only %d are left: the file is cut",
			text.Quote(recordType), length, left)
	}
	return recordType, io.NewSectionReader(file, start, int64(length)), nil
}

// holdsSecondField reports whether a record of some type, after those so far, would replace the links or their checksum
// with another field's.
func (l limeFile) holdsSecondField(recordType string) bool {
	isField := recordType == dataRecord || recordType == scidacDataRecord
	return isField && (l.places[dataRecord] != nil || l.places[recordType] != nil)
}

func appendRecord(file []byte, flags uint16, recordType string, data []byte) []byte {
	file = appendHeader(file, flags, recordType, len(data))
	file = append(file, data...)
	return append(file, make([]byte, limePadding(len(data)))...)
}

// appendHeader starts a record whose data has so many bytes.
func appendHeader(file []byte, flags uint16, recordType string, length int) []byte {
	file = append(file, limeMagic...)
	file = binary.BigEndian.AppendUint16(file, limeVersion)
	file = binary.BigEndian.AppendUint16(file, flags)
	file = binary.BigEndian.AppendUint64(file, uint64(length))
	paddedType := make([]byte, limeHeaderBytes-limeTypeOffset)
	copy(paddedType, recordType)
	return append(file, paddedType...)
}
