package gauge

import (
	"errors"
	"fmt"
	"slices"

	"github.com/nhmc-batch/nhmc/internal/ensemble"
	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/system"
	"github.com/nhmc-batch/nhmc/lattice"
	"github.com/nhmc-batch/nhmc/lattice/gauge/internal/gaugefile"
)

// array is the format of a configuration: a complex N x N matrix for each site and direction.
func (h theory) array() npy.Format {
	return npy.Format{Shape: slices.Concat(h.shape, []int{len(h.shape), h.N, h.N}), Complex: true}
}

func (h theory) files() system.Files {
	f := system.Files{Array: h.array(), Forces: slices.Concat(h.shape, []int{len(h.shape), h.Link.Generators()}), ToArray: h.Matrices, Import: h.read}
	if len(h.shape) == 4 && h.N > 1 {
		f.Exports = []system.Export{h.export("nersc", gaugefile.NERSC), h.export("ildg", gaugefile.ILDG)}
	}
	return f
}

func (h theory) export(name string, write func(*gaugefile.Field) []byte) system.Export {
	return system.Export{Name: name, Files: func(n int, configuration func(int) []float64) map[string]store.Content {
		files := map[string]store.Content{}
		for i := range n {
			files[fmt.Sprintf("configurations/%06d.%s", i, name)] = store.Lazy(func() []byte {
				return write(&gaugefile.Field{N: h.N, Shape: h.shape, Links: h.Matrices(nil, configuration(i))})
			})
		}
		return files
	}}
}

// Identify returns the keys of the target that a file of gauge fields belongs to, with beta = 0.
func Identify(data []byte) ([]string, error) {
	n, shape, err := sizeOf(data)
	if err != nil {
		return nil, err
	}
	return []string{"target.kind=" + []string{"u1", "su2", "su3"}[n-1], "target.shape='" + shape.String() + "'", "target.beta=0"}, nil
}

func sizeOf(data []byte) (n int, shape lattice.Shape, err error) {
	if gaugefile.Is(data) {
		f, err := gaugefile.Read(data, nil)
		if err != nil {
			return 0, nil, err
		}
		return f.N, f.Shape, nil
	}
	if !npy.Is(data) {
		return 0, nil, errors.New("it is not a NERSC, an ILDG or a .npy file")
	}
	a, err := npy.Parse(data)
	if err != nil {
		return 0, nil, err
	}
	if last := len(a.Shape) - 1; a.Complex && last >= 4 {
		if n, d := a.Shape[last], a.Shape[last-2]; 1 <= n && n <= 3 && (last-2 == d || last-2 == d+1) {
			return n, a.Shape[last-2-d : last-2], nil
		}
	}
	return 0, nil, fmt.Errorf("an array of the shape %v is no gauge field, so give its target with --job", a.Format)
}

// tolerance allows for links that were once stored in 32 bits.
const tolerance = 1e-4

func (h theory) read(data []byte) (system.Imported, error) {
	in := system.Imported{Label: fmt.Sprintf("%s %v", h.Name, h.shape)}
	var matrices []float64
	var err error
	if gaugefile.Is(data) {
		var f *gaugefile.Field
		if f, err = gaugefile.Read(data, &gaugefile.Field{N: h.N, Shape: h.shape}); err == nil {
			matrices, in.Warnings = f.Links, f.Warnings
		}
	} else {
		matrices, err = ensemble.ReadArray(data, h.array())
	}
	if err != nil {
		return in, err
	}
	size := 2 * h.N * h.N
	for i := range len(matrices) / size {
		if defect := h.Defect(matrices[i*size:]); !(defect <= tolerance) {
			return in, fmt.Errorf("the link in direction %d at site %d of configuration %d is not in %s: it is off by %.2g",
				i%len(h.shape), i%h.links()/len(h.shape), i/h.links(), h.Name, defect)
		}
	}
	in.Values = h.FromMatrices(nil, matrices)
	return in, nil
}
