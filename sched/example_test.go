package sched_test

import (
	"context"
	"fmt"

	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// Each task writes only to its own index, so the result does not depend on which worker runs it.
func ExampleWorker_For() {
	squares := make([]int, 5)
	err := sched.New(2).Run(context.Background(), func(w *sched.Worker) error {
		return w.For(len(squares), func(_ *sched.Worker, i int) error {
			squares[i] = i * i
			return nil
		})
	})
	fmt.Println(squares, err)
	// Output: [0 1 4 9 16] <nil>
}

// Released rows are handed out again as they are.
func ExampleArena() {
	var arena sched.Arena
	mark := arena.Mark()
	first := arena.Rows(3)
	first[0] = kernels.Fill(7)
	arena.Release(mark)

	second := arena.Rows(3)
	fmt.Println(&first[0] == &second[0], second[0][0])
	// Output: true 7
}
