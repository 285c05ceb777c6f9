package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/nhmc-batch/nhmc/bench"
	"github.com/nhmc-batch/nhmc/internal/fault"
)

// benchCommand times the kernels.
type benchCommand struct {
	Names []string      `arg:"" optional:"" help:"Time only these kernels."`
	Time  time.Duration `help:"How long to time each variant of each kernel." default:"40ms"`
	JSON  bool          `help:"Print JSON."`
}

func (b *benchCommand) Run(c *console) error {
	measured := bench.Kernels(b.Time, b.Names...)
	for _, name := range b.Names {
		if !slices.ContainsFunc(measured.Timings, func(t bench.Timing) bool { return t.Kernel == name }) {
			return fault.Input(fmt.Errorf("there is no kernel %q; bench without names lists them all", name))
		}
	}
	if b.JSON {
		return printJSON(c, measured)
	}
	c.print(measured.String())
	return nil
}
