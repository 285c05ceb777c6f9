package series

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/files/table"
)

func read(source string, choices Choices) (*Reading, error) {
	t, err := table.Parse([]byte(source))
	if err != nil {
		return nil, err
	}
	return interpret(t, choices)
}

// file turns a line with a slash for each line end into a text.
func file(lines string) string { return strings.ReplaceAll(lines, "/", "\n") + "\n" }

// summary writes the name and the chains of each quantity.
func summary(r *Reading) string {
	var parts []string
	for _, q := range r.Quantities {
		parts = append(parts, fmt.Sprint(q.Name, q.Chains))
	}
	return strings.Join(parts, " ")
}

const (
	twoColumns = "/5.0,1/3,2/4,0/2,7"
	xvgHead    = `@    xaxis  label "Time (ps)"/@TYPE xy/@ s0 legend "Pres. DC"/`
	twoSets    = "0 5/0.2 3/0.4 4/0.6 2/&/0 1/0.2 2/0.4 0/0.6 7/&"
	stanRows   = "lp__,divergent__,a.1,a.2/-1,1,9,9/-1,1,8,8/%s-2,0,5,1/-1,0,3,2/-3,0,4,0/-2,0,2,7/#  Elapsed Time: 1"

	asChains = "[[5 3 4 2] [1 2 0 7]]"
)

var readings = []struct {
	source  string
	choices Choices
	want    string
	note    string
}{
	{source: "chain1,chain2" + twoColumns, want: asChains},
	{source: "chain_a,chain_b" + twoColumns, want: asChains},
	{source: "V1,V2" + twoColumns, want: asChains},
	{source: "a,b" + twoColumns, want: asChains},
	{source: "# two chains" + twoColumns, want: asChains},
	{source: "E,M/eV,eV" + twoColumns, want: "E[[5 3 4 2]] M[[1 2 0 7]]"},
	{source: "E,M/oops,1.5" + twoColumns, want: "E[[5 3 4 2]] M[[1 2 0 7]]", note: "line 2 is taken as a title"},
	{source: "hot,cold" + twoColumns, want: asChains},
	{source: "E,M" + twoColumns, want: "E[[5 3 4 2]] M[[1 2 0 7]]"},
	{source: "x[1],x[2]" + twoColumns, want: "x[1][[5 3 4 2]] x[2][[1 2 0 7]]"},
	{source: "e_run1,m_run1" + twoColumns, want: "e_run1[[5 3 4 2]] m_run1[[1 2 0 7]]"},
	{source: "E,M" + twoColumns, choices: Choices{ChainsIn: InColumns}, want: asChains},
	{source: "E,M" + twoColumns, choices: Choices{Columns: []string{"m", "2"}}, want: "M[[1 2 0 7]]"},
	{source: "0 1 2 3/5.0 3 4 2/1 2 0 7", choices: Choices{ChainsIn: InRows}, want: asChains},
	{source: "x 0.5 1 1.5 2/y 5 3 4 2/z 1 2 0 7", choices: Choices{ChainsIn: InRows}, want: asChains},
	{source: "5 3 4 2", want: "[[5 3 4 2]]", note: "only row"},

	{source: ",0,1/0,5.0,1/1,3,2/2,4,0/3,2,7", want: asChains, note: "column 1 only counts"},
	{source: "0.1 5 1/0.2 3 2/0.3 4 0/0.4 2 7", want: asChains, note: "column 1 only counts"},
	{source: "x step time/5 1 0.5/3 2 1/4 3 1.5/2 9 4.5", want: "x[[5 3 4 2]]", note: "gap"},
	{source: "t x/0 5/1 3/2 9/3 9/2 4/3 2/4 1/5 2/6 0", want: "x[[5 3 4 2 1 2 0]]", note: "left out: 2"},
	{source: "t x/0 5/1 3/2 4/3 2/0 1/1 2/2 0/3 7", want: "x" + asChains, note: "another replica"},
	{source: "t x/0 5/1 3/2 4/3 2/0 5/1 3/2 4/3 2/4 1", want: "x[[5 3 4 2 1]]", note: "left out: 4"},
	{source: "x/5/3/4/2/x/1/2/0/7", want: "x" + asChains, note: "header is written again"},
	{source: "chain,draw,x/0,0,5/1,0,1/0,1,3/1,1,2/0,2,4/1,2,0/0,3,2/1,3,7", want: "x" + asChains, note: "2 replicas"},
	{source: "A 5/A 3/A 4/A 2/B 1/B 2/B 0/B 7", want: asChains, note: "2 replicas"},
	{source: "y 5/n 3/n 4/y 2/n 1/y 2/y 0/n 7", want: "[[5 3 4 2 1 2 0 7]]", note: "only labels"},
	{source: "5 1/3 2/4 0/2 7/6 nan", want: "[[5 3 4 2 6] [1 2 0 7]]", note: "padding"},
	{source: "5 1/3 2/4 0/nan nan", want: "[[5 3 4 NaN] [1 2 0 NaN]]"},

	{source: xvgHead + `@ s1 legend "T"/0 5 1/0.2 3 2/0.4 4 0/0.6 2 7`, want: "Pres. DC[[5 3 4 2]] T[[1 2 0 7]]"},
	{source: xvgHead + `@ legend string 1 "T"/` + twoSets, want: "Pres. DC[[5 3 4 2]] T[[1 2 0 7]]"},
	{source: xvgHead + twoSets, want: "Pres. DC" + asChains},
	{source: "@TYPE xy/" + twoSets, want: "set 1, column 2[[5 3 4 2]] set 2, column 2[[1 2 0 7]]"},
	{source: "@TYPE xydy/0 5 1/1 3 1/2 4 1/3 2 1", want: "[[5 3 4 2]]", note: "error bars"},
	{
		source: "#! FIELDS time d1 d2/#! SET min_d2 -pi/0 5 1/1 3 2/2 9 9/#! FIELDS time d1 d2/2 4 0/3 2 7/4 1 1",
		want:   "d1[[5 3 4 2 1]] d2[[1 2 0 7 1]]", note: "periodic",
	},
	{source: fmt.Sprintf(stanRows, "# Adaptation terminated/"), want: "a.1[[5 3 4 2]] a.2[[1 2 0 7]]", note: "2 rows"},
	{
		source: "#  num_warmup = 3/#  save_warmup = true/#  thin = 2/" + fmt.Sprintf(stanRows, ""),
		want:   "a.1[[5 3 4 2]] a.2[[1 2 0 7]]", note: "2 rows of warm-up",
	},
	{source: fmt.Sprintf(stanRows, ""), choices: Choices{Columns: []string{"lp__"}}, want: "lp__[[-1 -1 -2 -1 -3 -2]]"},
}

func TestTablesGiveTheirQuantities(t *testing.T) {
	for _, c := range readings {
		got, err := read(file(c.source), c.choices)
		if err != nil {
			t.Errorf("%s: %v", c.source, err)
		} else if summary(got) != c.want || !strings.Contains(strings.Join(got.Notes, "\n"), c.note) {
			t.Errorf("%s gives %s with the notes %q, want %s and %q", c.source, summary(got), got.Notes, c.want, c.note)
		}
	}
}

func TestDivergencesCountOnlyAfterTheWarmUp(t *testing.T) {
	for mark, want := range map[string]int{"": 1, "# Adaptation terminated/": 0} {
		got, err := read(file(fmt.Sprintf(stanRows, mark)), Choices{})
		if err != nil || len(got.Doubts) != want {
			t.Errorf("%q: %+v, %v", mark, got, err)
		}
	}
}

func TestDoubtNamesTheRemedy(t *testing.T) {
	uneven := ""
	for i := range 20 {
		uneven += fmt.Sprintf("%d.5 %d/", i*i, i%3)
	}
	for source, want := range map[string]string{
		uneven:                                 "--column",
		"5 3 4 2 8/1 2 0 7 3":                  "--chains-in",
		"t x/0 5/0 1/1 3/1 2/2 4/2 0":          "a column with the name chain",
		"# method = variational/lp__,a/-1,2.5": "no Markov chain",
		"# num_warmup = 9/# save_warmup = 1/lp__,a/-1,2.5/-2,3": "warm-up",
	} {
		if got, err := read(file(source), Choices{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want %q, got %+v, %v", source, want, got, err)
		}
	}
}

func TestTheValuesShowWhichWayTheChainsRun(t *testing.T) {
	const doubt = 0 // in place of a number of chains
	for _, c := range []struct {
		rows, columns        int
		down, along, rowStep float64 // the correlations of neighbours, and a step in the mean of the rows
		chains               int
	}{
		{rows: 8, columns: 200, along: 0.8, chains: 8},
		{rows: 200, columns: 50, along: 0.8, chains: 200},
		{rows: 8, columns: 200, down: 0.95, chains: 200},
		{rows: 50, columns: 200, down: 0.8, chains: 200},
		{rows: 8, columns: 200, chains: 200},
		{rows: 8, columns: 200, rowStep: 1, chains: doubt},
		{rows: 50, columns: 50, down: 0.45, along: 0.45, chains: doubt},
	} {
		random := rand.New(rand.NewPCG(1, 2))
		var source strings.Builder
		above := make([]float64, c.columns)
		for row := range c.rows {
			left := 0.0
			for column := range above {
				left = c.down*above[column] + c.along*left + random.NormFloat64()
				above[column] = left
				fmt.Fprintf(&source, " %.3f", left+c.rowStep*float64(row%2))
			}
			source.WriteString("\n")
		}
		got, err := read(source.String(), Choices{})
		chains := doubt
		if err == nil {
			chains = len(got.Quantities[0].Chains)
		}
		if chains != c.chains {
			t.Errorf("%+v gives %d chains, %v", c, chains, err)
		}
	}
}

func FuzzInterpret(f *testing.F) {
	for _, c := range readings {
		f.Add(file(c.source), c.choices.ChainsIn == InRows)
	}
	f.Fuzz(func(t *testing.T, source string, inRows bool) {
		var choices Choices
		if inRows {
			choices.ChainsIn = InRows
		}
		got, err := read(source, choices)
		if err == nil && len(got.Pooled().Chains) == 0 {
			t.Errorf("there are no chains: %+v", got)
		}
	})
}
