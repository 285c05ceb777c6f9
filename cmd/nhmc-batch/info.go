package main

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/klauspost/cpuid/v2"

	"github.com/nhmc-batch/nhmc/kernels"
	"github.com/nhmc-batch/nhmc/sched"
)

// version is set by the Makefile. Other builds have what the Go tool recorded.
var version string

func releaseVersion() string {
	if build, ok := debug.ReadBuildInfo(); version == "" && ok {
		return build.Main.Version
	}
	return version
}

type infoCommand struct {
	JSON bool `help:"Print JSON."`
}

type info struct {
	Version   string   `json:"version"`
	Go        string   `json:"go"`
	Platform  string   `json:"platform"`
	CPU       string   `json:"cpu"`
	Features  []string `json:"features"`
	Available []string `json:"available_kernels"`
	Kernels   string   `json:"kernels"`
	Workers   int      `json:"workers"`
}

func (i *infoCommand) Run(c *console) error {
	n := info{
		Version: releaseVersion(), Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		CPU: cpuid.CPU.BrandName, Features: []string{}, Kernels: kernels.Best().Name(), Workers: sched.DefaultWorkers(),
	}
	for _, f := range []cpuid.FeatureID{cpuid.AVX2, cpuid.FMA3, cpuid.AVX512F, cpuid.AVX512DQ, cpuid.ASIMD} {
		if cpuid.CPU.Has(f) {
			n.Features = append(n.Features, strings.ToLower(f.String()))
		}
	}
	for _, s := range kernels.Available() {
		n.Available = append(n.Available, s.Name())
	}
	if i.JSON {
		return printJSON(c, n)
	}
	c.print(fmt.Sprintf("version   %s (%s, %s)\ncpu       %s\nfeatures  %s\nkernels   %s (of %s)\nworkers   %d\n",
		n.Version, n.Go, n.Platform, n.CPU, strings.Join(n.Features, " "), n.Kernels, strings.Join(n.Available, ", "), n.Workers))
	return nil
}
