package nhmc_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nhmc-batch/nhmc"
)

func ExampleRun() {
	job, err := nhmc.Load("u1-8", "target.shape=4x4", "sample.methods=snis", "sample.paths=2e4")
	if err != nil {
		log.Fatal(err)
	}
	results, err := nhmc.Run(context.Background(), job, nhmc.Options{})
	if err != nil {
		log.Fatal(err)
	}
	snis := results.Points[0].Methods["snis"]
	fmt.Printf("log Z = %.1f, %s\n", snis.LogZ.Value, snis.Verdict)
	// Output: log Z = -18.8, ok
}

func ExampleTarget_CheckForce() {
	quartic := func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
		for i := range x {
			for lane, v := range x[i] {
				energy[lane] += v * v * v * v
				force[i][lane] = 4 * v * v * v // the sign is wrong
			}
		}
	}
	target := nhmc.Target{Name: "x^4", Dim: 3, Energy: quartic}
	fmt.Println(target.CheckForce())
	// Output:
	// target "x^4": the force on coordinate 0 is -0.007177638, but minus the derivative of the energy is 0.007177638
}
