package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAFailedWriteLeavesBothVersions(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "file")
	for _, text := range []string{"first", "second", "third"} {
		if err := Rotate(name, Bytes([]byte(text))); err != nil {
			t.Fatal(err)
		}
	}
	err := Rotate(name, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 2*bufferBytes)) // enough to reach the disk
		return errors.Join(err, errors.New("disk full"))
	})
	if err == nil || !strings.Contains(err.Error(), name+": disk full") {
		t.Errorf("the error is %v, want the file's name and the cause", err)
	}
	for file, want := range map[string]string{name: "third", name + Previous: "second"} {
		got, err := os.ReadFile(file)
		if err != nil || string(got) != want {
			t.Errorf("%s holds %.20q, want %q: %v", file, got, want, err)
		}
	}
	files, err := os.ReadDir(dir)
	if err != nil || len(files) != 2 {
		t.Errorf("the folder holds %v, want only the two versions: %v", files, err)
	}
}
