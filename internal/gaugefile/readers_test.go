package gaugefile

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// These tests hold our files to what the readers of other programs require. They share no parser with the package.

// strictHeader returns the keys of a NERSC file. GLU and MILC compare values with exactly one space in front, GLU ends
// a key at the first space, and PyQUDA allows one equals sign in a line.
func strictHeader(t *testing.T, file []byte) map[string]string {
	t.Helper()
	lines, begins := bytes.CutPrefix(file, []byte("BEGIN_HEADER\n"))
	lines, _, ends := bytes.Cut(lines, []byte("\nEND_HEADER\n"))
	if !begins || !ends {
		t.Fatal("the header lacks its first or its last line")
	}
	keyAndValue := regexp.MustCompile(`^([A-Z_0-9]+) = ([^\s=]+)$`)
	header := map[string]string{}
	for line := range strings.SplitSeq(string(lines), "\n") {
		match := keyAndValue.FindStringSubmatch(line)
		if match == nil {
			t.Fatalf("the header has the line %q", line)
		}
		header[match[1]] = match[2]
	}
	return header
}

func TestANERSCHeaderHasWhatGridAndGLURequire(t *testing.T) {
	header := strictHeader(t, nerscFile(randomField(groups.SU3(), 2, 3, 4, 5), 7))
	for key, want := range map[string]string{
		"DATATYPE": `4D_SU3_GAUGE_3x3`, "FLOATING_POINT": `IEEE64BIG`, "SEQUENCE_NUMBER": `7`,
		"DIMENSION_1": `2`, "DIMENSION_2": `3`, "DIMENSION_3": `4`, "DIMENSION_4": `5`,
		"CHECKSUM": `[0-9a-f]{8}`, "PLAQUETTE": `[-+.e0-9]+`, "LINK_TRACE": `[-+.e0-9]+`,
	} {
		if !regexp.MustCompile("^" + want + "$").MatchString(header[key]) {
			t.Errorf("%s is %q, want %s", key, header[key], want)
		}
	}
}

// exactLinkTrace sums the traces of a field without rounding.
func exactLinkTrace(f *Field) float64 {
	var sum big.Rat
	for link := range slices.Chunk(f.Links, 2*f.N*f.N) {
		for i := range f.N {
			sum.Add(&sum, new(big.Rat).SetFloat64(link[2*i*(f.N+1)]))
		}
	}
	total, _ := sum.Float64()
	return total / float64(len(f.Links)/(2*f.N))
}

func TestTheMeansInAHeaderAreGoodToARelative1e9(t *testing.T) {
	for _, trace := range []float64{1e-3, -1e-7, 1e-13} {
		f := randomField(groups.SU3(), 2, 2, 2, 2)
		f.Links[0] += (trace - exactLinkTrace(f)) * float64(directions*f.Shape.Sites()*f.N)
		header := strictHeader(t, nerscFile(f, 1))
		for key, want := range map[string]float64{"LINK_TRACE": exactLinkTrace(f), "PLAQUETTE": f.plaquette()} {
			got, err := strconv.ParseFloat(header[key], 64)
			if err != nil || !(math.Abs(got/want-1) < 1e-9) {
				t.Errorf("%s is %s, want %v", key, header[key], want)
			}
		}
	}
}

// strictRecords lists the records of a LIME file, each as its type and its bits for the beginning and the end of a
// message. It also returns their data by type.
func strictRecords(t *testing.T, file []byte) (list []string, data map[string][]byte) {
	t.Helper()
	data = map[string][]byte{}
	for len(file) > 0 {
		if !bytes.HasPrefix(file, []byte{0x45, 0x67, 0x89, 0xab, 0, 1}) {
			t.Fatalf("the record after %v lacks the magic number or the version", list)
		}
		length := binary.BigEndian.Uint64(file[8:])
		recordType := string(bytes.TrimRight(file[16:144], "\x00"))
		list = append(list, fmt.Sprintf("%s %02b", recordType, file[6]>>6))
		data[recordType] = file[144:][:length]
		file = file[144+(length+7)/8*8:]
	}
	return list, data
}

// element is one of XML, with all that it holds.
type element struct {
	XMLName  xml.Name
	Text     string    `xml:",chardata"`
	Children []element `xml:",any"`
}

// QIO reads the records by their place, Grid asserts that there is a logical file name, and PyQUDA looks for the
// format's elements in ILDG's namespace, and for the number of spins.
func TestAnILDGFileHasWhatQIOGridAndPyQUDARequire(t *testing.T) {
	f := randomField(groups.SU2(), 2, 3, 4, 5)
	list, data := strictRecords(t, ildgFile(f, 7))
	wantList := []string{
		"scidac-private-file-xml 10", "scidac-file-xml 01", "scidac-private-record-xml 10", "scidac-record-xml 00",
		"ildg-format 00", "ildg-data-lfn 00", "ildg-binary-data 00", "scidac-checksum 01",
	}
	if !slices.Equal(list, wantList) {
		t.Errorf("the records are %q", list)
	}
	if name := string(data["ildg-data-lfn"]); name != "lfn://nhmc-batch/su2-2x3x4x5.7" {
		t.Errorf("the logical file name is %q", name)
	}

	for recordType, want := range map[string]string{
		"scidac-private-file-xml": `{ scidacFile} version=1.1 spacetime=4 dims=2 3 4 5 volfmt=0`,
		"scidac-file-xml":         `{ title}`,
		"scidac-private-record-xml": `{ scidacRecord} version=1.1 date=\w+ recordtype=0 datatype=QDP_D2_ColorMatrix ` +
			`precision=D colors=2 spins=1 typesize=64 datacount=4`,
		"scidac-record-xml": fmt.Sprintf(`{ usqcdInfo} version=1.0 plaq=%v linktr=%v info=.+`,
			f.plaquette(), f.linkTrace()),
		"ildg-format": `{http://www.lqcd.org/ildg ildgFormat} version=1.0 field=su2gauge precision=64 ` +
			`lx=2 ly=3 lz=4 lt=5`,
		"scidac-checksum": `{ scidacChecksum} version=1.0 suma=[0-9a-f]+ sumb=[0-9a-f]+`,
	} {
		if !bytes.HasPrefix(data[recordType], []byte("<?xml ")) {
			t.Errorf("%s has no prologue, so GLU would pass over it", recordType)
		}
		var root element
		testkit.Must(t, xml.Unmarshal(data[recordType], &root))
		words := []string{fmt.Sprint(root.XMLName)}
		for _, child := range root.Children {
			words = append(words, child.XMLName.Local+"="+child.Text)
		}
		if got := strings.Join(words, " "); !regexp.MustCompile("^" + want + "$").MatchString(got) {
			t.Errorf("%s is\n%s, want\n%s", recordType, got, want)
		}
	}
}
