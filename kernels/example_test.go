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

// A random number belongs to its path, whichever tile and lane that path is in.
func ExampleStream() {
	k := kernels.Best()
	var first, second kernels.Row
	k.Normal(first.One(), &kernels.Stream{Key: 7, Path: 0})  // the paths 0 to 7
	k.Normal(second.One(), &kernels.Stream{Key: 7, Path: 5}) // the paths 5 to 12
	fmt.Println(first[5] == second[0], first[0] == second[0])
	// Output: true false
}

// Every set of kernels gives the same bits.
func ExampleChoose() {
	plain, err := kernels.Choose("go")
	if err != nil {
		fmt.Println(err)
		return
	}
	x := kernels.Row{-3, -2, -1, 0, 1, 2, 3, 4}
	var slow, fast kernels.Row
	plain.Exp(slow.One(), x.One())
	kernels.Best().Exp(fast.One(), x.One())
	fmt.Println(slow == fast, fast[4])
	// Output: true 2.718281828459045
}
