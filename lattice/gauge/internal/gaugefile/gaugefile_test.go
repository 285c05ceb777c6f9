package gaugefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

func random(g groups.Group, shape ...int) *Field {
	f := &Field{N: g.N, Shape: lattice.Shape(shape)}
	rows := make([]kernels.Row, f.Shape.Sites()*directions*g.Rows())
	g.Haar(fused.Best(), rows, &kernels.Stream{})
	var links []float64
	for _, r := range rows {
		links = append(links, r[0])
	}
	f.Links = g.Matrices(nil, links)
	return f
}

func TestFilesComeBackAsWritten(t *testing.T) {
	for _, g := range []groups.Group{groups.SU2(), groups.SU3()} {
		want := random(g, 2, 3, 4, 5)
		for _, file := range [][]byte{NERSC(want), ILDG(want)} {
			got, err := Read(file, nil)
			if err != nil || got.N != g.N || !slices.Equal(got.Shape, want.Shape) || !slices.Equal(got.Links, want.Links) || got.Warnings != nil ||
				!bytes.Contains(bytes.ToLower(file[:400]), fmt.Appendf(nil, "su%d", g.N)) {
				t.Errorf("%s as %q: %v", g.Name, file[:12], err)
			}
		}
	}
}

// sloppy returns a NERSC file with two rows in 32 bits, and few keys.
func sloppy(f *Field, keys string, order binary.AppendByteOrder) []byte {
	file := []byte("BEGIN_HEADER\r\ndimension_1=2\r\nDIMENSION_2 = 2\r\nDIMENSION_3 = 2\r\nDIMENSION_4 = 3\r\nnote\r\n" + keys + "END_HEADER\r\n")
	for site := range f.sites {
		for mu := range directions {
			for _, v := range f.link(site, mu)[:12] {
				file = order.AppendUint32(file, math.Float32bits(float32(v)))
			}
		}
	}
	return file
}

func TestSloppyFilesAreReadWithAWarning(t *testing.T) {
	want := random(groups.SU3(), 2, 2, 2, 3)
	format := []byte("\n<ildgFormat><ns:field a='b'> SU3gauge </ns:field><lx>2<ly>2<lz>2<lt>3</lt>\x00")
	for i, file := range [][]byte{
		sloppy(want, "", binary.BigEndian),
		sloppy(want, "FLOATING_POINT = IEEE32LITTLE\nDATATYPE = 4D_SU3_GAUGE\n", binary.LittleEndian),
		appendRecord(appendRecord(appendRecord(nil, 0, "unknown", []byte("abc")), 0, dataRecord, want.encode()), 0, formatRecord, format),
		appendRecord(nil, 0, dataRecord, want.encode()),
	} {
		got, err := Read(file, &Field{N: 3, Shape: want.Shape})
		if err != nil || len(got.Warnings) != 1 || !slices.EqualFunc(got.Links, want.Links, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("file %d: %v", i, err)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	f := random(groups.SU3(), 2, 2, 2, 3)
	flipped := func(file []byte) []byte {
		file[len(file)/2] ^= 1
		return file
	}
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"checksum", flipped(NERSC(f))}, {"checksum", flipped(ILDG(f))},
		{"cut", NERSC(f)[:5000]}, {"cut", NERSC(f)[:50]}, {"cut", ILDG(f)[:5000]}, {"cut", ILDG(f)[:50]},
		{"PLAQUETTE is 0.9", sloppy(f, "PLAQUETTE = 0.9\n", binary.BigEndian)},
		{"DATATYPE", sloppy(f, "DATATYPE = 4D_SU4_GAUGE\n", binary.BigEndian)},
		{"header is wrong", sloppy(f, "DIMENSION_1 = 60000\nDIMENSION_2 = 60000\n", binary.BigEndian)},
		{"precision is 16", bytes.Replace(ILDG(f), []byte(">64<"), []byte(">16<"), 1)},
		{"--job", appendRecord(nil, 0, dataRecord, f.encode())},
	} {
		if _, err := Read(c.file, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, g := range []groups.Group{groups.SU2(), groups.SU3()} {
		f.Add(NERSC(random(g, 1, 1, 1, 1)))
		f.Add(ILDG(random(g, 1, 1, 1, 1)))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		if got, err := Read(file, nil); err == nil && len(got.Links) != got.Shape.Sites()*directions*2*got.N*got.N {
			t.Errorf("%d numbers for SU(%d) on %v", len(got.Links), got.N, got.Shape)
		}
	})
}
