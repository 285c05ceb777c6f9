package series

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/table"
)

// These are the commands for the plotting program Grace that GROMACS writes into an .xvg file.
var (
	graceCommand = regexp.MustCompile(`(?i)^@\s*(?:title|[xy]axis|type|legend|s\d+)\b`)
	graceLegend  = regexp.MustCompile(`(?i)^@\s*(?:s(\d+)\s+legend|legend\s+string\s+(\d+))\s+"(.*)"`)
	graceAxis    = regexp.MustCompile(`(?i)^@\s*xaxis\s+label\s+"(.*)"`)
	graceErrors  = regexp.MustCompile(`(?i)^@\s*type\s+xydy`)
)

var (
	// plumedPeriod matches the comment with which PLUMED gives the range of a periodic field.
	plumedPeriod = regexp.MustCompile(`^#! SET min_(\S+)`)

	// stanSetting matches a line of the configuration that CmdStan writes above its header. RStan has no spaces in it.
	stanSetting = regexp.MustCompile(`^#\s*(\w+)\s*=\s*(\S+)`)
)

// recogniseProgram tells the program that wrote a table from its comments and names.
func (s *sheet) recogniseProgram() error {
	isFields := func(c table.Comment) bool { return strings.HasPrefix(c.Text, "#! FIELDS") }
	switch {
	case slices.ContainsFunc(s.Comments, isFields):
		s.program = plumed
	case s.hasComment(graceCommand):
		s.program = gromacs
		s.readLegends()
	case s.findColumn("lp__") != noColumn || s.stanSetting("stan_version_major") != "":
		s.program = stan
		method := s.stanSetting("method")
		if !slices.Contains([]string{"", "sample", "sampling", "generate_quantities"}, method) { // RStan says sampling
			return fmt.Errorf("the method %s makes no Markov chain: use Stan's method sample", method)
		}
	}
	return nil
}

func (s *sheet) hasComment(pattern *regexp.Regexp) bool {
	return slices.ContainsFunc(s.Comments, func(c table.Comment) bool { return pattern.MatchString(c.Text) })
}

// readLegends names the columns of an .xvg file. Its first column is the axis, and legend 0 is that of the second.
func (s *sheet) readLegends() {
	s.legends = map[int]string{}
	for _, comment := range s.Comments {
		if m := graceLegend.FindStringSubmatch(comment.Text); m != nil {
			number, _ := strconv.Atoi(m[1] + m[2]) // only one of them matched; one that overflows names no set
			s.legends[number] = m[3]
		}
		if m := graceAxis.FindStringSubmatch(comment.Text); m != nil && len(s.Columns) > 1 {
			s.Columns[0].Name = m[1]
		}
	}
	if s.legendsNameSets() {
		return
	}
	for number, legend := range s.legends {
		if number < len(s.Columns)-1 {
			s.Columns[number+1].Name = legend
		}
	}
}

// setStarts returns the rows at which a further data set starts, after a line with &.
func (s *sheet) setStarts() (rows []int) {
	for _, comment := range s.Comments {
		if strings.HasPrefix(comment.Text, "&") && 0 < comment.Row && comment.Row < s.Rows {
			rows = append(rows, comment.Row)
		}
	}
	return slices.Compact(rows)
}

// legendsNameSets reports whether the data sets of an .xvg file are quantities of their own. They are not if there are
// legends for the first set alone, as where GROMACS splits a trajectory whose time starts again.
func (s *sheet) legendsNameSets() bool {
	return len(s.setStarts()) > 0 && (len(s.legends) == 0 || len(s.legends) >= len(s.Columns))
}

// stanSetting returns a value of Stan's configuration, or "" if the file has none of that name.
func (s *sheet) stanSetting(key string) string {
	for _, comment := range s.Comments {
		if m := stanSetting.FindStringSubmatch(comment.Text); m != nil && m[1] == key {
			return m[2]
		}
	}
	return ""
}

// warmUpEnd returns the row at which Stan's warm-up ends, in the chain from row first up to end. Stan marks that place
// with a comment if it adapts. Otherwise, and if it was killed before then, the settings give the count.
func (s *sheet) warmUpEnd(first, end int) int {
	for _, comment := range s.Comments {
		inChain := first <= comment.Row && comment.Row < end
		if inChain && strings.Contains(comment.Text, "Adaptation terminated") {
			return comment.Row
		}
	}
	saved := s.stanSetting("save_warmup")
	if saved != "1" && saved != "true" || s.stanSetting("algorithm") == "fixed_param" {
		return first
	}
	// A setting that is missing or damaged reads as 0.
	iterations, _ := strconv.Atoi(cmp.Or(s.stanSetting("num_warmup"), s.stanSetting("warmup")))
	thin, _ := strconv.Atoi(s.stanSetting("thin"))
	if iterations <= 0 {
		return first
	}
	savedRows := (iterations-1)/max(thin, 1) + 1
	return first + min(savedRows, end-first)
}

// withoutBookkeeping leaves out the columns that a program writes about itself.
func (s *sheet) withoutBookkeeping(columns []int) (data []int) {
	if s.program == gromacs && len(columns) > 1 && s.hasComment(graceErrors) {
		s.note("its type is xydy, so the columns after " + s.title(columns[0]) + " are error bars, and are left out")
		return columns[:1]
	}
	var sampler []string
	for _, column := range columns {
		if name := s.Columns[column].Name; s.program == stan && strings.HasSuffix(name, "__") {
			sampler = append(sampler, name)
		} else {
			data = append(data, column)
		}
	}
	if len(sampler) > 0 {
		s.note("the sampler's own columns are left out, unless --column names them: " + list(sampler))
	}
	return data
}

// heedDivergences reports the transitions among some rows that Stan marks as divergent.
func (s *sheet) heedDivergences(runs []run) {
	const maxDivergentFraction = 0.001 // as for the paths of a run
	column := s.findColumn("divergent__")
	if column == noColumn {
		return
	}
	var divergent, transitions int
	for _, r := range runs {
		transitions += len(r.rows)
		for _, v := range s.values(column, r.rows) {
			if v != 0 {
				divergent++
			}
		}
	}
	finding := fmt.Sprintf("%d of %d transitions diverged", divergent, transitions)
	switch {
	case float64(divergent) > maxDivergentFraction*float64(transitions):
		s.reading.Doubts = append(s.reading.Doubts,
			finding+", so the chain may miss a part of the target: raise Stan's adapt delta, or reparametrise")
	case divergent > 0:
		s.note(finding)
	}
}

// notePlumedFields says where the plain mean of a PLUMED field may not be the one that is wanted.
func (s *sheet) notePlumedFields() {
	var periodic []string
	for _, comment := range s.Comments {
		m := plumedPeriod.FindStringSubmatch(comment.Text)
		if m != nil && slices.Contains(s.data, s.findColumn(m[1])) && !slices.Contains(periodic, m[1]) {
			periodic = append(periodic, m[1])
		}
	}
	if len(periodic) > 0 {
		s.note("the mean of a periodic field depends on where its range is cut: " + list(periodic))
	}
	bias := slices.IndexFunc(s.Columns, func(c table.Column) bool { return strings.HasSuffix(c.Name, ".bias") })
	if bias != noColumn {
		s.note(s.title(bias) + " is a bias, and the means are those of the biased run, without reweighting")
	}
}
