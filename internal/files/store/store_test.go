package store

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func encode(records ...Record) []byte {
	var b bytes.Buffer
	if err := Records(records)(&b); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func decode(data []byte) ([]Record, error) { return Read(bytes.NewReader(data), int64(len(data)), nil) }

// sealed makes a file of any body, with a correct hash, so that the body reaches the parser.
func sealed(version uint64, body []byte) []byte {
	data := order.AppendUint64([]byte(magic), version)
	data = append(data, body...)
	h := newHash()
	h.Write(data)
	return h.Sum(data)
}

func drawRecord(t *rapid.T) Record {
	// Repeating the numbers makes records that are longer than the buffers.
	numbers := rapid.SliceOf(rapid.Float64()).Draw(t, "numbers")
	return Record{
		Name:    rapid.String().Draw(t, "name"),
		Text:    rapid.String().Draw(t, "text"),
		Numbers: slices.Repeat(numbers, rapid.IntRange(1, 3000).Draw(t, "times")),
	}
}

func sameRecord(a, b Record) bool {
	return a.Name == b.Name && a.Text == b.Text && slices.Equal(a.Numbers, b.Numbers)
}

func TestRecordsComeBackAsWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOf(rapid.Custom(drawRecord)).Draw(t, "records")
		got, err := decode(encode(want...))
		if err != nil || !slices.EqualFunc(got, want, sameRecord) {
			t.Fatal(err, got)
		}
	})
}

func TestEveryNaNIsWrittenAlike(t *testing.T) {
	usual := encode(Record{Numbers: []float64{math.NaN()}})
	allBitsSet := encode(Record{Numbers: []float64{math.Float64frombits(math.MaxUint64)}})
	if !bytes.Equal(usual, allBitsSet) {
		t.Error("the files differ")
	}
}

func TestImpossibleSizesAndNewerVersionsAreRefused(t *testing.T) {
	for _, size := range []uint64{1, 1 << 40, 1 << 61, math.MaxUint64} {
		for field := range 3 {
			body := make([]byte, sizesBytes)
			order.PutUint64(body[8*field:], size)
			if _, err := decode(sealed(Version, body)); !errors.Is(err, ErrDamaged) {
				t.Errorf("size %d in field %d: %v", size, field, err)
			}
		}
	}
	_, err := decode(sealed(Version+1, nil))
	if err == nil || errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "newer release") {
		t.Errorf("a newer version gave %v", err)
	}
}

func FuzzRead(f *testing.F) {
	sample := encode(Record{Name: "a", Text: "text", Numbers: []float64{1, 2}}, Record{Name: "b"})
	f.Add(sample[headBytes : len(sample)-hashBytes])
	f.Fuzz(func(t *testing.T, body []byte) {
		data := sealed(Version, body)
		records, err := decode(data)
		if err == nil && len(encode(records...)) != len(data) {
			t.Errorf("%d bytes were read as %v", len(data), records)
		}
	})
}
