package npy

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
)

func file[T float32 | float64 | int64](descr, fortran, shape string, values ...T) []byte {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	data := append(binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header))), header...)
	var order binary.ByteOrder = binary.LittleEndian
	if descr[0] == '>' {
		order = binary.BigEndian
	}
	data, _ = binary.Append(data, order, values) // the types have a fixed size
	return data
}

var counting = []float64{1, 2, 3, 4, 5, 6}

func TestEveryLayoutReadsAlike(t *testing.T) {
	for _, data := range [][]byte{
		file("<f8", "False", "2, 3", counting...),
		file(">f8", "False", "2L, 3L", counting...),
		file[float32]("<f4", "True", "2, 3", 1, 4, 2, 5, 3, 6),
		file[float32](">f4", "True", "2, 1, 3", 1, 4, 2, 5, 3, 6),
		file[int64]("<i8", "False", "6,", 1, 2, 3, 4, 5, 6),
		file[float32]("<c8", "True", "3, 1", 1, 2, 3, 4, 5, 6),
	} {
		if a, err := Parse(data); err != nil || !slices.Equal(a.Values, counting) {
			t.Errorf("%q: %v, %v", data[10:70], a, err)
		}
	}
}

func TestAnotherReaderAgrees(t *testing.T) {
	var b bytes.Buffer
	if err := (Array{Format{Shape: []int{3, 1, 2}}, counting}).Content()(&b); err != nil {
		t.Fatal(err)
	}
	aligned := b.Len()%64 == 8*len(counting)
	r, err := npyio.NewReader(&b)
	var got []float64
	if err == nil {
		err = r.Read(&got)
	}
	if err != nil || !aligned || !slices.Equal(got, counting) || !slices.Equal(r.Header.Descr.Shape, []int{3, 1, 2}) {
		t.Errorf("%v: %v", err, got)
	}
}

func TestBadFilesNameTheirFault(t *testing.T) {
	for want, data := range map[string][]byte{
		"needs 64000000000000 bytes": file("<f8", "False", "2000000, 4000000", counting...),
		"beyond the limits":          file("<f8", "False", "99999999999999999999,", counting...),
		"cut or damaged":             file("<f8", "False", "7,", counting...),
		"save it as float64":         file("|O", "False", "6,", counting...),
		"header is damaged":          file("<f8", "maybe", "6,", counting...),
		"cut short":                  file("<f8", "False", "6,", counting...)[:30],
	} {
		if _, err := Parse(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(file("<f8", "True", "2, 3", counting...))
	f.Add(file[float32](">c8", "False", "1,", 1, 2))
	f.Fuzz(func(t *testing.T, data []byte) {
		a, err := Parse(data)
		if err != nil {
			return
		}
		var again bytes.Buffer
		if err := a.Content()(&again); err != nil {
			t.Fatal(err)
		}
		if b, err := Parse(again.Bytes()); err != nil || !slices.Equal(a.Shape, b.Shape) || len(a.Values) != len(b.Values) {
			t.Errorf("%v came back as %v: %v", a.Format, b.Format, err)
		}
	})
}
