package gaugefile

import (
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

// A file of the International Lattice Data Grid (ILDG) is LIME records. These are the types that are used here.
const (
	formatRecord     = "ildg-format"             // XML with the group, the precision and the extents
	dataRecord       = "ildg-binary-data"        // the links
	checksumRecord   = "scidac-checksum"         // XML with the checksum of the links
	scidacFileRecord = "scidac-private-file-xml" // XML that has the extents too
)

func readILDG(file []byte, expected *Field) (*Field, error) {
	records, err := readRecords(file)
	if err != nil {
		return nil, err
	}
	data, ok := records[dataRecord]
	if !ok {
		return nil, errors.New("the LIME file has no record " + dataRecord)
	}
	n, err := ildgGroup(records, expected)
	if err != nil {
		return nil, err
	}
	shape, err := ildgShape(records, expected)
	if err != nil {
		return nil, err
	}
	f := &Field{N: n, Shape: shape}
	s, err := f.ildgStorage(records)
	if err != nil {
		return nil, err
	}
	if err := f.verifySciDACChecksum(records); err != nil {
		return nil, err
	}
	f.decode(data, s)
	return f, nil
}

// xmlText returns the text of the first XML element with a name, in lower case, or "" if there is none. It allows for a
// namespace, attributes and a missing end tag, because real files are too sloppy for an XML parser.
func xmlText(xml []byte, name string) string {
	match := regexp.MustCompile(`(?i)<(?:\w+:)?` + name + `(?:\s[^>]*)?>([^<]*)`).FindSubmatch(xml)
	if match == nil {
		return ""
	}
	return strings.ToLower(strings.TrimSpace(string(match[1])))
}

// ildgGroup returns the N of SU(N) that the records state, or else the one that is expected, or else 3.
func ildgGroup(records map[string][]byte, expected *Field) (n int, err error) {
	field := xmlText(records[formatRecord], "field")
	switch {
	case field == "su2gauge":
		return 2, nil
	case field == "su3gauge":
		return 3, nil
	case field != "":
		return 0, fmt.Errorf("the field %s is not su2gauge or su3gauge", text.Quote(field))
	case expected != nil && expected.N > 1:
		return expected.N, nil
	default:
		return 3, nil
	}
}

// ildgShape returns the extents that the records state, or else those that are expected.
func ildgShape(records map[string][]byte, expected *Field) (shape []int, err error) {
	var words []string
	for _, name := range []string{"lx", "ly", "lz", "lt"} {
		words = append(words, strings.Fields(xmlText(records[formatRecord], name))...)
	}
	if len(words) != directions {
		words = strings.Fields(xmlText(records[scidacFileRecord], "dims"))
	}
	for _, word := range words {
		if extent, ok := parseExtent(word); ok {
			shape = append(shape, extent)
		}
	}
	switch {
	case len(shape) == directions:
		return shape, nil
	case expected != nil && len(expected.Shape) == directions:
		return expected.Shape, nil
	default:
		return nil, errors.New("it has no record of its size, so give its group and its four extents with --job")
	}
}

// ildgStorage returns how the links are stored. It corrects the field's N if that is mislabelled.
func (f *Field) ildgStorage(records map[string][]byte) (storage, error) {
	dataBytes := len(records[dataRecord])
	precision, _ := strconv.Atoi(xmlText(records[formatRecord], "precision")) // without one, the length decides
	if precision != 0 && precision != 32 && precision != 64 {
		return storage{}, fmt.Errorf("its precision is %d, and must be 32 or 64", precision)
	}
	s := storage{numberBytes: precision / 8, order: binary.BigEndian}

	// Some programs label every group su3gauge. That can be told, because in one precision no storage of SU(3) has the
	// size of SU(2).
	if f.N == 3 && precision != 0 {
		if asSU2, err := s.resolve(&Field{N: 2, Shape: f.Shape}, dataBytes); err == nil {
			f.N = 2
			f.Warnings = append(f.Warnings, "it is labelled su3gauge, but has the size of SU(2), and is read as that")
			return asSU2, nil
		}
	}
	return s.resolve(f, dataBytes)
}

// verifySciDACChecksum compares the links with the checksum that the records state. Without one, it adds a warning.
func (f *Field) verifySciDACChecksum(records map[string][]byte) error {
	statedA, errA := strconv.ParseUint(xmlText(records[checksumRecord], "suma"), 16, 32)
	statedB, errB := strconv.ParseUint(xmlText(records[checksumRecord], "sumb"), 16, 32)
	if errA != nil || errB != nil {
		f.Warnings = append(f.Warnings, "it has no checksum, so damage may go unseen")
		return nil
	}
	a, b := scidacChecksum(records[dataRecord], f.Shape.Sites())
	if a != uint32(statedA) || b != uint32(statedB) {
		return fmt.Errorf("the checksum is %08x %08x, but the file says %08x %08x: it is damaged",
			a, b, statedA, statedB)
	}
	return nil
}

// scidacChecksum returns the two sums of SciDAC's library QIO. Each is the exclusive or of the CRC-32 of every site,
// rotated by the site's place in the file.
func scidacChecksum(data []byte, sites int) (a, b uint32) {
	const periodA, periodB = 29, 31 // of the rotations, as the format defines them
	siteBytes := len(data) / sites
	for site := range sites {
		crc := crc32.ChecksumIEEE(data[site*siteBytes:][:siteBytes])
		a ^= bits.RotateLeft32(crc, site%periodA)
		b ^= bits.RotateLeft32(crc, site%periodB)
	}
	return a, b
}

const (
	xmlPrologue = `<?xml version="1.0" encoding="UTF-8"?>`
	formatXML   = xmlPrologue + `<ildgFormat xmlns="http://www.lqcd.org/ildg"><version>1.0</version>` +
		`<field>su%dgauge</field><precision>64</precision><lx>%d</lx><ly>%d</ly><lz>%d</lz><lt>%d</lt></ildgFormat>`
	checksumXML = xmlPrologue + `<scidacChecksum><version>1.0</version><suma>%x</suma><sumb>%x</sumb></scidacChecksum>`
)

// ILDG returns a field's file, in 64 bits and with a SciDAC checksum.
func ILDG(f *Field) []byte {
	data := f.encode()
	a, b := scidacChecksum(data, f.Shape.Sites())
	format := fmt.Appendf(nil, formatXML, f.N, f.Shape[0], f.Shape[1], f.Shape[2], f.Shape[3])
	checksum := fmt.Appendf(nil, checksumXML, a, b)

	file := appendRecord(nil, messageBegins, formatRecord, format)
	file = appendRecord(file, 0, dataRecord, data)
	return appendRecord(file, messageEnds, checksumRecord, checksum)
}
