package gaugefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

const maxHeaderBytes = 1 << 20

func isNERSC(data []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(data[:min(len(data), 64)], " \t\r\n"), []byte("BEGIN_HEADER"))
}

var (
	headerEnd = regexp.MustCompile(`END_HEADER[ \t]*\r?\n`)
	dataType  = regexp.MustCompile(`^4D_SU([23])_GAUGE(_[23]X[23])?$`)
	floating  = regexp.MustCompile(`^IEEE(32|64)(BIG|LITTLE)?$`)
)

// header is the keys of a NERSC file, with their values in capitals.
type header map[string]string

func readNERSC(data []byte) (*Field, error) {
	end := headerEnd.FindIndex(data[:min(len(data), maxHeaderBytes)])
	if end == nil {
		return nil, errors.New("the NERSC header has no END_HEADER: the file is cut")
	}
	h := header{}
	for line := range strings.Lines(strings.ToUpper(string(data[:end[0]]))) {
		if key, value, ok := strings.Cut(line, "="); ok {
			h[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	f, s, err := h.layout()
	if data = data[end[1]:]; err == nil {
		err = s.fit(f, len(data))
	}
	if err != nil {
		return nil, err
	}
	f.decode(data, s)
	return f, h.check(f, checksum(data, s.order))
}

func (h header) layout() (*Field, storage, error) {
	f, s := &Field{N: 3}, storage{order: binary.BigEndian}
	for mu := range directions {
		key := fmt.Sprint("DIMENSION_", mu+1)
		extent, err := strconv.ParseUint(h[key], 10, 16)
		if err != nil || extent < 1 {
			return nil, s, fmt.Errorf("the NERSC header's %s is %s, which is no extent", key, text.Quote(h[key]))
		}
		f.Shape = append(f.Shape, int(extent))
	}
	if m := dataType.FindStringSubmatch(h["DATATYPE"]); m != nil {
		if f.N, s.rows = int(m[1][0]-'0'), 2; m[2] == "_3X3" {
			s.rows = f.N
		}
	} else if h["DATATYPE"] != "" {
		return nil, s, fmt.Errorf("the NERSC DATATYPE %s is not a gauge field of SU(2) or SU(3)", text.Quote(h["DATATYPE"]))
	}
	if m := floating.FindStringSubmatch(h["FLOATING_POINT"]); m != nil {
		if s.bytes = map[string]int{"32": 4, "64": 8}[m[1]]; m[2] == "LITTLE" {
			s.order = binary.LittleEndian
		}
	} else if h["FLOATING_POINT"] != "" {
		return nil, s, fmt.Errorf("the NERSC FLOATING_POINT %s is not known", text.Quote(h["FLOATING_POINT"]))
	}
	return f, s, nil
}

// checksum is the sum of the data's 32-bit words.
func checksum(data []byte, order binary.ByteOrder) (sum uint32) {
	for ; len(data) >= 4; data = data[4:] {
		sum += order.Uint32(data)
	}
	return sum
}

func (h header) check(f *Field, sum uint32) error {
	stated, err := strconv.ParseUint(strings.TrimPrefix(h["CHECKSUM"], "0X"), 16, 32)
	if err != nil {
		f.Warnings = append(f.Warnings, "the header has no checksum, so damage may go unseen")
	} else if uint32(stated) != sum {
		return fmt.Errorf("the checksum is %08x, but the header says %08x: the file is damaged", sum, stated)
	}
	linkTrace, plaquette := f.summary()
	for i, key := range []string{"PLAQUETTE", "LINK_TRACE"} {
		const tolerance = 1e-5 // headers have as few as six digits
		measured := []float64{plaquette, linkTrace}[i]
		if stated, err := strconv.ParseFloat(h[key], 64); err == nil && math.Abs(stated-measured) > tolerance {
			return fmt.Errorf("the header's %s is %v, but the links give %.10f", key, stated, measured)
		}
	}
	return nil
}

// NERSC returns a field's file, with all rows in 64 bits.
func NERSC(f *Field) []byte {
	data := f.encode()
	linkTrace, plaquette := f.summary()
	var b bytes.Buffer
	fmt.Fprintf(&b, "BEGIN_HEADER\nHDR_VERSION = 1.0\nDATATYPE = 4D_SU%d_GAUGE_%[1]dx%[1]d\nSTORAGE_FORMAT = 1.0\n", f.N)
	for mu, extent := range f.Shape {
		fmt.Fprintf(&b, "DIMENSION_%d = %d\nBOUNDARY_%[1]d = PERIODIC\n", mu+1, extent)
	}
	fmt.Fprintf(&b, "CHECKSUM = %08x\nLINK_TRACE = %.12f\nPLAQUETTE = %.12f\nCREATOR = nhmc-batch\nFLOATING_POINT = IEEE64BIG\nEND_HEADER\n",
		checksum(data, binary.BigEndian), linkTrace, plaquette)
	return append(b.Bytes(), data...)
}
