package table

import (
	"fmt"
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

// byRows returns the numbers of a table, row after row.
func byRows(t *Table) (values []float64) {
	for row := range t.Rows {
		for _, c := range t.Columns {
			if row < len(c.Values) {
				values = append(values, c.Values[row])
			}
		}
	}
	return values
}

func TestPeoplesTablesReadAlike(t *testing.T) {
	want := []float64{0.5, -1.25, 0.001, 2, 3, 4.5, 6, 7}
	for name, text := range sameTable {
		got, err := Parse([]byte(text))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		got.Columns = got.Columns[len(got.Columns)-2:] // pandas and R write an index before them
		if !slices.Equal(byRows(got), want) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestAHeaderSettlesACommaBetweenDigits(t *testing.T) {
	for header, want := range map[string][]float64{"work": {1.5, -2.25}, "a,b": {1, 5, -2, 25}} {
		got, err := Parse([]byte(header + "\n1,5\n-2,25\n"))
		if err != nil || !slices.Equal(byRows(got), want) {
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
		"a,b,c\n1.5,2,3\n1.5,,3\n1,2,3\n":  "line 3, column 2: the cell is empty",
		"x\n1.5\n#DIV/0!\n2.5\n":           "line 3, column 1",
		"1.5,oops,3\n1.5,2,3\n1.5,2,3\n":   "line 1, column 2",
		"a,b\n1.5,2\n3.5,4\nTotal,6\n":     "line 4, column 1",
		"work\n1.5\n2.5\nheat\n3.5\n4.5\n": "line 4",
		"1.5 2\n3.5\n4.5\n":                "fill short columns with nan",
		"a 1.5\nb 2.5\nc oops\nd 3.5\n":    "line 3, column 2",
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
		if err != nil || len(got.Columns) != width || !slices.Equal(byRows(got), want) {
			t.Fatalf("%q: %+v, %v", text, got, err)
		}
	})
}

func TestColumnsHaveTheirNamesAndLengths(t *testing.T) {
	for source, want := range map[string]string{
		"a,b\n1.5,2\n3.5,\n":                           "[{a [1.5 3.5] []} {b [2] []}]",
		"a,b\n1.5,2\n,4\n":                             "[{a [1.5] []} {b [2 4] []}]",
		"a,b\n1.5,2\n3.5\n4.5\n":                       "[{a [1.5 3.5 4.5] []} {b [2] []}]",
		"1.5\t2\n\t4\n\t5\n":                           "[{ [1.5] []} { [2 4 5] []}]",
		"0, 1.5\n2, 2.5\n":                             "[{ [0 2] []} { [1.5 2.5] []}]",
		"# time (ps) x\n0.5 1\n1.5 2\n":                "[{time (ps) [0.5 1.5] []} {x [1 2] []}]",
		"#\"Step\",\"E (kJ)\"\n5,1.5\n6,2.5\n":         "[{Step [5 6] []} {E (kJ) [1.5 2.5] []}]",
		"file;w\nrun 1;1,5\nrun 2;2,5\n":               "[{file [] [run 1 run 2]} {w [1.5 2.5] []}]",
		"0.5,yes\n1.5,no\n":                            "[{ [0.5 1.5] []} { [] [yes no]}]",
		"x,y\n1.5,2\nx,y\n2.5,3\n":                     "[{x [1.5 2.5] []} {y [2 3] []}]",
		"#! FIELDS t a\n0 5\n#! FIELDS b a t\n9 6 1\n": "[{t [0 1] []} {a [5 6] []}]",
		"#! FIELDS t a\n0 5\n1#! FIELDS t a\n1 6\n":    "[{t [0 1] []} {a [5 6] []}]",
	} {
		got, err := Parse([]byte(source))
		if err != nil {
			t.Errorf("%q: %v", source, err)
		} else if columns := fmt.Sprint(got.Columns); columns != want {
			t.Errorf("%q has the columns %s, want %s", source, columns, want)
		}
	}
}

func TestALineCutAnywhereIsLeftOut(t *testing.T) {
	for _, row := range []string{"1.035430e-03", "12.500 -0.31090", "7,-2.25E+01,0.5000", "run/a.xvg 1.1376"} {
		for length := 1; length <= len(row); length++ {
			got, err := Parse([]byte(strings.Repeat(row+"\n", 5) + row[:length]))
			if err != nil {
				t.Fatalf("%q: %v", row[:length], err)
			}
			wantRows, wantNotes := 5, 1
			if length == len(row) {
				wantRows, wantNotes = 6, 0
			}
			if got.Rows != wantRows || len(got.Notes) != wantNotes {
				t.Errorf("%q gives %d rows and the notes %q", row[:length], got.Rows, got.Notes)
			}
		}
	}
}

func TestAFreeFormatLeavesDoubtAboutTheLastLine(t *testing.T) {
	for last, want := range map[string]string{"8.51234": "is left out", "0.000312": "taken as whole"} {
		got, err := Parse([]byte("0.00012\n9.1e-05\n0.000456\n0.00031\n" + last))
		if err != nil || len(got.Notes) != 1 || !strings.Contains(got.Notes[0], want) {
			t.Errorf("%s: want %q, got %+v, %v", last, want, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range sameTable {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		got, err := Parse(data)
		if err != nil {
			return
		}
		tooLong := func(c Column) bool { return len(c.Values)+len(c.Text) > got.Rows }
		if len(byRows(got)) == 0 || slices.ContainsFunc(got.Columns, tooLong) {
			t.Errorf("the table is empty, or a column is longer than it: %+v", got)
		}
	})
}
