package nn

import (
	"github.com/nhmc-batch/nhmc/internal/engine/autodiff"
	"github.com/nhmc-batch/nhmc/kernels"
)

// paddedRows returns the rows of a field with its padding: one more site, rounded up to a multiple of 8 rows. A
// convolution puts the sites of a patch that lie outside the lattice there, and the gradient of a dense layer reads
// channels in groups of 8.
func paddedRows(sites, channels int) int { return sites*channels + kernels.Padded(channels) }

// rowsFor returns how many rows hold n numbers, when each lane holds another of them.
func rowsFor(n int) int { return kernels.Padded(n) / kernels.Lanes }

// zeros returns at least n zeros from the arena.
func zeros(t *autodiff.Tape, n int) []float64 { return kernels.Flat(t.Arena.Zeros(rowsFor(n))) }

var one = kernels.Fill(1)

// ones returns n rows of ones from the arena.
func ones(t *autodiff.Tape, n int) []kernels.Row {
	rows := t.Arena.Rows(n)
	for i := range rows {
		rows[i] = one
	}
	return rows
}
