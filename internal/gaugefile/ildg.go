package gaugefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// A file of the International Lattice Data Grid (ILDG) is LIME records. So is a plain SciDAC file, which has the same
// links under another type, and none of ILDG's records. These are the types that are used here.
const (
	formatRecord = "ildg-format"      // XML with the group, the precision and the extents
	nameRecord   = "ildg-data-lfn"    // the logical file name
	dataRecord   = "ildg-binary-data" // the links

	scidacFileRecord  = "scidac-private-file-xml"   // XML that has the extents too
	userFileRecord    = "scidac-file-xml"           // any XML about the file
	scidacFieldRecord = "scidac-private-record-xml" // XML with the type of the field, its colours and its precision
	userFieldRecord   = "scidac-record-xml"         // any XML about the field
	siteListRecord    = "scidac-sitelist"           // the sites in this file, if the field is spread over several
	scidacDataRecord  = "scidac-binary-data"        // the links, or any other field
	checksumRecord    = "scidac-checksum"           // XML with the checksum of the links
)

// openILDG reads the records of XML in an ILDG or a plain SciDAC file.
func openILDG(file *io.SectionReader, expected *Field) (*File, error) {
	lime, err := readRecords(file)
	if err != nil {
		return nil, err
	}
	records := lime.texts
	data, err := linksRecord(lime)
	if err != nil {
		return nil, err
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
	s, err := f.ildgStorage(records, int(data.Size()))
	if err != nil {
		return nil, err
	}
	readLinks := func() error {
		if err := f.verifySciDACChecksum(records, f.storedSites(data)); err != nil {
			return err
		}
		return f.decode(f.storedSites(data), s)
	}
	return &File{f, readLinks}, nil
}

// linksRecord returns the data of the record that holds the links.
func linksRecord(lime limeFile) (*io.SectionReader, error) {
	records := lime.texts
	if _, isPart := lime.places[siteListRecord]; isPart {
		return nil, errors.New("it is one part of a field that is spread over several files: " +
			"write the field as a single file (QIO_SINGLEFILE)")
	}
	if data, ok := lime.places[dataRecord]; ok {
		return data, nil
	}
	data, ok := lime.places[scidacDataRecord]
	if !ok {
		return nil, errors.New("the LIME file has no record " + dataRecord + " or " + scidacDataRecord)
	}
	// The size alone does not tell: at each site, one Dirac fermion is as large as the links of SU(3) with two rows.
	count := xmlText(records[scidacFieldRecord], "datacount")
	if count != "" && count != strconv.Itoa(directions) {
		return nil, fmt.Errorf("it is no gauge field: its datatype is %s and its datacount %s, not %d colour matrices",
			text.Quote(xmlText(records[scidacFieldRecord], "datatype")), text.Quote(count), directions)
	}
	return data, nil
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
	colours, _ := strconv.Atoi(xmlText(records[scidacFieldRecord], "colors"))
	switch {
	case field == "su2gauge":
		return 2, nil
	case field == "su3gauge":
		return 3, nil
	case field != "":
		return 0, fmt.Errorf("the field %s is not su2gauge or su3gauge", text.Quote(field))
	case colours == 2 || colours == 3:
		return colours, nil
	case colours != 0:
		return 0, fmt.Errorf("its field has %d colours, and must have 2 or 3", colours)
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
	case len(shape) > 0 && len(shape) == len(words):
		return nil, fmt.Errorf("its lattice has %d dimensions, and must have %d", len(shape), directions)
	case expected != nil && len(expected.Shape) == directions:
		return expected.Shape, nil
	default:
		return nil, errors.New("it has no record of its size, so give its group and its four extents with --job")
	}
}

// ildgStorage returns how the links are stored. It corrects the field's N if that is mislabelled.
func (f *Field) ildgStorage(records map[string][]byte, dataBytes int) (storage, error) {
	precision := statedPrecision(records)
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

// statedPrecision returns the bits of a real number according to the records, or 0 if they do not say.
func statedPrecision(records map[string][]byte) int {
	if precision, err := strconv.Atoi(xmlText(records[formatRecord], "precision")); err == nil {
		return precision
	}
	return map[string]int{"f": 32, "d": 64}[xmlText(records[scidacFieldRecord], "precision")]
}

// verifySciDACChecksum compares the links with the checksum that the records state. Without one, it adds a warning.
func (f *Field) verifySciDACChecksum(records map[string][]byte, sites siteBytes) error {
	statedA, errA := strconv.ParseUint(xmlText(records[checksumRecord], "suma"), 16, 32)
	statedB, errB := strconv.ParseUint(xmlText(records[checksumRecord], "sumb"), 16, 32)
	if errA != nil || errB != nil {
		f.Warnings = append(f.Warnings, "it has no checksum, so damage may go unseen")
		return nil
	}
	a, b, err := scidacChecksum(sites)
	if err != nil {
		return err
	}
	if a != uint32(statedA) || b != uint32(statedB) {
		return fmt.Errorf("the checksum is %08x %08x, but the file says %08x %08x: it is damaged",
			a, b, statedA, statedB)
	}
	return nil
}

// scidacChecksum returns the two sums of SciDAC's library QIO. Each is the exclusive or of the CRC-32 of every site,
// rotated by the site's place in the file.
func scidacChecksum(sites siteBytes) (a, b uint32, err error) {
	const periodA, periodB = 29, 31 // of the rotations, as the format defines them
	err = sites(func(place int, stored []byte) {
		crc := crc32.ChecksumIEEE(stored)
		a ^= bits.RotateLeft32(crc, place%periodA)
		b ^= bits.RotateLeft32(crc, place%periodB)
	})
	return a, b, err
}

// These are the formats of the XML records that are written.
const (
	xmlPrologue   = `<?xml version="1.0" encoding="UTF-8"?>`
	scidacFileXML = xmlPrologue + `<scidacFile><version>1.1</version><spacetime>4</spacetime>` +
		`<dims>%s</dims><volfmt>0</volfmt></scidacFile>`
	userFileXML    = xmlPrologue + `<title>nhmc-batch gauge configuration</title>`
	scidacFieldXML = xmlPrologue + `<scidacRecord><version>1.1</version><date>unknown</date>` +
		`<recordtype>0</recordtype><datatype>QDP_D%[1]d_ColorMatrix</datatype><precision>D</precision>` +
		`<colors>%[1]d</colors><spins>1</spins><typesize>%[2]d</typesize><datacount>4</datacount></scidacRecord>`
	userFieldXML = xmlPrologue + `<usqcdInfo><version>1.0</version><plaq>%v</plaq><linktr>%v</linktr>` +
		`<info>nhmc-batch</info></usqcdInfo>`
	formatXML = xmlPrologue + `<ildgFormat xmlns="http://www.lqcd.org/ildg"><version>1.0</version>` +
		`<field>su%dgauge</field><precision>64</precision><lx>%d</lx><ly>%d</ly><lz>%d</lz><lt>%d</lt></ildgFormat>`
	checksumXML = xmlPrologue + `<scidacChecksum><version>1.0</version><suma>%x</suma><sumb>%x</sumb></scidacChecksum>`
)

// WriteILDG writes a field's file, in 64 bits and with a SciDAC checksum. The sequence number is its place in the
// ensemble.
//
// The records are those that QIO writes, in the order in which it reads them: one message about the file, and one with
// the field. Without SciDAC's records, QIO takes every field for one of SU(3). No record holds the time, so that the
// bytes follow from the job alone.
func WriteILDG(w io.Writer, f *Field, sequenceNumber int) error {
	a, b, _ := scidacChecksum(f.encodedSites)
	extents := fmt.Sprintf("%d %d %d %d", f.Shape[0], f.Shape[1], f.Shape[2], f.Shape[3])
	format := fmt.Appendf(nil, formatXML, f.N, f.Shape[0], f.Shape[1], f.Shape[2], f.Shape[3])
	linkBytes := f.numbersPerLink() * float64Bytes
	logicalName := fmt.Sprintf("lfn://nhmc-batch/%s.%d", f.ensembleName(), sequenceNumber)

	file := appendRecord(nil, messageBegins, scidacFileRecord, fmt.Appendf(nil, scidacFileXML, extents))
	file = appendRecord(file, messageEnds, userFileRecord, []byte(userFileXML))

	file = appendRecord(file, messageBegins, scidacFieldRecord, fmt.Appendf(nil, scidacFieldXML, f.N, linkBytes))
	file = appendRecord(file, 0, userFieldRecord, fmt.Appendf(nil, userFieldXML, f.plaquette(), f.linkTrace()))
	file = appendRecord(file, 0, formatRecord, format)
	file = appendRecord(file, 0, nameRecord, []byte(logicalName))
	file = appendHeader(file, 0, dataRecord, len(f.Links)*float64Bytes) // which needs no padding
	return f.writeBetween(w, file, appendRecord(nil, messageEnds, checksumRecord, fmt.Appendf(nil, checksumXML, a, b)))
}
