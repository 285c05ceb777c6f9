// Command target samples a target of its own: a chain of tilted double wells, joined by springs.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nhmc-batch/nhmc"
)

const wells, spring, tilt = 6, 0.5, 0.2

// x[i][l] is coordinate i of path l. The outputs start at zero.
func chain(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
	for i := range x {
		next := (i + 1) % len(x)
		for l, v := range x[i] {
			stretch := x[next][l] - v
			energy[l] += (v*v-1)*(v*v-1) - tilt*v + spring*stretch*stretch/2
			force[i][l] += -4*v*(v*v-1) + tilt + spring*stretch
			force[next][l] -= spring * stretch
		}
	}
}

func centre(x []nhmc.Row, value *nhmc.Row) {
	for _, row := range x {
		for l, v := range row {
			value[l] += v / wells
		}
	}
}

func main() {
	target := nhmc.Target{Name: "double-well chain", Dim: wells, Energy: chain, Observables: []nhmc.Observable{{Name: "centre", Measure: centre}}}
	if err := target.CheckForce(); err != nil {
		log.Fatal(err)
	}
	job, err := target.Job("train.steps=300", "sample.paths=2e4", "sample.transitions=500", "sample.methods=snis,imh,roundtrip,bar,hmc")
	if err != nil {
		log.Fatal(err)
	}
	results, err := nhmc.Run(context.Background(), job, nhmc.Options{Dir: "runs/chain"})
	if err != nil {
		log.Fatal(err)
	}
	if fmt.Print(results); results.Unreliable() {
		log.Fatal("a result is unreliable")
	}
}
