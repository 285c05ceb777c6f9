// Package ensemble reads, audits, resamples and measures lists of configurations. Outside a tile, a configuration is
// one number for each row, and a list holds one configuration after another.
package ensemble

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
)

// MaxFileBytes is the size of the largest file of configurations that is read into memory whole: one that a job
// names, or a pipe.
const MaxFileBytes = 1 << 30

// ReadFrames reads a key that may name a .npy file of at least minFrames configurations. It returns nil if none is
// named.
func ReadFrames(t keys.Table, k keys.Key, format npy.Format, minFrames int) []float64 {
	data := t.Content(k, MaxFileBytes)
	if data == nil || t.Failed() {
		return nil
	}
	frames, err := ReadArray(data, format)
	if err == nil {
		err = CheckFinite(frames, format.Size())
	}
	if err == nil && len(frames) < minFrames*format.Size() {
		err = fmt.Errorf("it has fewer than %d configurations", minFrames)
	}
	if err != nil {
		t.Fail(k.Name, "cannot be used: "+err.Error())
		return nil
	}
	return frames
}

// ReadArray returns the numbers of a .npy file that holds one configuration of a format, or a list of them. Those of a
// list may be flattened.
func ReadArray(data []byte, want npy.Format) ([]float64, error) {
	if !npy.Is(data) {
		return nil, errors.New("it is not a .npy file")
	}
	a, err := npy.Parse(data)
	if err == nil {
		err = checkFormat(a.Format, want)
	}
	if err != nil {
		return nil, err
	}
	return a.Values, nil
}

// checkFormat returns an error unless an array is one configuration of the wanted format, or a list of them.
func checkFormat(got, want npy.Format) error {
	item := got.Shape[min(1, len(got.Shape)):]
	single := slices.Equal(got.Shape, want.Shape)
	list := slices.Equal(item, want.Shape) || slices.Equal(item, []int{want.Size()})
	if got.Complex != want.Complex || got.Size() == 0 || !single && !list {
		kinds := map[bool]string{false: "real", true: "complex"}
		return fmt.Errorf(
			"it is a %s array of the shape %v, but a configuration of the job's target is %s and has the shape %v",
			kinds[got.Complex], got, kinds[want.Complex], want)
	}
	return nil
}

// CheckFinite returns an error that names the first number of some configurations that is not finite.
func CheckFinite(configurations []float64, rows int) error {
	return checkFiniteFrom(configurations, 0, rows)
}

// checkFiniteFrom is [CheckFinite] for the numbers of a list from first on.
func checkFiniteFrom(numbers []float64, first, rows int) error {
	if i := slices.IndexFunc(numbers, func(v float64) bool { return !stats.Finite(v) }); i >= 0 {
		return fmt.Errorf("number %d of configuration %d is not finite", (first+i)%rows, (first+i)/rows)
	}
	return nil
}
