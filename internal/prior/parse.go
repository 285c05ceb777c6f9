package prior

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/nhmc-batch/nhmc/internal/files/text"
)

// Parse reads a prior such as "normal(0, 10)" or "angle". An empty text is no prior.
func Parse(written string) (Prior, error) {
	name, list, _ := strings.Cut(strings.TrimSpace(written), "(")
	if name == "" && list == "" {
		return Prior{}, nil
	}
	var parameters []float64
	for _, word := range strings.FieldsFunc(strings.TrimSuffix(list, ")"), func(r rune) bool { return r == ',' }) {
		v, err := strconv.ParseFloat(strings.TrimSpace(word), 64)
		if err != nil {
			return Prior{}, fmt.Errorf("%s is not a number", text.Quote(word))
		}
		parameters = append(parameters, v)
	}
	return New(strings.TrimSpace(name), parameters...)
}
