package gaugefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// An ILDG file is LIME records. Each has a header of 144 bytes: the magic number, a version, flags, the length of its
// data, and its type. The data is padded to a multiple of 8 bytes.

var limeMagic = []byte{0x45, 0x67, 0x89, 0xab}

const (
	limeHeaderBytes              = 144
	messageBegins, messageEnds   = 0x8000, 0x4000
	formatRecord, dataRecord     = "ildg-format", "ildg-binary-data"
	checksumRecord, scidacRecord = "scidac-checksum", "scidac-private-file-xml"
)

// limeRecords returns the records' data by type.
func limeRecords(file []byte) (map[string][]byte, error) {
	records := map[string][]byte{}
	for at := 0; at < len(file); {
		if len(file)-at < limeHeaderBytes || !bytes.HasPrefix(file[at:], limeMagic) {
			return nil, fmt.Errorf("there is no whole LIME record at byte %d: the file is cut or damaged", at)
		}
		length := binary.BigEndian.Uint64(file[at+8:])
		name, _, _ := strings.Cut(string(file[at+16:at+limeHeaderBytes]), "\x00")
		if at += limeHeaderBytes; length > uint64(len(file)-at) {
			return nil, fmt.Errorf("the LIME record %s has %d bytes, but only %d are left: the file is cut", text.Quote(name), length, len(file)-at)
		}
		if name == dataRecord && records[name] != nil {
			return nil, errors.New("the file holds more than one field")
		}
		records[name] = file[at : at+int(length)]
		at += (int(length) + 7) &^ 7
	}
	return records, nil
}

// element returns the text of an XML element. Real files are too sloppy for an XML parser.
func element(xml []byte, name string) string {
	m := regexp.MustCompile(`(?i)<(?:\w+:)?` + name + `(?:\s[^>]*)?>([^<]*)`).FindSubmatch(xml)
	if m == nil {
		return ""
	}
	return strings.ToLower(strings.TrimSpace(string(m[1])))
}

func readILDG(file []byte, expected *Field) (*Field, error) {
	records, err := limeRecords(file)
	if err != nil {
		return nil, err
	}
	data, ok := records[dataRecord]
	if !ok {
		return nil, errors.New("the LIME file has no record " + dataRecord)
	}
	f, err := describe(records, expected)
	if err != nil {
		return nil, err
	}
	precision, _ := strconv.Atoi(element(records[formatRecord], "precision")) // 0 leaves it to the length
	if precision != 0 && precision != 32 && precision != 64 {
		return nil, fmt.Errorf("its precision is %d, and must be 32 or 64", precision)
	}
	s := storage{bytes: precision / 8, order: binary.BigEndian}

	// Some programs label every group su3gauge. No size of SU(3) is that of SU(2) in the same precision.
	if two := (&Field{N: 2, Shape: f.Shape}); s.bytes != 0 && (&storage{bytes: s.bytes}).fit(two, len(data)) == nil && f.N == 3 {
		f.N, f.Warnings = 2, append(f.Warnings, "it is labelled su3gauge, but has the size of SU(2), and is read as that")
	}
	if err := s.fit(f, len(data)); err != nil {
		return nil, err
	}
	statedA, errA := strconv.ParseUint(element(records[checksumRecord], "suma"), 16, 32)
	statedB, errB := strconv.ParseUint(element(records[checksumRecord], "sumb"), 16, 32)
	if errA != nil || errB != nil {
		f.Warnings = append(f.Warnings, "it has no checksum, so damage may go unseen")
	} else if a, b := scidacChecksum(data, f.Shape.Sites()); a != uint32(statedA) || b != uint32(statedB) {
		return nil, fmt.Errorf("the checksum is %08x %08x, but the file says %08x %08x: it is damaged", a, b, statedA, statedB)
	}
	f.decode(data, s)
	return f, nil
}

// describe returns the group and the shape that the records state, or else those that are expected.
func describe(records map[string][]byte, expected *Field) (*Field, error) {
	f, format := &Field{N: 3}, records[formatRecord]
	if expected != nil && expected.N > 1 {
		f.N = expected.N
	}
	switch field := element(format, "field"); field {
	case "su2gauge", "su3gauge":
		f.N = int(field[2] - '0')
	case "":
	default:
		return nil, fmt.Errorf("the field %s is not su2gauge or su3gauge", text.Quote(field))
	}
	extents := strings.Fields(element(format, "lx") + " " + element(format, "ly") + " " + element(format, "lz") + " " + element(format, "lt"))
	if len(extents) != directions {
		extents = strings.Fields(element(records[scidacRecord], "dims"))
	}
	for _, word := range extents {
		if extent, err := strconv.ParseUint(word, 10, 16); err == nil && extent > 0 {
			f.Shape = append(f.Shape, int(extent))
		}
	}
	if len(f.Shape) == directions {
		return f, nil
	}
	if expected == nil || len(expected.Shape) != directions {
		return nil, errors.New("it has no record of its size, so give its group and its four extents with --job")
	}
	f.Shape = expected.Shape
	return f, nil
}

// scidacChecksum combines the CRC-32 of each site, rotated by the site's number.
func scidacChecksum(data []byte, sites int) (a, b uint32) {
	size := len(data) / sites
	for site := range sites {
		crc := crc32.ChecksumIEEE(data[site*size:][:size])
		a, b = a^bits.RotateLeft32(crc, site%29), b^bits.RotateLeft32(crc, site%31)
	}
	return a, b
}

func appendRecord(file []byte, flags uint16, name string, data []byte) []byte {
	order := binary.BigEndian
	file = order.AppendUint64(order.AppendUint16(order.AppendUint16(append(file, limeMagic...), 1), flags), uint64(len(data)))
	file = append(append(file, name...), make([]byte, limeHeaderBytes-16-len(name))...)
	return append(append(file, data...), make([]byte, -len(data)&7)...)
}

// ILDG returns a field's file, in 64 bits and with a SciDAC checksum.
func ILDG(f *Field) []byte {
	const prologue = `<?xml version="1.0" encoding="UTF-8"?>`
	data := f.encode()
	a, b := scidacChecksum(data, f.Shape.Sites())
	file := appendRecord(nil, messageBegins, formatRecord, fmt.Appendf(nil, prologue+
		`<ildgFormat xmlns="http://www.lqcd.org/ildg"><version>1.0</version><field>su%dgauge</field><precision>64</precision>`+
		`<lx>%d</lx><ly>%d</ly><lz>%d</lz><lt>%d</lt></ildgFormat>`, f.N, f.Shape[0], f.Shape[1], f.Shape[2], f.Shape[3]))
	file = appendRecord(file, 0, dataRecord, data)
	return appendRecord(file, messageEnds, checksumRecord, fmt.Appendf(nil, prologue+
		`<scidacChecksum><version>1.0</version><suma>%x</suma><sumb>%x</sumb></scidacChecksum>`, a, b))
}
