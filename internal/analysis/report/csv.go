package report

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/result"
)

// CSV writes one row for each estimate. The column "coupling" holds the target's key scanKey. No cell is a user's
// free text, and what does not apply is "nan", so that every column has one type.
func CSV(w io.Writer, r *result.Results, scanKey string) error {
	rows := [][]string{{"point", "coupling", "method", "verdict", "quantity", "value", "error", "exact", "raw", "tau_int", "r_hat"}}
	for i, p := range r.Points {
		coupling := "nan"
		if value, ok := p.Target[scanKey]; ok {
			coupling = string(value)
		}
		for _, method := range methodsOf(p) {
			m := p.Methods[method]
			for name, e := range estimatesOf(m) {
				rows = append(rows, []string{
					strconv.Itoa(i), coupling, method, m.Verdict, name,
					cell(&e.Value), cell(&e.Error), cell(e.Exact), cell(e.Raw), cell(e.TauInt), cell(e.RHat),
				})
			}
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func cell(n *result.Number) string {
	if n == nil || math.IsNaN(float64(*n)) || math.IsInf(float64(*n), 0) {
		return "nan"
	}
	return strconv.FormatFloat(float64(*n), 'g', -1, 64)
}
