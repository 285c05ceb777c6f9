package groups_test

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/kernels"
)

// An SU(2) link is held as the first row of its matrix.
func ExampleGroup_Matrices() {
	matrix := groups.SU2().Matrices(nil, []float64{0.5, 0.5, 0.5, 0.5})
	fmt.Println(matrix[:4], matrix[4:])
	// Output: [0.5 0.5 0.5 0.5] [-0.5 0.5 0.5 -0.5]
}

// The number i is an element of U(1), and 2 is not.
func ExampleGroup_Defect() {
	g := groups.U1()
	fmt.Println(g.Defect([]float64{0, 1}), g.Defect([]float64{2, 0}))
	// Output: 0 3
}

// The first row of a U(1) link holds the real parts of all lanes, and the second the imaginary parts.
func ExampleGroup_Trace() {
	link := []kernels.Row{{1, 0.6}, {0, 0.8}}
	fmt.Println(groups.U1().Trace(link, 0), groups.U1().Trace(link, 1))
	// Output: (1+0i) (0.6+0.8i)
}
