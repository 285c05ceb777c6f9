package main

import (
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
	if version != "" {
		return version
	}
	build, ok := debug.ReadBuildInfo()
	if !ok {
		return ""
	}
	return build.Main.Version
}

// infoCommand describes the program and the machine.
type infoCommand struct {
	JSON bool `help:"Print JSON."`
}

// info is what infoCommand prints.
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

// kernelFeatures are the features of a CPU that decide which kernels it can run.
var kernelFeatures = []cpuid.FeatureID{cpuid.AVX2, cpuid.FMA3, cpuid.AVX512F, cpuid.AVX512DQ, cpuid.ASIMD}

func (i *infoCommand) Run(c *console) error {
	found := info{
		Version:  releaseVersion(),
		Go:       runtime.Version(),
		Platform: runtime.GOOS + "/" + runtime.GOARCH,
		CPU:      cpuid.CPU.BrandName,
		Features: []string{}, // so that JSON has an empty list, and not null
		Kernels:  kernels.Best().Name(),
		Workers:  sched.DefaultWorkers(),
	}
	for _, feature := range kernelFeatures {
		if cpuid.CPU.Has(feature) {
			found.Features = append(found.Features, strings.ToLower(feature.String()))
		}
	}
	for _, set := range kernels.Available() {
		found.Available = append(found.Available, set.Name())
	}
	if i.JSON {
		return printJSON(c, found)
	}
	c.printf("version   %s (%s, %s)\n", found.Version, found.Go, found.Platform)
	c.printf("cpu       %s\n", found.CPU)
	c.printf("features  %s\n", strings.Join(found.Features, " "))
	c.printf("kernels   %s (of %s)\n", found.Kernels, strings.Join(found.Available, ", "))
	c.printf("workers   %d\n", found.Workers)
	return nil
}
