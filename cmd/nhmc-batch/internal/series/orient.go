package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/estimate"
	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/table"
)

// orient turns the table if its chains lie in rows, and assigns the columns. Then --column counts the former rows.
func (s *sheet) orient() error {
	if s.choices.ChainsIn != InRows {
		if err := s.assignColumns(s.choices.Columns); err != nil {
			return err
		}
		inRows, err := s.chainsLieInRows()
		if !inRows {
			return err
		}
	} else if err := s.assignColumns(nil); err != nil {
		return err
	}
	s.transpose()
	return s.assignColumns(s.choices.Columns)
}

// transpose replaces the table by its data columns as rows.
func (s *sheet) transpose() {
	columns, place := s.data, s.place
	turned := &table.Table{Rows: len(columns)}
	for _, row := range transposed(s.dataValues(), s.Rows) {
		turned.Columns = append(turned.Columns, table.Column{Values: row})
	}
	s.Table = turned
	s.program = unknownProgram
	s.place = func(row, column int) string { return place(column, columns[row]) }
}

func (s *sheet) dataValues() (columns [][]float64) {
	for _, column := range s.data {
		columns = append(columns, s.Columns[column].Values)
	}
	return columns
}

// transposed returns the rows of some columns. They have NaN where a column has ended.
func transposed(columns [][]float64, length int) [][]float64 {
	rows := make([][]float64, length)
	for i := range rows {
		rows[i] = slices.Repeat([]float64{math.NaN()}, len(columns))
	}
	for j, column := range columns {
		for i, v := range column {
			rows[i][j] = v
		}
	}
	return rows
}

// chainsLieInRows decides from the values, because the shape cannot: there may be more chains than transitions. Chains
// are independent of each other, so neighbours are correlated only in the direction in which the chains run.
func (s *sheet) chainsLieInRows() (bool, error) {
	// Independent values give a larger score once in 30,000 times.
	const significant = 4

	names := s.dataNames()
	decided := s.choices.ChainsIn != "" || len(s.choices.Columns) > 0 || s.program != unknownProgram
	if decided || len(s.data) < estimate.MinReplicaLength || calledChains(names...) || !onlyNumbered(names...) {
		return false, nil
	}
	wide := len(s.data) > s.Rows
	if !wide && len(s.data) <= significant*significant { // so few columns cannot reach that score
		return false, nil
	}
	columns := s.dataValues()
	rows := transposed(columns, s.Rows)
	alongRows := serialScore(rows, finiteMeans(rows)) > significant
	alongColumns := serialScore(columns, finiteMeans(columns)) > significant

	// Rows that are stuck apart are correlated about the common mean, even if they are not about their own.
	commonMean := finiteMeans([][]float64{finiteMeans(rows)})
	rowsDiffer := serialScore(rows, slices.Repeat(commonMean, len(rows))) > significant

	shape := fmt.Sprintf("it has %d rows of %d values", s.Rows, len(s.data))
	switch {
	case s.Rows == 1:
		s.note("its only row is taken for the series")
		return true, nil
	case alongRows && !alongColumns:
		s.note(shape + " that are correlated along the rows, so each row is taken for a chain; " +
			"--chains-in columns overrules that")
		return true, nil
	case alongRows || rowsDiffer && !alongColumns || s.Rows < estimate.MinReplicaLength:
		return false, fmt.Errorf("%s, which do not show which way the chains run: "+
			"give --chains-in rows or --chains-in columns", shape)
	case wide && !alongColumns:
		s.note(shape + ", and each column is taken for a chain, though that makes more chains than draws; " +
			"give --chains-in rows if each row is one")
	}
	return false, nil
}

// finiteMeans returns the mean of the finite values of each series.
func finiteMeans(series [][]float64) []float64 {
	means := make([]float64, len(series))
	for i, values := range series {
		means[i], _ = stats.MeanVariance(stats.OnlyFinite(values))
	}
	return means
}

// serialScore measures the correlation of neighbours in some series, about a centre for each. With c_t the sum over the
// series of the products of the deviations at t and t + 1, it is
//
//	sum_t c_t / sqrt(sum_t c_t^2)
//
// If the values at different t are independent, that is about standard normal, however the series depend on each other.
func serialScore(series [][]float64, centres []float64) float64 {
	var products []float64
	for i, values := range series {
		for t := range len(values) - 1 {
			if t == len(products) {
				products = append(products, 0)
			}
			if product := (values[t] - centres[i]) * (values[t+1] - centres[i]); stats.Finite(product) {
				products[t] += product
			}
		}
	}
	var sum, squares float64
	for _, c := range products {
		sum += c
		squares += float64(c * c)
	}
	return sum / math.Sqrt(squares)
}
