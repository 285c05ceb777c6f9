package report

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/result"
)

var csvHeader = []string{
	"point", "coupling", "method", "verdict", "quantity",
	"value", "error", "exact", "raw", "tau_int", "r_hat",
}

// csvMissing stands for a number that does not apply or is not finite. Unlike an empty cell, it is read as a number.
const csvMissing = "nan"

// CSV writes one row for each estimate. The column "coupling" holds the value of the target's key scanKey. Every column
// has one type, and no cell is a user's free text: a name starts with a letter, so no spreadsheet takes it for a
// formula. The columns of the quantiles are there only if an estimate has them.
func CSV(w io.Writer, r *result.Results, scanKey string) error {
	rows := [][]string{slices.Concat(csvHeader, quantileColumns)}
	width := len(csvHeader)
	for i, p := range r.Points {
		coupling := csvMissing
		if value, ok := p.Target[scanKey]; ok {
			coupling = string(value)
		}
		for _, method := range methodsOf(p) {
			m := p.Methods[method]
			if hasQuantiles(m) {
				width = len(rows[0])
			}
			for name, e := range estimatesOf(m) {
				row := []string{strconv.Itoa(i), coupling, method, m.Verdict, name}
				numbers := []*result.Number{&e.Value, &e.Error, e.Exact, e.Raw, e.TauInt, e.RHat}
				for _, n := range append(numbers, listQuantiles(e.Quantiles)...) {
					row = append(row, csvNumber(n))
				}
				rows = append(rows, row)
			}
		}
	}
	for i := range rows {
		rows[i] = rows[i][:width]
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func csvNumber(n *result.Number) string {
	if n == nil || !stats.Finite(float64(*n)) {
		return csvMissing
	}
	return strconv.FormatFloat(float64(*n), 'g', -1, 64)
}
