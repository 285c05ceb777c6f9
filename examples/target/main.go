// Command target samples a target of its own: a ring of asymmetric double wells, joined by springs.
//
//	E = sum over i of (x_i^2 - 1)^2 - field x_i + spring (x_(i+1) - x_i)^2 / 2
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/nhmc-batch/nhmc"
)

const (
	wells  = 6
	spring = 0.5 // the stiffness of the spring between two neighbours
	field  = 0.2 // a constant force, which makes the positive side of each well the deeper one
)

// chainEnergy adds the energy and the force of eight configurations to its outputs, which start at zero.
// x[i][lane] is coordinate i of one of them.
func chainEnergy(x []nhmc.Row, energy *nhmc.Row, force []nhmc.Row) {
	for i := range x {
		next := (i + 1) % len(x)
		for lane, v := range x[i] {
			stretch := x[next][lane] - v
			energy[lane] += (v*v-1)*(v*v-1) - field*v + spring*stretch*stretch/2
			force[i][lane] += -4*v*(v*v-1) + field + spring*stretch
			force[next][lane] -= spring * stretch
		}
	}
}

// centre adds the mean of each configuration's coordinates to value.
func centre(x []nhmc.Row, value *nhmc.Row) {
	for _, row := range x {
		for lane, v := range row {
			value[lane] += v / wells
		}
	}
}

func main() {
	target := nhmc.Target{
		Name:        "double-well chain",
		Dim:         wells,
		Energy:      chainEnergy,
		Observables: []nhmc.Observable{{Name: "centre", Measure: centre}},
	}
	if err := target.CheckForce(); err != nil {
		log.Fatal(err)
	}
	job, err := target.Job(
		"train.steps=300",
		"sample.paths=2e4",
		"sample.transitions=500",
		"sample.methods=snis,imh,roundtrip,bar,hmc",
	)
	if err != nil {
		log.Fatal(err)
	}
	results, err := nhmc.Run(context.Background(), job, nhmc.Options{Dir: "runs/chain"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(results)
	if results.Unreliable() {
		log.Fatal("a result is unreliable")
	}
}
