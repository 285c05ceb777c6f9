package gaugefile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/internal/simd/fused"
	"github.com/nhmc-batch/nhmc/internal/testkit"
	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/lattice"
)

// randomField returns a field whose links are drawn from the Haar measure.
func randomField(g groups.Group, shape ...int) *Field {
	f := &Field{N: g.N, Shape: lattice.Shape(shape)}
	rows := make([]kernels.Row, f.Shape.Sites()*directions*g.Rows())
	g.Haar(fused.Best(), rows, &kernels.Stream{})
	var links []float64
	for _, row := range rows {
		links = append(links, row[0]) // one lane is enough
	}
	f.Links = g.Matrices(nil, links)
	return f
}

func readBytes(file []byte, expected *Field) (*Field, error) {
	return Read(text.Section(file), expected)
}

func nerscFile(f *Field, sequenceNumber int) []byte {
	var file bytes.Buffer
	_ = WriteNERSC(&file, f, sequenceNumber) // a buffer does not fail
	return file.Bytes()
}

func ildgFile(f *Field, sequenceNumber int) []byte {
	var file bytes.Buffer
	_ = WriteILDG(&file, f, sequenceNumber)
	return file.Bytes()
}

// encode returns the links as they are written.
func (f *Field) encode() []byte {
	var data bytes.Buffer
	_ = f.writeBetween(&data, nil, nil)
	return data.Bytes()
}

// linksInFileOrder yields the numbers of each link, in the order in which a file has the links.
func (f *Field) linksInFileOrder(yield func(link []float64) bool) {
	for i := range f.Shape.Sites() * directions {
		if !yield(f.link(f.siteAt(i/directions), i%directions)) {
			return
		}
	}
}

func TestFilesComeBackAsWritten(t *testing.T) {
	for _, g := range []groups.Group{groups.SU2(), groups.SU3()} {
		want := randomField(g, 2, 3, 4, 5)
		for format, file := range map[string][]byte{"NERSC": nerscFile(want, 1), "ILDG": ildgFile(want, 1)} {
			got, err := readBytes(file, nil)
			if err != nil {
				t.Fatalf("%s as %s: %v", g.Name, format, err)
			}
			if got.N != g.N || !slices.Equal(got.Shape, want.Shape) || !slices.Equal(got.Links, want.Links) {
				t.Errorf("%s as %s came back as SU(%d) on %v, or with other links", g.Name, format, got.N, got.Shape)
			}
			if got.Warnings != nil {
				t.Errorf("%s as %s has the warnings %q", g.Name, format, got.Warnings)
			}
			if !bytes.Contains(bytes.ToLower(file), fmt.Appendf(nil, "su%d", g.N)) {
				t.Errorf("%s as %s does not name its group", g.Name, format)
			}
		}
	}
}

// A round trip cannot see an order that is wrong in both directions, so this looks at the bytes.
func TestXIsTheFastestAxisOfAFile(t *testing.T) {
	f := randomField(groups.SU2(), 2, 3, 4, 5)
	secondSite := f.encode()[float64Bytes*directions*f.numbersPerLink():]
	got := math.Float64frombits(binary.BigEndian.Uint64(secondSite))
	want := f.link(f.Shape.Shift(0, 0, 1), 0)[0]
	if got != want {
		t.Errorf("the second site starts with %v, but the next one along x with %v", got, want)
	}
}

// sloppyNERSC returns a file of a 2x2x2x3 field of SU(3), with two rows in 32 bits. Its header has Windows line ends, a
// stray line, the extents, and else only the keys that are given.
func sloppyNERSC(f *Field, keys string, order binary.AppendByteOrder) []byte {
	const extents = "dimension_1=2\r\nDIMENSION_2 = 2\r\nDIMENSION_3 = 2\r\nDIMENSION_4 = 3\r\n"
	const twoRows = 2 * 3 * 2
	file := []byte("BEGIN_HEADER\r\n" + extents + "note\r\n" + keys + "END_HEADER\r\n")
	for link := range f.linksInFileOrder {
		for _, v := range link[:twoRows] {
			file = order.AppendUint32(file, math.Float32bits(float32(v)))
		}
	}
	return file
}

// sloppyILDG returns a file of a 2x2x2x3 field of SU(3). It has an unknown record, and broken XML after the links.
func sloppyILDG(f *Field) []byte {
	const format = "\n<ildgFormat><ns:field a='b'> SU3gauge </ns:field><lx>2<ly>2<lz>2<lt>3</lt>\x00"
	file := appendRecord(nil, 0, "unknown", []byte("abc"))
	file = appendRecord(file, 0, dataRecord, f.encode())
	return appendRecord(file, 0, formatRecord, []byte(format))
}

func sameIn32Bits(a, b float64) bool { return math.Abs(a-b) < 1e-6 }

func TestSloppyFilesAreReadWithAWarning(t *testing.T) {
	want := randomField(groups.SU3(), 2, 2, 2, 3)
	const littleEndianKeys = "FLOATING_POINT = IEEE32LITTLE\nDATATYPE = 4D_SU3_GAUGE\n"
	for _, c := range []struct {
		name     string
		file     []byte
		expected *Field // nil wherever the file must tell its own size
	}{
		{name: "NERSC with few keys", file: sloppyNERSC(want, "", binary.BigEndian)},
		{name: "little-endian NERSC", file: sloppyNERSC(want, littleEndianKeys, binary.LittleEndian)},
		{name: "ILDG with broken XML", file: sloppyILDG(want)},
		{
			name:     "ILDG with only the links",
			file:     appendRecord(nil, 0, dataRecord, want.encode()),
			expected: &Field{N: 3, Shape: want.Shape},
		},
	} {
		got, err := readBytes(c.file, c.expected)
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if len(got.Warnings) != 1 || !slices.EqualFunc(got.Links, want.Links, sameIn32Bits) {
			t.Errorf("%s has other links, or the warnings %q", c.name, got.Warnings)
		}
	}
}

// sciDAC returns a plain SciDAC file of a field, with some text in its XML replaced.
func sciDAC(f *Field, old, replacement string) (file []byte) {
	lime, _ := readRecords(text.Section(ildgFile(f, 1)))
	records := lime.texts
	for _, recordType := range []string{scidacFileRecord, scidacFieldRecord} {
		xml := bytes.Replace(records[recordType], []byte(old), []byte(replacement), 1)
		file = appendRecord(file, 0, recordType, xml)
	}
	file = appendRecord(file, 0, scidacDataRecord, f.encode())
	return appendRecord(file, 0, checksumRecord, records[checksumRecord])
}

func TestPlainSciDACFilesAreRead(t *testing.T) {
	const plaquetteByNumpy = 0.5835090865
	got := readTestdata(t, "field.scidac")
	if got.N != 3 || got.Shape.String() != "2x2x2x2" || !(math.Abs(got.plaquette()-plaquetteByNumpy) < 1e-10) {
		t.Errorf("got SU(%d) on %v with the plaquette %v", got.N, got.Shape, got.plaquette())
	}

	want := randomField(groups.SU2(), 2, 3, 1, 4)
	got, err := readBytes(sciDAC(want, "", ""), nil)
	if err != nil || got.Warnings != nil || !slices.Equal(got.Links, want.Links) {
		t.Errorf("SU(2) came back with other links, with a warning, or with the error %v", err)
	}
}

// readTestdata reads a file that must give no warning.
func readTestdata(t *testing.T, name string) *Field {
	t.Helper()
	file, err := os.ReadFile(filepath.Join("testdata", name))
	testkit.Must(t, err)
	f, err := readBytes(file, nil)
	testkit.Must(t, err)
	if f.Warnings != nil {
		t.Errorf("%s has the warnings %q", name, f.Warnings)
	}
	return f
}

// Both files hold one field. They have no sequence number, and none of SciDAC's records but the checksum.
func TestFilesOfTheFirstReleaseAreRead(t *testing.T) {
	nersc, ildg := readTestdata(t, "release1.nersc"), readTestdata(t, "release1.ildg")
	if nersc.N != 2 || nersc.Shape.String() != "2x2x2x2" || !slices.Equal(nersc.Links, ildg.Links) {
		t.Errorf("got SU(%d) on %v, or two fields that differ", nersc.N, nersc.Shape)
	}
}

func TestAByteOrderThatIsNotStatedIsInferred(t *testing.T) {
	want := randomField(groups.SU3(), 2, 2, 2, 3)
	for _, order := range []interface {
		binary.ByteOrder
		binary.AppendByteOrder
	}{binary.BigEndian, binary.LittleEndian} {
		_, data, err := splitNERSC(sloppyNERSC(want, "", order))
		testkit.Must(t, err)
		const bare = "FLOATING_POINT = IEEE32\n"
		checksum := fmt.Sprintf("CHECKSUM = %x\n", nerscChecksum(data, order))
		for _, keys := range []string{bare + checksum, checksum, bare, ""} {
			got, err := readBytes(sloppyNERSC(want, keys, order), nil)
			if err != nil || !slices.EqualFunc(got.Links, want.Links, sameIn32Bits) {
				t.Errorf("%v with the keys %q: other links, or the error %v", order, keys, err)
			}
		}
	}
}

func TestTheSecondRowOfSU2IsReconstructed(t *testing.T) {
	want := randomField(groups.SU2(), 1, 1, 2, 3)
	file := []byte("BEGIN_HEADER\nDATATYPE = 4D_SU2_GAUGE\nFLOATING_POINT = IEEE64\n" +
		"DIMENSION_1 = 1\nDIMENSION_2 = 1\nDIMENSION_3 = 2\nDIMENSION_4 = 3\nEND_HEADER\n")
	for link := range want.linksInFileOrder {
		for _, v := range link[:len(link)/2] {
			file = binary.LittleEndian.AppendUint64(file, math.Float64bits(v))
		}
	}
	got, err := readBytes(file, nil)
	if err != nil || !slices.Equal(got.Links, want.Links) {
		t.Errorf("other links, or the error %v", err)
	}
}

func TestAHeaderFromBeforeASignWasMultipliedInNamesTheDeterminant(t *testing.T) {
	f := randomField(groups.SU3(), 2, 2, 2, 3)
	header, _, _ := bytes.Cut(nerscFile(f, 1), []byte("END_HEADER"))
	header = bytes.Replace(header, []byte("CHECKSUM"), []byte("UNUSED"), 1)
	for i := range 2 * f.numbersPerLink() {
		f.Links[i] = -f.Links[i]
	}
	_, err := readBytes(slices.Concat(header, []byte("END_HEADER\n"), f.encode()), nil)
	if err == nil || !strings.Contains(err.Error(), "2 of them have the determinant -1") {
		t.Errorf("got %v", err)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	f := randomField(groups.SU3(), 2, 2, 2, 3)
	withFlippedBit := func(file []byte) []byte {
		file[len(file)/2] ^= 1
		return file
	}
	withKeys := func(keys string) []byte { return sloppyNERSC(f, keys, binary.BigEndian) }
	for _, c := range []struct {
		want string
		file []byte
	}{
		{"checksum", withFlippedBit(nerscFile(f, 1))},
		{"checksum", withFlippedBit(ildgFile(f, 1))},
		{"cut", nerscFile(f, 1)[:5000]},
		{"cut", nerscFile(f, 1)[:50]},
		{"cut", ildgFile(f, 1)[:5000]},
		{"cut", ildgFile(f, 1)[:50]},
		{"PLAQUETTE is 0.9", withKeys("PLAQUETTE = 0.9\n")},
		{"LINK_TRACE is 0.9", withKeys("LINK_TRACE = 0.9\n")},
		{"DATATYPE", withKeys("DATATYPE = 4D_SU4_GAUGE\n")},
		{"header is wrong", withKeys("DIMENSION_1 = 60000\nDIMENSION_2 = 60000\n")},
		{"precision is 16", bytes.Replace(ildgFile(f, 1), []byte(">64<"), []byte(">16<"), 1)},
		{"more than one field", slices.Concat(sciDAC(f, "", ""), sciDAC(f, "", ""))},
		{"more than one field", slices.Concat(ildgFile(f, 1), sciDAC(f, "", ""))},
		{"checksum", withFlippedBit(sciDAC(f, "", ""))},
		{"no gauge field", sciDAC(f, "<datacount>4", "<datacount>1")},
		{"4 colours", sciDAC(f, ">3</", ">4</")},
		{"3 dimensions", sciDAC(f, "2 2 2 3", "2 2 6")},
		{"header is wrong", sciDAC(f, ">D<", ">F<")},
		{"single file", appendRecord(sciDAC(f, "", ""), 0, siteListRecord, []byte("1234"))},
		{"checksum", withKeys("FLOATING_POINT = IEEE32\nCHECKSUM = 1\n")},
		{"--job", appendRecord(nil, 0, dataRecord, f.encode())},
	} {
		_, err := readBytes(c.file, nil)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("want %q, got %v", c.want, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, g := range []groups.Group{groups.SU2(), groups.SU3()} {
		f.Add(nerscFile(randomField(g, 1, 1, 1, 1), 1))
		f.Add(sciDAC(randomField(g, 1, 1, 1, 1), "", ""))
		f.Add(ildgFile(randomField(g, 1, 1, 1, 1), 1))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		got, err := readBytes(file, nil)
		if err == nil && len(got.Links) != got.Shape.Sites()*directions*2*got.N*got.N {
			t.Errorf("%d numbers for SU(%d) on %v", len(got.Links), got.N, got.Shape)
		}
	})
}
