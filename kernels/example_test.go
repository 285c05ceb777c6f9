package kernels_test

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/kernels"
)

// Eight paths in two dimensions take a step of 0.5 each.
func Example() {
	k := kernels.Best()
	x := []kernels.Row{{0, 1, 2, 3, 4, 5, 6, 7}, kernels.Fill(1)}
	k.Axpy(x, 0.5, []kernels.Row{kernels.Fill(2), kernels.Fill(-2)})

	var squares kernels.Row
	k.SumProducts(&squares, 1, x, x)
	fmt.Println(squares)
	// Output: [1 4 9 16 25 36 49 64]
}
