package system

import (
	"fmt"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/analysis/stats"
	"github.com/nhmc-batch/nhmc/internal/files/keys"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/kernels"
)

// MaxFileBytes is the size of the largest file of configurations.
const MaxFileBytes = 1 << 30

// ReadFrames reads a key that may name a .npy file of at least some configurations. It returns nil if none is named.
func ReadFrames(t keys.Table, k keys.Key, format npy.Format, least int) []float64 {
	data := t.Content(k, MaxFileBytes)
	if data == nil || t.Failed() {
		return nil
	}
	frames, err := ReadArray(data, format)
	if err == nil {
		err = CheckFinite(frames, format.Size())
	}
	if err == nil && len(frames) < least*format.Size() {
		err = fmt.Errorf("it has fewer than %d configurations", least)
	}
	if err != nil {
		t.Fail(k.Name, "cannot be used: "+err.Error())
		return nil
	}
	return frames
}

// CheckFinite returns an error that names the first number of some configurations that is not finite.
func CheckFinite(configurations []float64, rows int) error {
	if i := slices.IndexFunc(configurations, func(v float64) bool { return !stats.Finite(v) }); i >= 0 {
		return fmt.Errorf("number %d of configuration %d is not finite", i%rows, i/rows)
	}
	return nil
}

// Load fills a tile with configurations from a list, and returns how many there were. The last fills the other lanes.
func Load(x []kernels.Row, configurations []float64, first int) int {
	n := min(kernels.Lanes, len(configurations)/len(x)-first)
	for l := range kernels.Lanes {
		for r, v := range configurations[(first+min(l, n-1))*len(x):][:len(x)] {
			x[r][l] = v
		}
	}
	return n
}

// Kept is the configurations that a sample kept.
type Kept struct {
	Count         int
	Configuration func(i int) []float64
	Weights       []float64 // with the sum 1; nil if they are equal
}

// Choose returns n configurations' numbers by systematic resampling, from an offset between 0 and 1.
func (k Kept) Choose(n int, offset float64) []int {
	chosen, item, below := make([]int, n), 0, 0.0
	for i := range chosen {
		if k.Weights == nil {
			item = i * k.Count / n
		}
		for k.Weights != nil && item < k.Count-1 && below+k.Weights[item] < (float64(i)+offset)/float64(n) {
			item, below = item+1, below+k.Weights[item]
		}
		chosen[i] = item
	}
	return chosen
}

// Spread returns n configurations of equal weight.
func (k Kept) Spread(n int) (configurations [][]float64) {
	for _, i := range k.Choose(n, 0.5) {
		configurations = append(configurations, k.Configuration(i))
	}
	return configurations
}
