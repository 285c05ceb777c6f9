package ensemble

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/nhmc-batch/nhmc/internal/files/npy"
	"github.com/nhmc-batch/nhmc/internal/files/text"
	"github.com/nhmc-batch/nhmc/kernels"
)

func TestAStoredListIsReadInPiecesAsItIsWhole(t *testing.T) {
	const count, rows = kernels.Lanes + 3, pieceRows + 5
	array := npy.Array{Format: npy.Format{Shape: []int{count, rows}}, Values: make([]float64, count*rows)}
	for i := range array.Values {
		array.Values[i] = float64(i)
	}
	array.Values[len(array.Values)-1] = math.Inf(1) // the last number in either order
	var file bytes.Buffer
	if err := array.Content()(&file); err != nil {
		t.Fatal(err)
	}
	item := npy.Format{Shape: []int{rows}}
	for _, fortranOrder := range []string{"False", "True "} {
		data := bytes.Replace(file.Bytes(), []byte("False"), []byte(fortranOrder), 1)
		whole, _ := ReadArray(data, item)
		stored, err := OpenArray(text.Section(data), item)
		if err != nil || stored.Count != count {
			t.Fatalf("there are %d configurations, and the error %v", stored.Count, err)
		}
		got, want := make([]kernels.Row, rows), make([]kernels.Row, rows)
		for first := 0; first < count; first += kernels.Lanes {
			Load(want, whole, first)
			if err := stored.Load(got, first, func() bool { return false }); err != nil || !slices.Equal(got, want) {
				t.Errorf("Fortran order %s: the tile from %d differs, or has the error %v", fortranOrder, first, err)
			}
		}
		fault := fmt.Sprintf("number %d of configuration %d is not finite", rows-1, count-1)
		if err := stored.Check(count-1, rows); fmt.Sprint(err) != fault || stored.Check(0, rows) != nil {
			t.Errorf("want only %q, got %v", fault, err)
		}
	}
}
