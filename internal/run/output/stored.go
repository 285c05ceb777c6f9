package output

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/nhmc-batch/nhmc/internal/analysis/report"
	"github.com/nhmc-batch/nhmc/internal/fault"
	"github.com/nhmc-batch/nhmc/internal/files/store"
	"github.com/nhmc-batch/nhmc/internal/result"
	"github.com/nhmc-batch/nhmc/internal/run/checkpoint"
)

// Report writes the report of a finished run again.
func Report(dir string) error {
	hashes, err := checkpoint.Outputs(dir)
	if err != nil {
		return err
	}
	if hashes == nil {
		return fault.InFile(dir,
			errors.New("the run is not finished, so there is nothing to report: nhmc-batch status says how to go on"))
	}
	run, err := Read(dir, hashes)
	if err != nil {
		return fmt.Errorf("%w; run the job in that folder again to repair it", err)
	}
	_, err = store.Write(filepath.Join(dir, ReportFile), run.Page)
	return err
}

// Read returns the outcome that a finished run has stored.
func Read(dir string, hashes map[string]string) (*report.Run, error) {
	var r report.Run
	err := errors.Join(
		readJSON(dir, resultsFile, hashes, &r.Results),
		readJSON(dir, timingFile, hashes, &r.Timing),
		readJSON(dir, plotsFile, hashes, &r.Plots),
	)
	if err != nil {
		return nil, err
	}
	if n := len(r.Results.Points); n == 0 || len(r.Timing.Points) != n || len(r.Plots.Points) != n {
		return nil, fmt.Errorf("%s: its files are not of one run", dir)
	}
	return &r, nil
}

func readJSON[T result.Results | result.Timing | report.Plots](
	dir, name string, hashes map[string]string, to *T,
) error {
	if err := checkpoint.VerifyOutput(dir, name, hashes[name]); err != nil {
		return err
	}
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	return json.Unmarshal(data, to)
}
