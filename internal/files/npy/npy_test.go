package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
)

// file returns a .npy file with the three values of its header as they are given.
func file[T float32 | float64 | int32 | int64](descr, fortranOrder, shape string, values ...T) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortranOrder, shape)
	data := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header)))
	data = append(data, header...)
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	data, _ = binary.Append(data, order, values) // it fails only for types without a fixed size
	return data
}

var oneToSix = []float64{1, 2, 3, 4, 5, 6}

func TestEveryLayoutReadsAlike(t *testing.T) {
	for name, data := range map[string][]byte{
		"float64":                  file("<f8", "False", "2, 3", oneToSix...),
		"big-endian, by Python 2":  file(">f8", "False", "2L, 3L", oneToSix...),
		"Fortran order":            file[float32]("<f4", "True", "2, 3", 1, 4, 2, 5, 3, 6),
		"Fortran order on 3 axes":  file[float32](">f4", "True", "2, 1, 3", 1, 4, 2, 5, 3, 6),
		"int32":                    file[int32]("<i4", "False", "6,", 1, 2, 3, 4, 5, 6),
		"int64":                    file[int64]("<i8", "False", "6,", 1, 2, 3, 4, 5, 6),
		"complex in Fortran order": file[float32]("<c8", "True", "3, 1", 1, 2, 3, 4, 5, 6),
	} {
		a, err := Parse(data)
		if err != nil || !slices.Equal(a.Values, oneToSix) {
			t.Errorf("%s: got %v, %v", name, a.Values, err)
		}
	}
}

func TestFortranOrderMovesComplexNumbersWhole(t *testing.T) {
	a, err := Parse(file[float64]("<c16", "True", "2, 2", 1, -1, 3, -3, 2, -2, 4, -4))
	if err != nil || !a.Complex || !slices.Equal(a.Values, []float64{1, -1, 2, -2, 3, -3, 4, -4}) {
		t.Errorf("got %v, %v", a.Values, err)
	}
}

func TestAnotherReaderAgrees(t *testing.T) {
	a := Array{Format: Format{Shape: []int{3, 1, 2}}, Values: oneToSix}
	var written bytes.Buffer
	if err := a.Content()(&written); err != nil {
		t.Fatal(err)
	}
	start := written.Len() - 8*len(a.Values)
	if start%64 != 0 {
		t.Errorf("the elements start at byte %d, which is not aligned", start)
	}
	r, err := npyio.NewReader(&written)
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	if err := r.Read(&got); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(got, a.Values) || !slices.Equal(r.Header.Descr.Shape, a.Shape) {
		t.Errorf("npyio reads %v in the shape %v", got, r.Header.Descr.Shape)
	}
}

func TestBadFilesNameTheirFault(t *testing.T) {
	for want, data := range map[string][]byte{
		"needs 64000000000000 bytes": file("<f8", "False", "2000000, 4000000", oneToSix...),
		"beyond the limits":          file("<f8", "False", "99999999999999999999,", oneToSix...),
		"cut or damaged":             file("<f8", "False", "7,", oneToSix...),
		"save it as float64":         file("|O", "False", "6,", oneToSix...),
		"header is damaged":          file("<f8", "maybe", "6,", oneToSix...),
		"cut short":                  file("<f8", "False", "6,", oneToSix...)[:30],
	} {
		_, err := Parse(data)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// Whatever can be read must come back the same when it is written and read again.
func FuzzParse(f *testing.F) {
	f.Add(file("<f8", "True", "2, 3", oneToSix...))
	f.Add(file[float32](">c8", "False", "1,", 1, 2))
	same := func(x, y float64) bool { return x == y || math.IsNaN(x) && math.IsNaN(y) }
	f.Fuzz(func(t *testing.T, data []byte) {
		a, err := Parse(data)
		if err != nil {
			return
		}
		var written bytes.Buffer
		if err := a.Content()(&written); err != nil {
			t.Fatal(err)
		}
		b, err := Parse(written.Bytes())
		if err != nil || !slices.Equal(a.Shape, b.Shape) || !slices.EqualFunc(a.Values, b.Values, same) {
			t.Errorf("%v came back as %v, or with other values: %v", a.Format, b.Format, err)
		}
	})
}
