package gaugefile

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// A NERSC file is a header of lines "KEY = VALUE" between BEGIN_HEADER and END_HEADER, and then the links.

// These say how far into a file the two ends of its header are looked for. Both are generous conventions.
const (
	headerBeginsWithin = 64
	headerEndsWithin   = 1 << 20
)

func isNERSC(data []byte) bool {
	start := bytes.TrimLeft(data[:min(len(data), headerBeginsWithin)], " \t\r\n")
	return bytes.HasPrefix(start, []byte("BEGIN_HEADER"))
}

// openNERSC reads the header at the head of a file.
func openNERSC(file *io.SectionReader, head []byte) (*File, error) {
	h, rest, err := splitNERSC(head)
	if err != nil {
		return nil, err
	}
	start := int64(len(head) - len(rest))
	data := io.NewSectionReader(file, start, file.Size()-start)
	f, s, err := h.layout()
	if err != nil {
		return nil, err
	}
	s, err = h.resolve(s, f, int(data.Size()))
	if err != nil {
		return nil, err
	}
	return &File{f, func() error { return h.readLinks(f, s, data) }}, nil
}

func (h nerscHeader) readLinks(f *Field, s storage, data *io.SectionReader) error {
	sums, err := nerscChecksums(f.storedSites(data))
	if err != nil {
		return err
	}
	if s.order == nil {
		start, err := readUpTo(data, int64(2*f.N*s.numberBytes))
		if err != nil {
			return err
		}
		s.order = h.inferByteOrder(s, f.N, sums, start)
	}
	if err := h.verifyChecksum(f, sums[s.order]); err != nil {
		return err
	}
	if err := f.decode(f.storedSites(data), s); err != nil {
		return err
	}
	return h.verifyMeans(f)
}

// nerscHeader is the keys of a NERSC file and their values, all in capitals.
type nerscHeader map[string]string

var headerEnd = regexp.MustCompile(`END_HEADER[ \t]*\r?\n`)

// splitNERSC returns the header of a file, and the data after it.
func splitNERSC(file []byte) (h nerscHeader, data []byte, err error) {
	end := headerEnd.FindIndex(file[:min(len(file), headerEndsWithin)])
	if end == nil {
		return nil, nil, errors.New("the NERSC header has no END_HEADER: the file is cut")
	}
	h = nerscHeader{}
	for line := range strings.Lines(strings.ToUpper(string(file[:end[0]]))) {
		if key, value, ok := strings.Cut(line, "="); ok {
			h[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	return h, file[end[1]:], nil
}

var (
	dataTypePattern      = regexp.MustCompile(`^4D_SU([23])_GAUGE(_[23]X[23])?$`)
	floatingPointPattern = regexp.MustCompile(`^IEEE(32|64)(BIG|LITTLE)?$`)
)

// layout returns a field without its links, and what the header says of their storage. Only the extents are required.
// The rest is by default SU(3), in whatever sizes and byte order fit the data.
func (h nerscHeader) layout() (*Field, storage, error) {
	f := &Field{N: 3}
	var s storage
	for mu := range directions {
		key := fmt.Sprint("DIMENSION_", mu+1)
		extent, ok := parseExtent(h[key])
		if !ok {
			return nil, s, fmt.Errorf("the NERSC header's %s is %s, which is no extent", key, text.Quote(h[key]))
		}
		f.Shape = append(f.Shape, extent)
	}

	if dataType := h["DATATYPE"]; dataType != "" {
		match := dataTypePattern.FindStringSubmatch(dataType)
		if match == nil {
			return nil, s, fmt.Errorf("the NERSC DATATYPE %s is not a gauge field of SU(2) or SU(3)",
				text.Quote(dataType))
		}
		n, matrixSize := match[1], match[2]
		f.N, _ = strconv.Atoi(n) // the pattern has matched a digit
		s.rows = 2
		if matrixSize == "_3X3" {
			s.rows = f.N
		}
	}

	if floatingPoint := h["FLOATING_POINT"]; floatingPoint != "" {
		match := floatingPointPattern.FindStringSubmatch(floatingPoint)
		if match == nil {
			return nil, s, fmt.Errorf("the NERSC FLOATING_POINT %s is not known", text.Quote(floatingPoint))
		}
		precision, byteOrder := match[1], match[2]
		s.numberBytes = float64Bytes
		if precision == "32" {
			s.numberBytes = float32Bytes
		}
		switch byteOrder {
		case "BIG":
			s.order = binary.BigEndian
		case "LITTLE":
			s.order = binary.LittleEndian
		}
	}
	return f, s, nil
}

// resolve is [storage.resolve], and allows for the single row that Grid stores under the DATATYPE 4D_SU2_GAUGE.
func (h nerscHeader) resolve(s storage, f *Field, dataBytes int) (storage, error) {
	resolved, err := s.resolve(f, dataBytes)
	if err != nil && h["DATATYPE"] == "4D_SU2_GAUGE" {
		s.rows = 1
		if singleRow, err := s.resolve(f, dataBytes); err == nil {
			return singleRow, nil
		}
	}
	return resolved, err
}

// inferByteOrder returns the byte order of data whose header names none: a bare IEEE32 is little-endian to Grid, and
// big-endian to GLU. The checksum decides. Where it cannot, the order is that in which a link looks unitary.
func (h nerscHeader) inferByteOrder(s storage, n int, sums checksums, firstRow []byte) binary.ByteOrder {
	stated, hasChecksum := h.checksum()
	fitsBig := hasChecksum && stated == sums[binary.BigEndian]
	fitsLittle := hasChecksum && stated == sums[binary.LittleEndian]
	if fitsBig == fitsLittle {
		s.order = binary.LittleEndian
		fitsLittle = s.startsWithUnitRow(n, firstRow)
	}
	if fitsLittle {
		return binary.LittleEndian
	}
	return binary.BigEndian
}

// checksums has the checksum of a file's data in either byte order.
type checksums map[binary.ByteOrder]uint32

func nerscChecksums(sites siteBytes) (checksums, error) {
	var big, little uint32
	err := sites(func(_ int, stored []byte) {
		big += nerscChecksum(stored, binary.BigEndian)
		little += nerscChecksum(stored, binary.LittleEndian)
	})
	return checksums{binary.BigEndian: big, binary.LittleEndian: little}, err
}

// nerscChecksum is the sum of the data's 32-bit words, modulo 2^32.
func nerscChecksum(data []byte, order binary.ByteOrder) (sum uint32) {
	const wordBytes = 4
	for i := 0; i+wordBytes <= len(data); i += wordBytes {
		sum += order.Uint32(data[i:])
	}
	return sum
}

// checksum returns the header's checksum, and whether it has one.
func (h nerscHeader) checksum() (sum uint32, ok bool) {
	stated, err := strconv.ParseUint(strings.TrimPrefix(h["CHECKSUM"], "0X"), 16, 32)
	return uint32(stated), err == nil
}

// verifyChecksum compares a checksum with the header's. If the header has none, it adds a warning to the field.
func (h nerscHeader) verifyChecksum(f *Field, sum uint32) error {
	stated, ok := h.checksum()
	switch {
	case !ok:
		f.Warnings = append(f.Warnings, "the header has no checksum, so damage may go unseen")
	case stated != sum:
		return fmt.Errorf("the checksum is %08x, but the header says %08x: the file is damaged", sum, stated)
	}
	return nil
}

// verifyMeans compares the plaquette and the link trace of a field with the header's.
func (h nerscHeader) verifyMeans(f *Field) error {
	err := cmp.Or(h.verifyMean("PLAQUETTE", f.plaquette()), h.verifyMean("LINK_TRACE", f.linkTrace()))
	if err == nil {
		return nil
	}
	if count := f.countNegativeDeterminants(); count > 0 {
		return fmt.Errorf("%w, and %d of them have the determinant -1: %s", err, count, PhaseRemedy)
	}
	return err
}

// verifyMean compares a mean over the lattice with the header's value for a key, if it has one.
func (h nerscHeader) verifyMean(key string, measured float64) error {
	const tolerance = 1e-5 // headers have as few as six digits
	stated, err := strconv.ParseFloat(h[key], 64)
	if err == nil && math.Abs(stated-measured) > tolerance {
		return fmt.Errorf("the header's %s is %v, but the links give %.10f", key, stated, measured)
	}
	return nil
}

// WriteNERSC writes a field's file, with all rows in 64 bits. The sequence number is its place in the ensemble, and
// starts at 1 because GLU takes 0 for a missing one. The means have all the digits that tell one float64 from the next.
func WriteNERSC(w io.Writer, f *Field, sequenceNumber int) error {
	sums, _ := nerscChecksums(f.encodedSites)
	var b bytes.Buffer
	b.WriteString("BEGIN_HEADER\n")
	b.WriteString("HDR_VERSION = 1.0\n")
	fmt.Fprintf(&b, "DATATYPE = 4D_SU%d_GAUGE_%dx%d\n", f.N, f.N, f.N)
	b.WriteString("STORAGE_FORMAT = 1.0\n")
	for mu, extent := range f.Shape {
		fmt.Fprintf(&b, "DIMENSION_%d = %d\n", mu+1, extent)
		fmt.Fprintf(&b, "BOUNDARY_%d = PERIODIC\n", mu+1)
	}
	fmt.Fprintf(&b, "CHECKSUM = %08x\n", sums[binary.BigEndian])
	fmt.Fprintf(&b, "LINK_TRACE = %v\n", f.linkTrace())
	fmt.Fprintf(&b, "PLAQUETTE = %v\n", f.plaquette())
	fmt.Fprintf(&b, "ENSEMBLE_ID = %s\n", f.ensembleName())
	fmt.Fprintf(&b, "ENSEMBLE_LABEL = %s\n", f.ensembleName())
	fmt.Fprintf(&b, "SEQUENCE_NUMBER = %d\n", sequenceNumber)
	b.WriteString("CREATOR = nhmc-batch\n")
	b.WriteString("FLOATING_POINT = IEEE64BIG\n")
	b.WriteString("END_HEADER\n")
	return f.writeBetween(w, b.Bytes(), nil)
}
