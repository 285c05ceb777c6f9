package store

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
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

// sealed gives any body a right hash, so that it reaches the parser.
func sealed(version uint64, body []byte) []byte {
	data, h := append(order.AppendUint64([]byte(magic), version), body...), newHash()
	h.Write(data)
	return h.Sum(data)
}

func TestRecordsComeBackAsWritten(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOf(rapid.Custom(func(t *rapid.T) Record {
			numbers := rapid.SliceOf(rapid.Float64()).Draw(t, "numbers")
			return Record{rapid.String().Draw(t, "name"), rapid.String().Draw(t, "text"), slices.Repeat(numbers, rapid.IntRange(1, 3000).Draw(t, "times"))}
		})).Draw(t, "records")
		got, err := decode(encode(want...))
		if err != nil || !slices.EqualFunc(got, want, func(a, b Record) bool {
			return a.Name == b.Name && a.Text == b.Text && slices.Equal(a.Numbers, b.Numbers)
		}) {
			t.Fatal(err, got)
		}
	})
}

func TestEveryNaNIsWrittenAlike(t *testing.T) {
	if !bytes.Equal(encode(Record{Numbers: []float64{math.NaN()}}), encode(Record{Numbers: []float64{math.Float64frombits(math.MaxUint64)}})) {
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
	if _, err := decode(sealed(Version+1, nil)); err == nil || errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), "newer release") {
		t.Error(err)
	}
}

func FuzzRead(f *testing.F) {
	sample := encode(Record{"a", "text", []float64{1, 2}}, Record{Name: "b"})
	f.Add(sample[headBytes : len(sample)-hashBytes])
	f.Fuzz(func(t *testing.T, body []byte) {
		data := sealed(Version, body)
		if records, err := decode(data); err == nil && len(encode(records...)) != len(data) {
			t.Errorf("%d bytes were read as %v", len(data), records)
		}
	})
}

func TestAFailedWriteLeavesBothVersions(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "file")
	for _, text := range []string{"first", "second", "third"} {
		if err := Rotate(name, Bytes([]byte(text))); err != nil {
			t.Fatal(err)
		}
	}
	err := Rotate(name, func(w io.Writer) error { return errors.Join(Bytes(make([]byte, 1<<20))(w), errors.New("disk full")) })
	now, _ := os.ReadFile(name)
	before, _ := os.ReadFile(name + Previous)
	if files, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), name+": disk full") || string(now) != "third" || string(before) != "second" || len(files) != 2 {
		t.Errorf("%v: %q and %q among %v", err, now, before, files)
	}
}
