package gauge

import (
	"fmt"
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/nhmc-batch/nhmc/groups"
	"github.com/nhmc-batch/nhmc/internal/testkit"
)

// smallField returns a theory in four dimensions, and a configuration from the Haar measure.
func smallField(t *testing.T, group groups.Group) (th theory, configuration []float64) {
	t.Helper()
	f := newFixture(t, group, "guided", "[target]\nshape = \"2x2x2x2\"\nbeta = 2\n[proposal]\nstages = 2", 0)
	for _, row := range f.x {
		configuration = append(configuration, row[0]) // one lane is enough
	}
	return f.theory, configuration
}

func TestSequenceNumbersStartAtOne(t *testing.T) {
	th, configuration := smallField(t, groups.SU2())
	marks := map[string]string{"nersc": "SEQUENCE_NUMBER = %d\n", "ildg": "lfn://nhmc-batch/su2-2x2x2x2.%d"}
	for _, export := range th.files().Exports {
		files := export.Files(2, func(int) []float64 { return configuration })
		for i := range 2 {
			var file strings.Builder
			testkit.Must(t, files[fmt.Sprintf("configurations/%06d.%s", i, export.Name)](&file))
			if want := fmt.Sprintf(marks[export.Name], i+1); !strings.Contains(file.String(), want) {
				t.Errorf("file %d lacks %q", i, want)
			}
		}
	}
}

func TestALinkOutsideTheGroupIsDescribed(t *testing.T) {
	for _, c := range []struct {
		group  groups.Group
		factor complex128 // of the last link
		want   string
	}{
		{groups.SU3(), -1, "has the determinant -1;"},
		{groups.SU2(), 1i, "has the determinant -1;"},
		{groups.SU3(), cmplx.Rect(1, 0.1), "has the determinant exp(0.3i);"},
		{groups.SU3(), -2, "is off by 9"},
		{groups.SU2(), complex(math.NaN(), 0), "is off by NaN"},
		{groups.U1(), 2, "is off by 3"},
	} {
		th, configuration := smallField(t, c.group)
		matrices := th.Matrices(nil, configuration)
		for i := len(matrices) - 2*th.N*th.N; i < len(matrices); i += 2 {
			z := c.factor * complex(matrices[i], matrices[i+1])
			matrices[i], matrices[i+1] = real(z), imag(z)
		}
		if err := th.checkInGroup(matrices, 0); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s times %v: want %q, got %v", th.Name, c.factor, c.want, err)
		}
	}
}
