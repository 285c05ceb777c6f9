package run

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/store"
)

// ReportFile is made from the other outputs. It has no hash, so that a later release may draw it better.
const ReportFile = "report.html"

// Report writes the report of a finished run again.
func Report(dir string) error {
	if _, err := runSlots(dir); err != nil {
		return err
	}
	got, err := shardSlot(Shard{}).load(dir, headerOnly)
	if errors.Is(err, os.ErrNotExist) || err == nil && got.Files == nil {
		return fault.InFile(dir, errors.New("the run is not finished, so there is nothing to report: nhmc-batch status says how to go on"))
	} else if err != nil {
		return err
	}
	run, err := readOutcome(dir, got.Files)
	if err != nil {
		return fmt.Errorf("%w; run the job in that folder again to mend it", err)
	}
	_, err = store.Write(filepath.Join(dir, ReportFile), run.Page)
	return err
}

func readOutcome(dir string, hashes map[string]string) (*report.Run, error) {
	var r report.Run
	err := errors.Join(
		readOutput(dir, resultsFile, hashes, &r.Results), readOutput(dir, timingFile, hashes, &r.Timing), readOutput(dir, plotsFile, hashes, &r.Plots))
	if n := len(r.Results.Points); err == nil && (n == 0 || len(r.Timing.Points) != n || len(r.Plots.Points) != n) {
		err = fmt.Errorf("%s: its files are not of one run", dir)
	}
	if err != nil {
		return nil, err
	}
	return &r, nil
}

func readOutput[T any](dir, name string, hashes map[string]string, to *T) error {
	if err := verifyOutput(dir, name, hashes[name]); err != nil {
		return err
	}
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	return json.Unmarshal(data, to)
}
