package prior

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// Evaluator returns the number that the bytes from start up to end of a prior's text stand for.
type Evaluator func(start, end int) (float64, error)

// Parse reads a prior such as "normal(0, 2 * s)" or "angle". An empty text is no prior. In its name, case, hyphens and
// underscores do not matter.
func Parse(written string, evaluate Evaluator) (Prior, error) {
	written = strings.TrimRightFunc(written, unicode.IsSpace)
	if written == "" {
		return Prior{}, nil
	}
	name, list, hasList := strings.Cut(written, "(")
	f, err := findFamily(name)
	if err != nil {
		return Prior{}, err
	}
	list, closed := strings.CutSuffix(list, ")")
	arguments := splitArguments(list)
	if hasList != closed || len(arguments) != len(f.parameters) {
		return Prior{}, fmt.Errorf("write this prior as %v, not as %s", f, text.Quote(written))
	}
	var parameters []float64
	start := len(name) + len("(")
	for _, argument := range arguments {
		v, err := evaluate(start, start+len(argument))
		if err != nil {
			return Prior{}, err
		}
		parameters = append(parameters, v)
		start += len(argument) + len(",")
	}
	return f.with(parameters)
}

func findFamily(name string) (family, error) {
	name = strings.TrimSpace(name)
	plain := strings.ToLower(strings.NewReplacer("-", "", "_", "", " ", "").Replace(name))
	var known []string
	for _, f := range families {
		if f.name == plain {
			return f, nil
		}
		known = append(known, f.String())
	}
	return family{}, fmt.Errorf("there is no prior %s; the priors are %s", text.Quote(name), strings.Join(known, ", "))
}

// splitArguments cuts a list at the commas that lie outside brackets.
func splitArguments(list string) (arguments []string) {
	if strings.TrimSpace(list) == "" {
		return nil
	}
	depth, start := 0, 0
	for i, r := range list {
		switch {
		case r == '(':
			depth++
		case r == ')':
			depth--
		case r == ',' && depth == 0:
			arguments = append(arguments, list[start:i])
			start = i + len(",")
		}
	}
	return append(arguments, list[start:])
}
