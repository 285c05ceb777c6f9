package bench_test

import (
	"fmt"
	"time"

	"github.com/nhmc-batch/nhmc/bench"
)

// The first timing of a kernel is that of plain Go, which the other sets are compared with. Print the report itself to
// see them all as a table.
func ExampleKernels() {
	report := bench.Kernels(time.Millisecond, "dense-128")
	first := report.Timings[0]
	fmt.Println(first.Kernel, first.Set, first.Place, first.SpeedUp)
	// Output: dense-128 go cache 1
}
