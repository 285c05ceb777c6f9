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
	target := nhmc.Target{Name: "quartic", Dim: 3, Energy: func(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
		for i := range x {
			for l, v := range x[i] {
				energy[l] += v * v * v * v
				force[i][l] = 4 * v * v * v // the sign is wrong
			}
		}
	}}
	fmt.Println(target.CheckForce() != nil)
	// Output: true
}
