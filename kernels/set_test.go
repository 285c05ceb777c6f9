package kernels

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// NHMC_REQUIRE_KERNELS lists the sets that this machine is known to have, so that a fault in detection cannot make
// the other tests pass by skipping them.
func TestRequiredSetsRun(t *testing.T) {
	required := strings.Fields(os.Getenv("NHMC_REQUIRE_KERNELS"))
	for _, name := range append(required, "go", "auto") {
		if _, err := Choose(name); err != nil {
			t.Error(err)
		}
	}
}

func TestChooseNamesWhatIsMissing(t *testing.T) {
	missing := "neon"
	if slices.ContainsFunc(Available(), func(s Set) bool { return s.Name() == missing }) {
		missing = "avx2"
	}
	for name, want := range map[string]string{missing: "cannot run the " + missing, "sse": "unknown kernel set"} {
		if _, err := Choose(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Choose(%q): %v", name, err)
		}
	}
}
