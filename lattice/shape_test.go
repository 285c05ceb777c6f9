package lattice_test

import (
	"fmt"

	"github.com/nhmc-batch/nhmc/lattice"
)

func ExampleShape_Shift() {
	s := lattice.Shape{3, 4}
	fmt.Println(s, s.Shift(0, 0, 1), s.Shift(0, 1, -1), s.Shift(11, 0, 1))
	// Output: 3x4 4 3 3
}

func ExampleShape_Coordinate() {
	s := lattice.Shape{3, 4}
	fmt.Println(s.Sites(), s.Coordinate(6, 0), s.Coordinate(6, 1))
	// Output: 12 1 2
}
