package main

import (
	"time"

	"github.com/nhmc-batch/nhmc/bench"
)

type benchCommand struct {
	Time time.Duration `help:"How long to time each variant of each kernel." default:"60ms"`
	JSON bool          `help:"Print JSON."`
}

func (b *benchCommand) Run(c *console) error {
	r := bench.Kernels(b.Time)
	if b.JSON {
		return printJSON(c, r)
	}
	c.print(r.String())
	return nil
}
