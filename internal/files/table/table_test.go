package table

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// sameTable is one table as various people and programs write it.
var sameTable = map[string]string{
	"plain CSV":        "0.5,-1.25\n0.001,2\n3,4.5\n6,7\n",
	"Windows":          "\ufeffa,b\r\n0.5,-1.25\r\n\r\n1e-3,2\r\n3,4.5\r\n6,7",
	"a title and tabs": "Run 12 at kappa 0.27\n# caf\xe9\nchain 1\tchain 2\n0.5\t-1.25\n0.001\t2\n\t\n3\t4.5\n6\t7\n",
	"German Excel":     "sep=;\na;b;\n0,5;-1,25;\n0,001;2;\n;;\n3;4,5;\n6;7;\n",
	"Fortran":          "  5.0D-1  -1.25d0 # first\n  1.0D-3   2.\n  0.3+001  +4.5\n 6 7\n",
	"pandas":           ",0,1\n0,0.5,-1.25\n1,0.001,2\n2,3,4.5\n3,6,7\n",
	"pandas, no index": "0,1\n0.5,-1.25\n0.001,2\n3,4.5\n6,7\n",
	"R, decimal comma": `"","V1","V2"
"1","0,5","−1,25"
"2","0,001",2
"3",3,"4,5"
"4",6,7
`,
	"classic Mac OS": "0.5, -1.25\r0.001, 2\r3, 4.5\r6, 7\r",
}

func TestPeoplesTablesReadAlike(t *testing.T) {
	want := []float64{0.5, -1.25, 0.001, 2, 3, 4.5, 6, 7}
	for name, text := range sameTable {
		got, err := Parse([]byte(text))
		if err != nil || got.Width != 2 || !slices.Equal(got.Values, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestAHeaderSettlesACommaBetweenDigits(t *testing.T) {
	for header, want := range map[string]Table{
		"work": {Width: 1, Values: []float64{1.5, -2.25}},
		"a,b":  {Width: 2, Values: []float64{1, 5, -2, 25}},
	} {
		got, err := Parse([]byte(header + "\n1,5\n-2,25\n"))
		if err != nil || got.Width != want.Width || !slices.Equal(got.Values, want.Values) {
			t.Errorf("%q: %+v, %v", header, got, err)
		}
	}
}

func TestDoubtIsAnErrorThatNamesThePlace(t *testing.T) {
	for text, want := range map[string]string{
		"1,5\n-2,25\n":                     "line 1: \"1,5\" may be two columns",
		"a;b\n1,5;2\n1.234;3\n":            "line 3 has a decimal point and line 2 a decimal comma",
		"a;b\n1;2\n1.234,5;3\n":            "thousands",
		"a,b\n1.5,2\n3.5\n":                "line 3 has 1 columns",
		"a,b,c\n1.5,2,3\n1.5,,3\n":         "line 3, column 2: the cell is empty",
		"x\n1.5\n#DIV/0!\n2.5\n":           "line 3, column 1",
		"1.5,oops,3\n1.5,2,3\n1.5,2,3\n":   "line 1, column 2",
		"a,b\n1.5,2\n3.5,4\nTotal,6\n":     "line 4, column 1",
		"work\n1.5\n2.5\nwork\n3.5\n4.5\n": "line 4",
		"x\nn/a\n2.5\n":                    "line 2, column 1",
		"only words\n":                     "no numbers",
		"":                                 "no numbers",
		"PK\x03\x04\x00\x00":               "neither text nor",
	} {
		got, err := Parse([]byte(text))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: want %q, got %+v, %v", text, want, got, err)
		}
	}
}

func TestAnyLayoutKeepsEveryNumber(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		width := rapid.IntRange(1, 5).Draw(t, "width")
		separator := rapid.SampledFrom([]string{",", ";", "\t", "  ", ", "}).Draw(t, "separator")
		want := rapid.SliceOfN(rapid.Float64(), 3*width, 3*width).Draw(t, "values")
		text := rapid.SampledFrom([]string{"", "title\n", "# note\n\n"}).Draw(t, "head")
		decimalComma := !strings.Contains(separator, ",") && rapid.Bool().Draw(t, "comma")
		for row := range slices.Chunk(want, width) {
			var cells []string
			for _, v := range row {
				cells = append(cells, strconv.FormatFloat(v, 'e', 17, 64))
			}
			text += strings.Join(cells, separator) + "\n"
		}
		if decimalComma {
			text = strings.ReplaceAll(text, ".", ",")
		}
		got, err := Parse([]byte(text))
		if err != nil || got.Width != width || !slices.Equal(got.Values, want) {
			t.Fatalf("%q: %+v, %v", text, got, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, text := range sameTable {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := Parse(data)
		if err == nil && (got.Rows() < 1 || len(got.Columns()) != got.Rows()*got.Width) {
			t.Errorf("the table is empty or ragged: %+v", got)
		}
	})
}
